"""How a command's process starts and ends: exit statuses, one-line errors, and signals."""

import contextlib
import errno
import gc
import io
import os
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable
from typing import NoReturn

import click

from profalign.core.errors import InputError

BAD_INPUT, FAILURE, INTERRUPTED = 2, 1, 130
GRACE_SECONDS = 1.0
ENDINGS = [getattr(signal, name) for name in ("SIGTERM", "SIGBREAK") if hasattr(signal, name)]  # Windows sends the last


def say(message: str) -> None:
    """One line on standard error, with no control character from a user's file left to act on the terminal."""
    with contextlib.suppress(OSError):
        print("profalign: " + "".join(x if x.isprintable() else repr(x)[1:-1] for x in message), file=sys.stderr)


def run_command(command: Callable[[], object]) -> NoReturn:
    """Run a whole process's work, and exit with its status: the command's own, if it returns a number."""
    if sys.stderr is None:
        sys.stderr = open(os.devnull, "w")  # noqa: SIM115
    for name in ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"  # all parallel work runs on our own threads, as many as `-t` says
    if sys.platform == "win32" and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", newline="\n")  # as in our files; a pipe there has a legacy code page
    gc.set_threshold(200_000, 20, 100)  # imports would otherwise spend much of their time collecting
    _end_promptly_on_signals()
    status = _status_of(command)
    with contextlib.suppress(OSError, ValueError):
        sys.stderr.flush()
    os._exit(status)  # all output is complete; tearing down modules and waiting for kernels would only take time


def _status_of(command: Callable[[], object]) -> int:
    stdout = sys.stdout
    try:
        status = command()
        sys.stdout.flush()
    except click.exceptions.NoArgsIsHelpError as error:
        error.show()
        return BAD_INPUT
    except click.ClickException as error:
        say(f"error: {error.format_message()}")
        return BAD_INPUT
    except InputError as error:
        say(f"error: {error}")
        return BAD_INPUT
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    except BrokenPipeError:
        return 0
    except SystemExit as error:
        # click and rich answer a closed pipe with status 1; click also replaces the stream, and may drop the cause.
        is_pipe_closed = isinstance(error.__context__, BrokenPipeError) or sys.stdout is not stdout
        return 0 if is_pipe_closed and error.code == 1 else _status_of_exit(error.code)
    except (OSError, MemoryError) as error:
        if _is_closed_windows_pipe(error):
            return 0
        say(f"error: {str(error) or 'out of memory'}")
        return FAILURE
    return status if isinstance(status, int) else 0


def _is_closed_windows_pipe(error: Exception) -> bool:
    """Windows answers a write to a closed pipe with "invalid argument"."""
    is_invalid = isinstance(error, OSError) and error.errno == errno.EINVAL and error.filename is None
    return sys.platform == "win32" and is_invalid and stat.S_ISFIFO(os.fstat(1).st_mode)


def _status_of_exit(code: object) -> int:
    with contextlib.suppress(OSError, ValueError):
        sys.stdout.flush()
    if code is None or isinstance(code, int):
        return code or 0
    say(f"error: {code}")
    return FAILURE


def _end_promptly_on_signals() -> None:
    """A signal unwinds the main thread, which removes unfinished files. If a kernel holds it up, a timer exits."""
    for ending in ENDINGS:
        signal.signal(ending, lambda number, _: sys.exit(128 + number))
    next_signal = _listen_for_signals()

    def watch() -> None:
        while (number := next_signal()) not in (signal.SIGINT, *ENDINGS):
            continue
        time.sleep(GRACE_SECONDS)
        if sys.stderr.isatty():
            os.write(2, b"\x1b[?25h\n")  # the progress bar hides the cursor
        os._exit(128 + number)

    threading.Thread(target=watch, daemon=True).start()


def _listen_for_signals() -> Callable[[], int]:
    """Returns a function that waits for a signal and gives its number, in any thread."""
    if sys.platform == "win32":  # only a socket will do there; elsewhere a pipe saves the import
        import socket

        listener, notifier = socket.socketpair()
        notifier.setblocking(False)
        signal.set_wakeup_fd(notifier.detach())
        return lambda: listener.recv(1)[0]
    reader, writer = os.pipe()
    os.set_blocking(writer, False)
    signal.set_wakeup_fd(writer)
    return lambda: os.read(reader, 1)[0]
