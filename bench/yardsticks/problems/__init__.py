"""The problems, by name."""

from collections.abc import Callable
from pathlib import Path

from lines import InputError

from . import two_stage
from .commitment import Commitment
from .expansion import Expansion
from .flows import Flow
from .knapsacks import Agents, Facilities, Stock
from .problem import Problem
from .risk import Risk
from .scenarios import Scenarios
from .separation import Robust, Subtour
from .sparse import Consensus, Grid, Shortages

KINDS: dict[str, tuple[Callable[..., Problem], str]] = {
    "smps": (two_stage.from_file, "NAME"),
    "benders": (two_stage.sampled, "NAME:SCENARIOS[:SEED]"),
    "sites": (two_stage.facility_location, "SITES[:SEED]"),
    "scenarios": (Scenarios, "NAME:SCENARIOS[:sum|differences]"),
    "expansion": (Expansion, "ZONES:WEEKS:HOURS[:mw|gw[:SEED]]"),
    "commitment": (Commitment, "NAME"),
    "flow": (Flow, "NAME:bpr|linear"),
    "agents": (Agents, "NAME"),
    "stock": (Stock, "NAME"),
    "facilities": (Facilities, "NAME:CAPACITY"),
    "shortages": (Shortages, "VARIABLES[:SEED]"),
    "consensus": (Consensus, "BLOCKS[:SEED]"),
    "grid": (Grid, "SIDE[:SEED]"),
    "subtour": (Subtour, "CITIES:SEED[:deepest|all]"),
    "robust": (Robust, "NAME:SHARE[:deepest|all]"),
    "risk": (Risk, "FEATURES:WEIGHT:SEED"),
}
"""What makes each kind from the folder of public files, and the further arguments that it takes."""


def load(name: str, data: Path) -> Problem:
    """`name` is KIND:ARGUMENT:..., or else the path of an SMPS file."""
    kind, *arguments = name.split(":")
    if kind not in KINDS:
        return two_stage.from_file(data, str(Path(name).absolute()))
    make, usage = KINDS[kind]
    try:
        return make(data, *arguments)
    except (KeyError, TypeError, ValueError) as error:
        raise InputError(f"cannot be made as {kind}:{usage} ({error})") from error
