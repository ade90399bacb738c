"""Where results go: a file that is replaced only by a complete one, a pipe, or standard output."""

import io
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, BinaryIO

from profalign.core.errors import InputError
from profalign.formats.files.packing import PACKERS
from profalign.formats.files.text import FilePath, label_of

STANDARD_OUTPUT = ("-", "/dev/stdout")
OPEN_DESCRIPTOR = re.compile(r"/dev/stderr|/dev/fd/\d+|/proc/\w+/fd/\d+")


def check_destination(path: FilePath) -> None:
    """Raises InputError now if writing to `path` would fail later."""
    name = os.fspath(path)
    if name in STANDARD_OUTPUT:
        return
    if not name or "\0" in name:
        raise InputError(f"{name!r} is not a file name")
    if os.path.isdir(name) or name.endswith(os.sep):
        raise InputError(f"{label_of(name)}: this is a folder; give a file name")
    if os.path.exists(name) and not os.access(name, os.W_OK):
        raise InputError(f"{label_of(name)}: the file is read-only")
    if not _is_stream(name):
        # Permission bits do not tell the whole truth on network and read-only file systems, so try.
        file, draft = _create_draft(name)
        file.close()
        os.unlink(draft)


@contextmanager
def atomic_writer(path: FilePath) -> Iterator[BinaryIO]:
    """A binary file, packed if the extension says so. An existing file stays as it is until the block ends well."""
    check_destination(path)
    name = os.fspath(path)
    pack: Any = PACKERS.get(os.path.splitext(name)[1].lower(), nullcontext)
    with _open(name) as file, pack(file) as packed:
        yield packed


def _open(name: str) -> AbstractContextManager[BinaryIO]:
    if name in STANDARD_OUTPUT:
        return _standard_output()
    # Appending leaves alone what the shell has already sent to that descriptor.
    return open(name, "ab") if _is_stream(name) else _replacing(name)


def _is_stream(name: str) -> bool:
    return bool(OPEN_DESCRIPTOR.fullmatch(name)) or (os.path.exists(name) and not os.path.isfile(name))


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    sys.stdout.flush()
    if hasattr(sys.stdout, "buffer"):
        yield sys.stdout.buffer
    else:  # notebooks take text only
        buffer = io.BytesIO()
        yield buffer
        sys.stdout.write(buffer.getvalue().decode())
    sys.stdout.flush()


@contextmanager
def _replacing(name: str) -> Iterator[BinaryIO]:
    target = os.path.realpath(name)  # write through a symbolic link, not over it
    file, draft = _create_draft(name)
    try:
        with file:
            with suppress(OSError):  # no old file, or a file system without modes
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException:
        with suppress(OSError):
            os.unlink(draft)
        raise


def _create_draft(name: str) -> tuple[BinaryIO, str]:
    """A new hidden file beside the target, since only a rename within one file system is atomic."""
    draft = os.path.join(os.path.dirname(os.path.realpath(name)), f".profalign-{os.urandom(6).hex()}.part")
    folder = label_of(os.path.dirname(name) or ".")
    try:
        return open(draft, "xb"), draft
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{label_of(name)}: the folder {folder} does not exist") from None
    except OSError as error:
        raise InputError(f"{label_of(name)}: cannot write in the folder {folder}: {error.strerror}") from None
