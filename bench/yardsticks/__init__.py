"""The yardsticks: volcut beside textbook methods, on the same oracles.

A suite names some `problems` and `methods`. Each run goes through a `meter`, `score` checks its answer, and `report`
prints the tables.
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]

# The Benders example has the SMPS reader, the scenarios' oracle and the tree.
sys.path.append(str(ROOT / "examples/benders"))
