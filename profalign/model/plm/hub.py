"""Finding a model's weights: in a folder, in the Hugging Face cache, or failing both on the hub."""

import importlib.util
import io
import os
import threading
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from profalign.core.errors import InputError
from profalign.core.options import Progress
from profalign.exact.compile.listeners import on_delay

WEIGHTS_FILE = "model.safetensors"
# The commits whose weights the built-in heads were trained for, so that a new upload changes nothing here.
REVISIONS = {
    "facebook/esm2_t12_35M_UR50D": "6fbf070e65b0b7291e7bbcd451118c216cff79d8",
    "facebook/esm2_t30_150M_UR50D": "a695f6045e2e32885fa60af20c13cb35398ce30c",
}


def require_package(name: str) -> None:
    if importlib.util.find_spec(name) is None:
        raise InputError(f"--mode plm needs the package {name}; install it, or profalign's extra 'plm'")


def weights_in_folder(folder: Path) -> Path:
    if not (folder / WEIGHTS_FILE).is_file():
        raise InputError(f"--plm-model {folder}: the folder has no {WEIGHTS_FILE}")
    return folder / WEIGHTS_FILE


def weights_from_hub(name: str, progress: Progress, is_sound: Callable[[Path], bool] = Path.is_file) -> Path:
    """A sound file in the cache is taken without a word to the network. A damaged one is fetched afresh, once."""
    require_package("huggingface_hub")
    cached = list(_cached_weights(name))
    for path in cached:
        if is_sound(path):
            return path
    return _download(name, progress, replaces=bool(cached), is_sound=is_sound)


def _cached_weights(name: str) -> Iterator[Path]:
    """Of the pinned revision, and then of any other. A cache that was filled by commit has no note of `main`."""
    from huggingface_hub import constants

    snapshots = Path(constants.HF_HUB_CACHE, "--".join(["models", *name.split("/")]), "snapshots")
    paths = sorted(snapshots.glob(f"*/{WEIGHTS_FILE}"), key=lambda path: path.parent.name != REVISIONS.get(name))
    return (path for path in paths if os.path.isfile(path))


def _download(name: str, progress: Progress, replaces: bool, is_sound: Callable[[Path], bool]) -> Path:
    import huggingface_hub
    from huggingface_hub import constants

    revision = REVISIONS.get(name)
    try:
        # Asked first, since without a network the download would log its retries for half a minute.
        address = huggingface_hub.hf_hub_url(name, WEIGHTS_FILE, revision=revision)
        size = huggingface_hub.get_hf_file_metadata(address).size or 0
        for listener in on_delay:
            listener(
                f"{'the cached weights are damaged; ' * replaces}downloading {name} ({size / 1e6:.0f} MB) from the "
                f"Hugging Face hub into {constants.HF_HUB_CACHE}"
            )

        def fetch(is_forced: bool) -> Path:
            bar = _reporting_bar(f"downloading {name}", size, progress)
            options: Any = {"revision": revision, "force_download": is_forced, "tqdm_class": bar}
            return Path(huggingface_hub.hf_hub_download(name, WEIGHTS_FILE, **options))

        path = fetch(replaces)
        # Unless it is forced, the hub links whatever file it has kept, even one whose link was deleted as damaged.
        return path if replaces or is_sound(path) else fetch(True)
    except Exception as error:  # the client's errors, those of its HTTP library and the disk's share no other base
        raise InputError(
            f"{'the cached weights are damaged; ' * replaces}cannot download {name}: {_reason(error)}; connect "
            f"to the Hugging Face hub, or give --plm-model a folder that holds its {WEIGHTS_FILE}"
        ) from None


def _reason(error: BaseException) -> str:
    """The client wraps the cause in paragraphs of advice."""
    while error.__cause__:
        error = error.__cause__
    return str(error).strip().partition("\n")[0].rstrip(".") or type(error).__name__


def _reporting_bar(stage: str, size: int, progress: Progress) -> Any:
    """A class of progress bar that prints nothing, and calls `progress` instead.

    The hub may make two, for the bytes received and the bytes written, and changes their totals. The one ahead counts.
    """
    from tqdm import tqdm

    lock, furthest = threading.Lock(), 0

    class Bar(tqdm):
        monitor_interval = 0  # or a thread would outlive the download

        def __init__(self, *args: Any, **keywords: Any) -> None:
            keywords.pop("name", None)
            super().__init__(*args, **keywords | {"file": io.StringIO(), "disable": False})

        def update(self, n: float | None = 1) -> None:
            nonlocal furthest
            super().update(n)
            with lock:
                if total := size or self.total:
                    furthest = max(furthest, min(self.n, total))
                    progress(stage, furthest, total)

    return Bar
