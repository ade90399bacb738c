import hashlib
import http.server
import importlib.util
import os
import socket
import subprocess
import sys
import threading

import numpy as np
import pytest
import tiny_plm
from safetensors.numpy import save_file

import profalign
from profalign.model.plm import hub as hub_module
from profalign.model.plm.loading import BUILT_IN_HEADS, built_in_head

COMMIT = "0" * 40
FAMILY = ["MKVLHEWDPAGICY", "GSRTIFDYEAGNLQ", "WNPLFEKCMHT"]


def refused(match, **options):
    with pytest.raises(profalign.InputError, match=match) as error:
        profalign.align(FAMILY, **options)
    assert "\n" not in str(error.value)


@pytest.mark.parametrize("name", BUILT_IN_HEADS)
def test_each_built_in_head_is_for_its_model(name):
    assert built_in_head(name).model_name == name and len(hub_module.REVISIONS[name]) == 40


def test_weights_that_the_head_was_not_trained_for_are_refused(tiny):
    weights = tiny["plm_model"] / "model.safetensors"
    profalign.align(FAMILY, **tiny)
    refused("damaged, or not the weights of facebook/esm2_t12_35M_UR50D", **tiny | {"plm_head": None})
    weights.write_bytes(weights.read_bytes()[:-4])
    refused(r"model\.safetensors: damaged, or not the weights of tests/tiny-esm", **tiny)
    weights.unlink()
    refused(r"the folder has no model\.safetensors", **tiny)


def test_a_name_without_a_head_is_refused_before_any_download():
    refused(
        "esm2_t6_8M_UR50D: not a folder, nor a model with a head here",
        mode="plm",
        plm_model="facebook/esm2_t6_8M_UR50D",
    )


def test_a_missing_extra_is_named(tiny, monkeypatch):
    find = importlib.util.find_spec
    monkeypatch.setattr(
        importlib.util, "find_spec", lambda name, *rest: None if name == "safetensors" else find(name, *rest)
    )
    refused("profalign's extra 'plm'", **tiny)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"head_version": 2}, "format version 2"),
        ({"hidden_bias": np.zeros(3)}, "hidden_bias must have shape"),
        ({"pair_bias": np.nan}, "pair_bias must have"),
        ({"taps": np.array([3, 2])}, "taps must be rising"),
        ({"taps": np.array([2])}, "its inputs are not the states of"),
        ({"taps": np.array([2, 4])}, "not usable as ESM-2's weights"),
        ({"attention_heads": 3}, "do not suit 3 heads"),
    ],
)
def test_a_head_that_could_mislead_the_kernels_is_refused(tiny, change, message):
    np.savez(tiny["plm_head"], **dict(np.load(tiny["plm_head"])) | change)
    refused(message, **tiny)


def test_weights_of_the_wrong_shape_and_files_of_the_wrong_kind_are_refused(tiny):
    weights, name = tiny["plm_model"] / "model.safetensors", "esm.encoder.layer.1.output.dense.weight"
    save_file(tiny_plm.random_tensors() | {name: np.zeros((4, 4), np.float32)}, weights)
    np.savez(tiny["plm_head"], **tiny_plm.head_arrays(weights))
    refused(r"layer\.1\.output\.dense does not have the shape", **tiny)
    refused("not a usable head", **tiny | {"plm_head": weights})
    refused("No such file", **tiny | {"plm_head": "missing.npz"})


@pytest.fixture
def hub(tiny):
    """The address of a stand-in for the hub that has the tiny model, and the requests that it has had."""
    content, requests = (tiny["plm_model"] / "model.safetensors").read_bytes(), []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_HEAD(self):
            requests.append(self.path)
            self.send_response(200 if self.path.endswith("/model.safetensors") else 404)
            self.send_header("X-Repo-Commit", COMMIT)
            self.send_header("ETag", hashlib.sha256(content).hexdigest())
            self.send_header("Content-Length", str(len(content)))
            self.end_headers()

        def do_GET(self):
            self.do_HEAD()
            self.wfile.write(content)

        def log_message(self, *_):
            pass

    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.02], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", requests
        server.shutdown()


def run(tmp_path, endpoint, *arguments, **settings):
    (tmp_path / "in.fa").write_text("".join(f">s{n}\n{s}\n" for n, s in enumerate(FAMILY)))
    environment = {name: value for name, value in os.environ.items() if not name.startswith("HF_")}
    environment |= {"HF_ENDPOINT": endpoint, "HF_HOME": str(tmp_path / "home"), "no_proxy": "127.0.0.1", **settings}
    return subprocess.run([sys.executable, *arguments], cwd=tmp_path, env=environment, capture_output=True, text=True)


BY_NAME = ("-m", "profalign", "align", "in.fa", "--mode", "plm", "--plm-head", "tiny/head.npz")


def test_the_first_use_says_what_it_downloads_and_the_second_needs_no_network(hub, tmp_path):
    address, requests = hub
    first = run(tmp_path, address, *BY_NAME)
    assert first.returncode == 0 and f"downloading {tiny_plm.NAME}" in first.stderr and requests
    requests.clear()
    second = run(tmp_path, address, *BY_NAME)
    assert second.stdout == first.stdout and "downloading" not in second.stderr and not requests


PINNED = f"""
import profalign
from profalign.model.plm import hub
hub.REVISIONS["{tiny_plm.NAME}"] = "{COMMIT}"
print(profalign.align("in.fa", mode="plm", plm_head="tiny/head.npz").rows)
"""


def test_a_pinned_revision_is_asked_for_and_then_found_offline(hub, tmp_path):
    address, requests = hub
    first = run(tmp_path, address, "-c", PINNED)
    assert first.returncode == 0 and {path.split("/")[-2] for path in requests if "/resolve/" in path} == {COMMIT}
    assert not list(tmp_path.glob("home/hub/*/refs/main"))
    assert run(tmp_path, address, "-c", PINNED, HF_HUB_OFFLINE="1").stdout == first.stdout
    assert run(tmp_path, address, *BY_NAME, HF_HUB_OFFLINE="1").returncode == 0  # without the pin too


@pytest.mark.parametrize("is_link_deleted", [False, True])
def test_damaged_weights_are_fetched_afresh(hub, tmp_path, is_link_deleted):
    first = run(tmp_path, hub[0], *BY_NAME)
    (link,) = tmp_path.glob("home/hub/*/snapshots/*/model.safetensors")
    sound = link.read_bytes()
    link.write_bytes(sound[:-4] + bytes(4))
    if is_link_deleted:
        link.unlink()
    else:
        offline = run(tmp_path, hub[0], *BY_NAME, HF_HUB_OFFLINE="1")
        assert (offline.returncode, offline.stderr.count("\n")) == (2, 1) and "are damaged" in offline.stderr
    assert run(tmp_path, hub[0], *BY_NAME).stdout == first.stdout != "" and link.read_bytes() == sound


def test_other_weights_on_the_hub_are_refused_in_one_line(hub, tiny, tmp_path):
    np.savez(tiny["plm_head"], **dict(np.load(tiny["plm_head"])) | {"model_sha256": "1" * 64})
    done = run(tmp_path, hub[0], *BY_NAME, "-q")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1) and "just downloaded" in done.stderr


def test_progress_never_runs_backwards_when_the_hub_has_two_bars():
    shown = []
    bar = hub_module._reporting_bar("downloading", 100, lambda _, done, total: shown.append((done, total)))
    written, received = bar(total=100), bar(total=100, name="transfer")
    received.update(60)
    written.update(10)
    received.total = 150
    received.update(60)
    written.update(90)
    assert shown == [(60, 100), (60, 100), (100, 100), (100, 100)]


def test_the_library_reports_a_download_through_progress_alone(hub, tmp_path):
    program = "import profalign; profalign.align('in.fa', mode='plm', plm_head='tiny/head.npz', progress=print)"
    done, size = run(tmp_path, hub[0], "-c", program), (tmp_path / "tiny" / "model.safetensors").stat().st_size
    assert f"downloading {tiny_plm.NAME} {size} {size}\n" in done.stdout and done.stderr == ""


@pytest.mark.parametrize("offline", ["0", "1"])
def test_no_network_is_one_line(tiny, tmp_path, offline):
    with socket.socket() as deaf:  # bound, so that nothing else can answer on its port
        deaf.bind(("127.0.0.1", 0))
        done = run(tmp_path, f"http://127.0.0.1:{deaf.getsockname()[1]}", *BY_NAME, "-q", HF_HUB_OFFLINE=offline)
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1), done.stderr
    assert f"cannot download {tiny_plm.NAME}" in done.stderr and "--plm-model" in done.stderr


def test_other_modes_load_nothing_of_the_language_model(hub, tmp_path):
    program = "import profalign, sys; profalign.align('in.fa'); print(*sys.modules)"
    modules = set(run(tmp_path, hub[0], "-c", program).stdout.split())
    assert "profalign" in modules and not modules & {"huggingface_hub", "safetensors", "profalign.model.plm.encoder"}
    assert not hub[1]
