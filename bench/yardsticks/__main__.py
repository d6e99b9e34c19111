"""Runs the folder as a package."""

import os
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

if __name__ == "__main__":
    from yardsticks.command_line import main

    sys.exit(main())
