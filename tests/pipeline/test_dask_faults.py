"""Dask without workers, without its scheduler, without profalign, or in another folder."""

import asyncio
import contextlib
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import pytest

import profalign

distributed = pytest.importorskip("distributed")

FAMILY = {"a": "MKVLHEWDPAGICY", "b": "MKVLHEWGICY", "c": "MRVLHDWDPAGICY"}


@pytest.fixture
def cluster():
    setting = {"host": "127.0.0.1", "protocol": "tcp://", "dashboard_address": None, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, processes=False, **setting) as cluster:
        yield cluster


def test_a_cluster_without_workers_is_announced_and_waited_for(cluster, caplog):
    done = threading.Event()

    def add_a_worker_when_told():
        while "has no workers" not in caplog.text and not done.wait(0.1):
            continue
        cluster.scale(1)

    threading.Thread(target=add_a_worker_when_told, daemon=True).start()
    try:
        assert profalign.align(FAMILY, mode="fast", scheduler=cluster).rows == profalign.align(FAMILY, mode="fast").rows
    finally:
        done.set()
    assert caplog.text.count("has no workers") == 1


def test_a_lost_scheduler_takes_one_line(cluster, tmp_path):
    profalign.Alignment(list(FAMILY), list(FAMILY.values())).write(tmp_path / "in")
    line = f"-m profalign align in -o out -q --mode fast --scheduler {cluster.scheduler_address}"
    with subprocess.Popen([sys.executable, *line.split()], cwd=tmp_path, stderr=subprocess.PIPE, text=True) as process:
        try:
            assert "has no workers" in process.stderr.readline()
            cluster.close()
            said = process.communicate(timeout=100)[1]
        finally:
            process.kill()
    assert said.startswith("profalign: error: --scheduler: lost the Dask scheduler") and said.count("\n") == 1, said
    assert process.returncode == 1 and not (tmp_path / "out").exists()


WITHOUT_PROFALIGN = "import sys; sys.modules['profalign'] = None\n"
SCHEDULER = """
import asyncio, distributed
async def main():
    async with distributed.Scheduler(host="127.0.0.1", port=0, dashboard=False, dashboard_address=None) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()
asyncio.run(main())
"""
WORKER = """
import asyncio, distributed, sys
async def main():
    async with distributed.Worker(sys.argv[1], nthreads=1, host="127.0.0.1", dashboard_address=None) as worker:
        await worker.finished()
asyncio.run(main())
"""


@contextlib.contextmanager
def process_of(program, *words, folder=None):
    settings = {"cwd": folder, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen([sys.executable, "-c", program, *words], **settings) as process:
        try:
            yield process
        finally:
            process.kill()


@pytest.fixture
def bare_scheduler():
    """The address of one that cannot import profalign."""
    with process_of(WITHOUT_PROFALIGN + SCHEDULER) as process:
        yield process.stdout.readline().strip()


def test_the_scheduler_needs_no_profalign_and_workers_may_be_in_any_folder(bare_scheduler, tmp_path, monkeypatch):
    stored = Path(__file__).parents[1] / "release" / "stored"
    shutil.copy(stored / "model.npz", tmp_path)
    shutil.copytree(stored / "ee4db60" / "tiny-esm", tmp_path / "tiny")
    letters = sorted(set("".join(FAMILY.values())))
    rows = [[x, *(str(3 if x == y else -1) for y in letters)] for x in letters]
    (tmp_path / "own.mat").write_text("\n".join(map(" ".join, [["", *letters], *rows])))
    for folder in ("in", "elsewhere"):
        (tmp_path / folder).mkdir()
    (tmp_path / "in" / "a").write_text("".join(f">{name}\n{text}\n" for name, text in FAMILY.items()))
    (tmp_path / "in" / "bad").write_text(">x\n#\n")
    monkeypatch.chdir(tmp_path)
    plm = {"mode": "plm", "plm_model": "tiny", "plm_head": Path("tiny/head.npz"), "relatedness": "remote"}
    with process_of(WORKER, bare_scheduler, folder="elsewhere"):
        family = stored / "family.fasta"
        assert profalign.align(family, scheduler=bare_scheduler).rows == profalign.align(family).rows
        for number, options in enumerate([{"matrix": "own.mat"}, {"matrix": "PAM250"}, {"model": "model.npz"}, plm]):
            report = profalign.align_folder("in", f"out{number}", scheduler=bare_scheduler, **options)
            found, expected = report["families"]["a"], profalign.align("in/a", threads=1, **options).report
            assert (report["aligned"], report["failed"]) == (1, 1), found
            assert (found["score"], found["parameters"]) == (expected["score"], expected["parameters"])


def test_a_result_that_cannot_be_fetched_ends_the_run(monkeypatch):
    """As when the scheduler dies between saying that a task is finished and handing over its result."""

    async def fail(*_, **__):
        raise distributed.comm.CommClosedError

    async def never_end(*_, **__):
        scheduler.kill()
        await asyncio.Event().wait()

    with process_of(SCHEDULER) as scheduler, process_of(WORKER, address := scheduler.stdout.readline().strip()):
        for fetch in (fail, never_end):
            monkeypatch.setattr(distributed.Client, "_gather", fetch)
            with pytest.raises(ConnectionError, match="lost the Dask scheduler"):
                profalign.align(FAMILY, mode="fast", scheduler=address)


def test_a_worker_without_profalign_is_named(bare_scheduler):
    refusal = pytest.raises(profalign.InputError, match="a Dask worker lacks profalign")
    with process_of(WITHOUT_PROFALIGN + WORKER, bare_scheduler), refusal:
        profalign.align(FAMILY, mode="fast", scheduler=bare_scheduler)


def test_what_cannot_schedule_is_refused(cluster):
    (client := distributed.Client(cluster, set_as_default=False)).close()
    for scheduler, cause in ((client, "is closed"), (8786, "not int")):
        with pytest.raises(profalign.InputError, match=cause):
            profalign.align(FAMILY, scheduler=scheduler)
