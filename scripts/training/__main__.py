"""python scripts/training SUBCOMMAND"""

import sys
from pathlib import Path

FOLDER = Path(__file__).resolve().parent
sys.path[0] = str(FOLDER.parent)  # the folders of scripts import each other by name

if __name__ == "__main__":
    from subcommands import dispatch

    dispatch(FOLDER)
