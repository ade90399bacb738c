"""`profalign links`."""

import os
import sys
from pathlib import Path

import click

from profalign.cli.process import say
from profalign.core.errors import InputError

MAFFT_STRATEGIES = ("linsi", "ginsi", "einsi", "fftns", "fftnsi", "nwns", "nwnsi")
LINKS = {
    "profalign-mafft": (
        *("mafft", *MAFFT_STRATEGIES),
        *(f"mafft-{name}" for name in (*MAFFT_STRATEGIES, "qinsi", "xinsi", "profile")),
    ),
    "profalign-muscle": ("muscle", "muscle3", "muscle5"),
}


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
def links(folder: Path) -> None:
    """Make links under MAFFT's and MUSCLE's names.

    With DIR first on the PATH, programs that call mafft, linsi or muscle run profalign.
    """
    targets: dict[Path, Path] = {}
    for command, names in LINKS.items():
        target = _installed(command)
        targets |= {folder / (name + target.suffix): target for name in names}
    for link, target in targets.items():
        if os.path.lexists(link) and not _leads_to(link, target):
            raise InputError(f"{link}: this is another program; give a folder of its own")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for link, target in targets.items():
            link.unlink(missing_ok=True)
            _make(link, target)
    except OSError as error:
        raise InputError(f"{folder}: cannot make links here: {error.strerror}") from None
    say(f"made {len(targets)} links; put {folder.absolute()} first on the PATH")


def _make(link: Path, target: Path) -> None:
    """Windows runs only names with an extension, and lets few users make links. Its launchers work as copies."""
    import shutil

    if not target.suffix:
        link.symlink_to(target)
        return
    shutil.copyfile(target, link)
    if _script_of(target).exists():
        shutil.copyfile(_script_of(target), _script_of(link))


def _leads_to(link: Path, target: Path) -> bool:
    """That of an earlier install counts too. A launcher holds the import of the module that it runs."""
    if link.is_symlink():
        return link.readlink().name == target.name
    its_import = f"from profalign.hosts.{target.stem.removeprefix('profalign-')} import main".encode()
    files = (link, _script_of(link)) if target.suffix else ()
    return any(file.is_file() and its_import in file.read_bytes() for file in files)


def _script_of(launcher: Path) -> Path:
    """conda keeps it beside the launcher, and pip within."""
    return launcher.with_name(f"{launcher.stem}-script.py")


def _installed(command: str) -> Path:
    """The one beside this program, if there are several installs."""
    import shutil
    import sysconfig

    folders = (os.path.dirname(os.path.realpath(sys.argv[0])), sysconfig.get_path("scripts"), *os.get_exec_path())
    found = shutil.which(command, path=os.pathsep.join(folders))
    if found is None:
        raise InputError(f"{command} is not installed beside profalign, nor on the PATH")
    return Path(found).absolute()
