import json
import os
import random
import signal

import naive
import pytest

import profalign

FAMILY = naive.random_family(random.Random(1), 400, 50)


class Killed(Exception):
    pass


@pytest.mark.parametrize(("mode", "objective"), [("fast", "context"), ("auto", "posterior"), ("fast", "evolution")])
def test_a_killed_run_resumes_to_the_same_bytes(tmp_path, mode, objective):
    options = {"mode": mode, "objective": objective}

    def die_halfway(stage, done, total):
        if stage == "merges" and done > total / 2:
            raise Killed

    with pytest.raises(Killed):
        profalign.align(FAMILY, **options, checkpoint=tmp_path, progress=die_halfway, threads=1)
    next(tmp_path.glob("s*-*.npz")).write_bytes(b"damaged")
    resumed, whole = profalign.align(FAMILY, **options, checkpoint=tmp_path), profalign.align(FAMILY, **options)
    assert 100 < resumed.report["merges_resumed"] < 300
    assert (resumed.rows, resumed.tree) == (whole.rows, whole.tree)
    assert all(resumed.report[key] == whole.report[key] for key in ("score", "merges", "merges_proved"))


def test_a_checkpoint_of_another_job_or_version_is_refused(tmp_path):
    profalign.align(FAMILY[:9], checkpoint=tmp_path)
    for family, options in ((FAMILY[1:10], {}), (FAMILY[:9], {"gap_open": 3})):
        with pytest.raises(profalign.InputError, match="other input or options"):
            profalign.align(family, checkpoint=tmp_path, **options)
    manifest = tmp_path / "checkpoint.json"
    manifest.write_text(json.dumps(json.loads(manifest.read_text()) | {"version": 99}))
    with pytest.raises(profalign.InputError, match="version 99"):
        profalign.align(FAMILY[:9], checkpoint=tmp_path)


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for k in range(5):
        (folder / f"{k}.fa").write_text("".join(f">s{n}\n{s}\n" for n, s in enumerate(FAMILY[9 * k : 9 * k + 9])))
    (folder / "2.fa").write_text(">broken\nMK#L\n")
    return folder


def test_a_batch_goes_on_past_a_bad_family_and_skips_what_is_done(folder, tmp_path):
    report = profalign.align_folder(folder, tmp_path / "out", threads=2)
    assert (report["aligned"], report["failed"]) == (4, 1) and "2.fa" in report["families"]["2.fa"]["error"]
    assert profalign.read(tmp_path / "out" / "3.fa").rows == profalign.align(folder / "3.fa").rows
    (folder / "2.fa").write_text(">mended\nMKL\n")
    report = profalign.align_folder(folder, tmp_path / "out")
    assert (report["aligned"], report["skipped"], report["failed"]) == (1, 4, 0)


def test_dask_gives_the_same_bytes_though_a_worker_is_killed(folder, tmp_path):
    distributed = pytest.importorskip("distributed")
    expected = profalign.align(FAMILY)
    setting = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**setting) as cluster, distributed.Client(cluster) as client:
        victims = list(client.run(os.getpid).values())[:1]

        def kill_one(stage, done, total):
            if stage == "merges" and victims:
                os.kill(victims.pop(), signal.SIGKILL)

        result = profalign.align(FAMILY, scheduler=client, progress=kill_one)
        report = profalign.align_folder(folder, tmp_path / "out", scheduler=cluster.scheduler_address)
    assert not victims and (result.rows, result.report["score"]) == (expected.rows, expected.report["score"])
    assert (report["aligned"], report["failed"]) == (4, 1)
    assert profalign.read(tmp_path / "out" / "3.fa").rows == profalign.align(folder / "3.fa").rows


def test_confidence_after_a_fast_run_on_a_scheduler():
    distributed = pytest.importorskip("distributed")
    setting = {"n_workers": 1, "processes": False, "protocol": "tcp", "host": "127.0.0.1", "dashboard_address": None}
    with distributed.LocalCluster(**setting) as cluster:
        result = profalign.align(FAMILY[:80], mode="fast", confidence=True, scheduler=cluster.scheduler_address)
    assert result.column_confidence == profalign.align(FAMILY[:80], mode="fast", confidence=True).column_confidence
