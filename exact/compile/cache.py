"""Where the JIT keeps machine code. A cache that is damaged, full or read-only costs a compilation and nothing else."""

import contextlib
import hashlib
import os
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

CHECKSUM_BYTES = hashlib.sha256().digest_size
RETRY_SECONDS = 0.2  # between tries for a lock on Windows, whose own waiting gives up after ten seconds


def _roots() -> Iterator[Path]:
    for variable in ("PROFALIGN_CACHE", "NUMBA_CACHE_DIR"):
        if os.environ.get(variable):
            yield Path(os.environ[variable])
    with contextlib.suppress(RuntimeError):  # no home folder
        yield Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "profalign"
    with contextlib.suppress(OSError):  # no usable temp folder
        user = os.getuid() if hasattr(os, "getuid") else 0
        shared = Path(tempfile.gettempdir()) / f"profalign-{user}"
        shared.mkdir(mode=0o700, exist_ok=True)
        if shared.lstat().st_uid == user:  # cached code is run, so another user's folder is never trusted
            yield shared


def _is_writable(root: Path) -> bool:
    try:
        root.mkdir(parents=True, exist_ok=True)
    except OSError:
        return False
    return os.access(root, os.W_OK)


def root_for(name: str) -> Path | None:
    """The first folder that is writable or holds sound code of that name, as in a read-only container image."""
    return next((root for root in _roots() if _checked(root / name) or _is_writable(root)), None)


def read(name: str) -> bytes | None:
    """Takes no lock: a file appears whole, by renaming."""
    root = root_for(name)
    return _checked(root / name) if root else None


def _checked(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, code = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
    return code if hashlib.sha256(code).digest() == checksum else None


def write(name: str, code: bytes) -> None:
    if (root := root_for(name)) is None:
        return
    unfinished = root / f"{name}.{os.urandom(4).hex()}.part"
    try:
        unfinished.write_bytes(hashlib.sha256(code).digest() + code)
        unfinished.replace(root / name)
    except OSError:
        with contextlib.suppress(OSError):
            unfinished.unlink()


@contextlib.contextmanager
def sole_writer(name: str, on_wait: Callable[[], None]) -> Iterator[None]:
    """Let one process compile while the others wait for its result. Without locks each compiles for itself."""
    with contextlib.ExitStack() as stack:
        if (root := root_for(name)) is not None:
            with contextlib.suppress(OSError):
                lock = stack.enter_context(open(root / f"{name}.lock", "ab")).fileno()
                if not _take(lock, waits=False):
                    on_wait()
                    while not _take(lock, waits=True):
                        time.sleep(RETRY_SECONDS)
        yield


def _take(lock: int, waits: bool) -> bool:
    """Closing the file gives the lock back, as does the end of the process."""
    try:
        if sys.platform == "win32":
            import msvcrt

            msvcrt.locking(lock, msvcrt.LK_NBLCK, 1)
        else:
            import fcntl

            fcntl.lockf(lock, fcntl.LOCK_EX if waits else fcntl.LOCK_EX | fcntl.LOCK_NB)
    except (BlockingIOError, PermissionError):
        if waits and sys.platform != "win32":  # a file system that refuses locks
            raise
        return False
    return True
