"""Peak memory of the calling process, the scheduler and the workers under Dask, beside a run without it.

    python scripts/benchmark cluster --sizes 10000 100000

The scheduler and each worker are processes of their own on this machine, started afresh for each size.
"""

import filecmp
import tempfile
from pathlib import Path

from benchmark.shared.inputs import simulated_file
from benchmark.shared.measuring import PROFALIGN, run
from benchmark.shared.tables import print_head, print_row
from subcommands import new_parser


def main() -> None:
    parser = new_parser(__doc__)
    parser.add_argument("--sizes", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--length", type=int, default=100)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--mode", default="fast")
    args = parser.parse_args()
    from distributed import Client
    from distributed.deploy.subprocess import SubprocessCluster

    def peak_mebibytes() -> int:
        """Linux's own figure: `getrusage` would start at the size of the parent."""
        status = Path("/proc/self/status").read_text()
        return int(status.partition("VmHWM:")[2].split()[0]) >> 10

    command = f"{PROFALIGN} align {{in}} -o {{out}} -t 1 --mode {args.mode}"
    setting = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    print_head("sequences", "without Dask: MiB / CPU s", "caller: MiB / CPU s", "scheduler: MiB", "a worker: MiB")
    with tempfile.TemporaryDirectory() as scratch:
        local, remote = Path(scratch, "local.fasta"), Path(scratch, "remote.fasta")
        for size in args.sizes:
            source = simulated_file(Path(scratch, "in"), size, args.length)
            alone = run(command, source=source, out=local)
            with SubprocessCluster(n_workers=args.workers, **setting) as cluster, Client(cluster) as client:
                client.wait_for_workers(args.workers)
                caller = run(f"{command} --scheduler {cluster.scheduler_address}", source=source, out=remote)
                others = client.run_on_scheduler(peak_mebibytes), max(client.run(peak_mebibytes).values())
            assert filecmp.cmp(local, remote, shallow=False), "the bytes differ"
            print_row(f"{size:,}", *(f"{x.mebibytes:.0f} / {x.cpu_seconds:.1f}" for x in (alone, caller)), *others)
