"""Prints the requirements of the named extras, the `dependencies`, or with `oldest` the lowest version of each."""

import re
import sys
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
for group in sys.argv[1:]:
    if group == "oldest":
        for requirement in project["dependencies"]:
            name, lowest = re.match(r"([\w-]+)>=([\d.]+)", requirement).groups()
            print(f"{name}=={lowest}")
    elif group == "dependencies":
        print(*project["dependencies"], sep="\n")
    else:
        print(*project["optional-dependencies"][group], sep="\n")
