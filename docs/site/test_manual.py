"""The README's example and the tutorial: their pages show what runs, and HiGHS agrees with what they find."""

import os
import re
import subprocess

import numpy as np
import pytest
from pages import PAGES, README, ROOT, TUTORIAL, blocks, prose, run
from scipy.optimize import LinearConstraint, milp


@pytest.fixture(scope="module")
def tutorial(tmp_path_factory):
    folder = tmp_path_factory.mktemp("tutorial")
    variables, output = run((ROOT / "examples/tutorial.py").read_text(encoding="utf-8"), folder)
    return variables | {"printed": output, "folder": folder}


def commit_with_highs(units, demand, integer):
    """Solves the tutorial's model in one piece. The variables are the outputs, the commitments and the starts."""
    hours, count = len(demand), len(units) * len(demand)
    one, zero = np.eye(count), np.zeros((count, count))
    low, high = (np.diag(np.repeat([getattr(unit, end) for unit in units], hours)) for end in ("low", "high"))
    rise = np.kron(np.eye(len(units)), np.eye(hours) - np.eye(hours, k=-1))
    balance = np.kron([1] * len(units) + [0] * 2 * len(units), np.eye(hours))
    limits = np.block([[-one, low, zero], [one, -high, zero], [zero, rise, -one]])
    costs = np.repeat([getattr(unit, cost) for cost in ("marginal", "no_load", "start_up") for unit in units], hours)
    result = milp(
        costs,
        constraints=[LinearConstraint(balance, demand, demand), LinearConstraint(limits, ub=0)],
        bounds=(0, np.repeat([np.inf, 1, 1], count)),
        integrality=np.repeat([0, integer, 0], count),
        options={"mip_rel_gap": 0},
    )
    assert result.success
    return result.fun, result.x.reshape(3, len(units), hours)


@pytest.mark.parametrize(("language", "file"), [("python", "tutorial.py"), ("c", "tutorial.c")])
def test_the_tutorial_shows_the_whole_program(language, file):
    _title, *program = (ROOT / "examples" / file).read_text(encoding="utf-8").splitlines()
    shown = "".join(blocks(TUTORIAL, language)).splitlines()
    assert [line for line in shown if line] == [line for line in program if line]


def test_the_tutorial_shows_what_both_programs_print(tutorial):
    *from_python, from_c = blocks(TUTORIAL, "text")
    assert tutorial["printed"] == "".join(from_python)
    assert subprocess.check_output([os.environ["TUTORIAL_IN_C"]], text=True) == from_c
    # So what HiGHS confirms for Python holds for C too.
    assert tutorial["printed"].startswith(from_c)
    assert "proved gap" in (tutorial["folder"] / "tutorial.svg").read_text(encoding="utf-8")


def test_the_dual_solves_the_linear_relaxation(tutorial):
    units, demand, dual = tutorial["units"], tutorial["demand"], tutorial["dual"]
    optimum, (outputs, commitments, _) = commit_with_highs(units, demand, integer=False)
    assert dual.success and dual.gap <= 1e-6 * optimum
    assert dual.history["fun"].max() - 1e-7 <= optimum <= dual.history["upper_bound"].min() + 1e-7
    np.testing.assert_allclose(tutorial["outputs"], outputs, atol=1e-4)
    np.testing.assert_allclose(tutorial["commitments"], commitments, atol=1e-6)
    marginal_costs = [commit_with_highs(units, demand + more, False)[0] - optimum for more in np.eye(len(demand))]
    np.testing.assert_allclose(dual.x, marginal_costs, atol=0.01)


def test_the_rounded_schedule_is_the_integer_optimum(tutorial):
    optimum, (outputs, _, _) = commit_with_highs(tutorial["units"], tutorial["demand"], integer=True)
    assert tutorial["dual"].fun < optimum == pytest.approx(tutorial["cost"])
    np.testing.assert_allclose(tutorial["dispatch"], outputs, atol=1e-4)


def test_the_readme_prints_what_it_shows_and_brackets_the_linear_relaxation(tmp_path):
    (code,), (shown,) = blocks(README, "python"), blocks(README, "text")
    example, printed = run(code, tmp_path)
    assert printed == shown

    # The variables are each site's share of each customer, and then how far each site is open.
    sites, customers = example["serving"].shape
    served = np.hstack([np.tile(np.eye(customers), sites), np.zeros((customers, sites))])
    only_if_open = np.hstack([np.eye(sites * customers), -np.repeat(np.eye(sites), customers, axis=0)])
    relaxation = milp(
        np.append(example["serving"], np.full(sites, example["opening"])),
        constraints=[LinearConstraint(served, 1, 1), LinearConstraint(only_if_open, ub=0)],
        bounds=(0, 1),
    )
    assert example["result"].fun - 1e-9 <= relaxation.fun <= example["result"].upper_bound + 1e-9


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for path, anchor in re.findall(r"\]\(([^)#:\s]*)#?([^):\s]*)\)", prose(page)):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(target), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings], path


def test_the_readme_links_to_every_page():
    assert [page.name for page in PAGES[1:] if f"({page.relative_to(ROOT)})" not in prose(README)] == []
