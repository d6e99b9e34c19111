"""The Benders example's reader."""

import sys
from pathlib import Path

import numpy as np
import pytest

sys.path.append(str(Path(__file__).parents[2] / "examples/benders"))

import smps
from lines import InputError

CORE = """\
NAME  SMALL
ROWS
 N  COST
 L  CAP
 G  NEED
 E  FLOW
COLUMNS
    X   COST  2    CAP   1
    X   NEED  3
    Y   COST  5    NEED  1
    Y   FLOW  1
    Z   FLOW  -1
RHS
    B   CAP   8    NEED  6
BOUNDS
 UP LIM Y 9
ENDATA
"""
TIME = """\
TIME  SMALL
PERIODS
    X   CAP   NOW
    Y   NEED  LATER
ENDATA
"""
STOCH = """\
STOCH  SMALL
INDEP  DISCRETE
    B   NEED  4   LATER  0.25
    B   NEED  7   LATER  0.75
ENDATA
"""


@pytest.fixture
def read(tmp_path):
    """Reads the three files above, with one text replaced wherever it stands."""

    def read(old="", new="", *, stoch=None, encode=str.encode, **options):
        texts = {"cor": CORE, "tim": TIME, "sto": STOCH if stoch is None else f"STOCH\n{stoch}\nENDATA"}
        assert any(old in text for text in texts.values())
        for suffix, text in texts.items():
            (tmp_path / f"p.1.{suffix}").write_bytes(encode(text.replace(old, new)))
        return smps.read(tmp_path / "p.1", **options)

    return read


def needs(program):
    return [stage.row_lower[0] for stage in program.scenarios]


def assert_is_the_small_program(program):
    first, second = program.first, program.scenarios[0]
    assert (first.cost, first.matrix.toarray(), first.row_lower, first.row_upper) == (2, 1, -np.inf, 8)
    assert second.cost.tolist() == [5, 0] and second.lower.tolist() == [0, 0] and second.upper.tolist() == [9, np.inf]
    assert second.linking.toarray().tolist() == [[3], [0]] and second.matrix.toarray().tolist() == [[1, 0], [1, -1]]
    assert second.row_lower.tolist() == [4, 0] and second.row_upper.tolist() == [np.inf, 0]
    assert needs(program) == [4, 7] and program.probabilities.tolist() == [0.25, 0.75] and program.constant == 0


@pytest.mark.parametrize(
    "encode",
    [
        str.encode,
        lambda text: text.replace("\n", " \r\n").replace("  ", "\t").encode("utf-8-sig"),
        lambda text: text.replace("\n", "\r").encode("utf-16"),
        lambda text: b"* caf\xe9 \x85 \x0c more\n\n" + text.replace("NEED", "DÉSIR").encode("latin-1") + b"\x1a",
        lambda text: text.lower().rstrip().encode(),
    ],
)
def test_files_as_other_systems_save_them(read, encode):
    assert_is_the_small_program(read(encode=encode))


@pytest.mark.parametrize(
    "old, new",
    [
        ("LATER  0.", "0."),
        ("B   NEED", "rhs NEED"),
        ("B   CAP", "CAP"),
        ("RHS\n", "RHS  B\n"),
        ("CAP   8", "CAP  +.8D+01"),
        ("NEED  6\n", "NEED  6\n    B  NEED  6\n    OTHER  CAP  1\n"),
        ("UP LIM Y 9", "UP Y 9\n UI LIM Z 1e+30\n UP OTHER X 1"),
        (" L  CAP", " N  SPARE\n L  CAP"),
        ("X   CAP   NOW", "X   COST  NOW"),
        (TIME[12:-7], "PERIODS EXPLICIT\n A\n B\nROWS\n CAP A\n NEED B\n FLOW B\nCOLUMNS\n X A\n Y B\n Z B\n"),
        (STOCH[13:-7], "INDEP DISCRETE ADD\n B NEED -2 .25\n B NEED 1 .75\n B NEED 5 0\n"),
        (STOCH[13:-7], "SCENARIOS\n SC A 'ROOT' .25 NOW\n B CAP 8 NEED 4\n SC C A .75\n B NEED 7\n"),
    ],
)
def test_other_ways_to_write_the_same_program(read, old, new):
    assert_is_the_small_program(read(old, new))


def test_any_of_the_files_names_the_problem(read, tmp_path):
    read()
    (tmp_path / "p.1.tim").rename(tmp_path / "p.1.TIME")
    assert_is_the_small_program(smps.read(tmp_path / "p.1.sto"))
    (tmp_path / "p.1.cor").unlink()
    with pytest.raises(InputError, match=r"p\.1\.cor: no such file"):
        smps.read(tmp_path / "p.1")


@pytest.mark.parametrize("width, flow", [(2, (0, 2)), (-2, (-2, 0))])
def test_ranges(read, width, flow):
    program = read("BOUNDS", f"RANGES\n R CAP {width} NEED {width}\n R FLOW {width}\nBOUNDS")
    first, second = program.first, program.scenarios[1]
    assert (first.row_lower, first.row_upper) == (6, 8)
    assert list(zip(second.row_lower, second.row_upper, strict=True)) == [(7, 9), flow]


@pytest.mark.parametrize(
    "bound, box",
    [("FR LIM Z", (-np.inf, np.inf)), ("MI Z 0", (-np.inf, np.inf)), ("BV LIM Z 1", (0, 1)), ("FX LIM Z -2", (-2, -2))],
)
def test_bounds(read, bound, box):
    second = read("UP LIM Y 9", bound).scenarios[0]
    assert (second.lower[1], second.upper[1]) == box


@pytest.mark.parametrize("bound, upper", [("", 1), ("UP LIM Y 9", 9), ("LO LIM Y 0", np.inf)])
def test_an_integer_column_with_no_bound_is_binary(read, bound, upper):
    columns = CORE[CORE.index("    Y   COST") : CORE.index("    Z ")]
    rest = CORE[CORE.index("    Z ") : CORE.index("ENDATA")]
    marked = f" M 'MARKER' 'INTORG'\n{columns} M 'MARKER' 'INTEND'\n{rest.replace('UP LIM Y 9', bound)}"
    assert read(columns + rest, marked).scenarios[0].upper.tolist() == [upper, np.inf]


def test_a_maximum_with_a_constant(read):
    program = read("BOUNDS", " B COST 10\nOBJSENSE\n MAX\nBOUNDS")
    assert (program.constant, program.first.cost[0], program.scenarios[0].cost[0]) == (10, -2, -5)


def test_blocks_inherit_from_their_first_outcome_and_combine(read):
    blocks = "BLOCKS\n BL A .5\n Y COST 1\n X NEED 0\n BL A .25\n Y COST 2\n BL A .25\n X NEED 8\n"
    program = read(stoch=blocks + "INDEP\n UP LIM Z 1 .4\n UP LIM Z 2 .6")
    found = [(stage.cost[0], stage.linking[0, 0], stage.upper[1]) for stage in program.scenarios]
    assert found == [(1, 0, 1), (1, 0, 2), (2, 0, 1), (2, 0, 2), (1, 8, 1), (1, 8, 2)]
    assert program.probabilities == pytest.approx([0.2, 0.3, 0.1, 0.15, 0.1, 0.15])


def test_scenarios_inherit_from_their_parent(read):
    program = read(stoch="SCENARIOS\n SC A ROOT .2\n B NEED 1\n SC C A .3\n Z NEED 2\n SC D ROOT .50002")
    assert needs(program) == [1, 1, 6] and [stage.matrix[0, 1] for stage in program.scenarios] == [0, 2, 0]
    assert program.probabilities.tolist() == [0.2, 0.3, 0.50002]


def test_a_sample_follows_the_probabilities_and_the_seed(read):
    drawn = needs(program := read(limit=1, sample=400))
    assert drawn.count(4) == pytest.approx(100, abs=30) and drawn.count(4) + drawn.count(7) == 400
    assert program.probabilities == pytest.approx(1 / 400) and "sample of 400 from 2" in program.notes[0]
    assert needs(read(limit=1, sample=30)) == drawn[:30] != needs(read(limit=1, sample=30, seed=2))


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("NEED  3", "NEED  3,5", "cor:9: '3,5' is not a number"),
        ("NEED  3", "NEED  nan", "cor:9: 'nan' is not a number"),
        ("NEED  3", "NEED  1e30", "cor:9: .* cannot be inf"),
        ("NEED  3", "NEAD  3", "cor:9: there is no row 'NEAD'"),
        ("NEED  3", "NEED", "cor:9: expected"),
        ("NEED  3", "CAP  3", "cor:9: line 8 gave another number"),
        ("Z   FLOW", "Z   CAP", "cor:12: .* comes a stage before"),
        (" E  FLOW", " Q  FLOW", "cor:6: a row's type"),
        ("    B   CAP", "RHS CAP", "cor:14: expected a heading alone"),
        ("BOUNDS", "QUADOBJ", "cor:15: 'QUADOBJ' is none of the sections"),
        ("LIM Y 9", "LIM W 9", "cor:16: there is no column 'W'"),
        ("LIM Y 9", "LIM Y -9", "cor:16: .* below its lower bound"),
        ("Y 9\nENDATA", "Y 9", "cor:16: the file ends without ENDATA"),
        ("Y   NEED  LATER", "W   NEED  LATER", "tim:4: there is no column 'W'"),
        ("NEED  LATER\n", "NEED  LATER\n Z FLOW LAST\n", "tim:5: .* third period"),
        ("DISCRETE", "NORMAL", "sto:2: only DISCRETE"),
        ("INDEP", "BLOCKS", "sto:3: expected a line that begins with BL"),
        ("0.75", "0.5", "sto:3: .* add up to 0.75"),
        ("0.75", "-1", "sto:4: -1 is not a probability"),
        ("B   NEED  7", "XX  NEED  7", "sto:4: 'XX' is neither a column nor"),
        ("B   NEED  7", "B   CAP  7", "sto:4: .* first stage"),
        ("INDEP  DISCRETE", "BLOCKS DISCRETE ADD\n BL A 1\n B NEED 1\nINDEP", "sto:6: line 4 changes .* too"),
        ("INDEP  DISCRETE", "BLOCKS DISCRETE ADD\n BL A 1\n Y COST 1\n Y COST 1\nINDEP", "sto:5: line 4 changes"),
        ("    Z ", " M 'MARKER' 'SOSORG'\n    Z ", "cor:12: a marker is"),
        ("INDEP  DISCRETE", "SCENARIOS\n SC A C 1", "sto:3: the parent 'C'"),
    ],
)
def test_errors_name_the_file_and_line(read, old, new, message):
    with pytest.raises(InputError, match=rf"p\.1\.{message}"):
        read(old, new)
