"""Makes a folder one command: each of its modules that has a `main` is a subcommand. To add one, add a file."""

import argparse
import ast
import importlib
import sys
from pathlib import Path

BAD_INPUT = 2


def summaries(folder: Path) -> dict[str, str]:
    """Each subcommand's first line. Nothing is imported, since some need PyTorch."""
    found = {}
    for path in sorted(folder.glob("[!_]*.py")):
        module = ast.parse(path.read_text(encoding="utf-8"))
        if any(isinstance(node, ast.FunctionDef) and node.name == "main" for node in module.body):
            found[path.stem] = (ast.get_docstring(module) or "").partition("\n")[0]
    return found


def new_parser(docstring: str | None) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(description=docstring, formatter_class=argparse.RawDescriptionHelpFormatter)


def comma_separated(text: str) -> list[str]:
    return text.split(",")


def dispatch(folder: Path) -> None:
    known = summaries(folder)
    parser = new_parser("\n".join(f"  {name:{max(map(len, known))}}  {line}" for name, line in known.items()))
    parser.add_argument("subcommand", choices=known, metavar="SUBCOMMAND", help="one of these; each has --help")
    name = parser.parse_args(sys.argv[1:2]).subcommand
    sys.argv[:2] = [f"{folder.name} {name}"]
    from profalign import InputError

    try:
        importlib.import_module(f"{folder.name}.{name}").main()
    except (InputError, FileNotFoundError, NotADirectoryError) as error:
        parser.exit(BAD_INPUT, f"{sys.argv[0]}: {error}\n")
