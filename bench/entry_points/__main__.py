"""Runs the folder as a package."""

import os
import sys
from pathlib import Path

sys.path[0] = str(Path(__file__).resolve().parent.parent)
os.environ["OPENBLAS_NUM_THREADS"] = "1"

if __name__ == "__main__":
    from entry_points import growth, leverage, markets

    match sys.argv[1:]:
        case ["leverage", *shapes]:
            leverage.main(shapes)
        case ["markets", *names]:
            markets.main(names)
        case groups:
            growth.main(groups)
