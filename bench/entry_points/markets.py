"""Random markets beside Clarabel. A market is written as fisher:BUYERS:GOODS:LIKED:KIND.

Each buyer likes LIKED goods. In an exchange market each owns one unit of a good, and goods may have several owners.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import clarabel
import numpy as np
import scipy.sparse as sp
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

import volcut

from .native import job
from .timing import Case, Work, seconds

Array = NDArray[np.float64]
SIZES = ["10:10:10", "12:10:3", "110:110:110", "150:110:4", "3000:120:6", "220:220:220", "700:700:12", "2000:2000:5"]
OTHERS = ["900:600:8:ties", "900:600:8:decades", "900:600:8:popular", "1500:1500:5:band", "800:800:800"]
MARKETS = [f"{market}:{size}" for market in ("fisher", "exchange") for size in SIZES + OTHERS]
# Clarabel is stopped once it has had this many seconds, and is not started beyond this many entries.
LIMIT, MAX_ENTRIES = 3.0, 100_000


@dataclass(frozen=True)
class Market:
    utilities: Any
    budgets: Array
    is_exchange: bool

    @staticmethod
    def draw(name: str) -> "Market":
        """KIND is uniform, ties (utilities 1 to 5), decades (four), popular (a common taste) or band (near goods)."""
        market, *sizes, kind = [*name.split(":"), "uniform"][:5]
        buyers, goods, liked = map(int, sizes)
        rng = np.random.default_rng([buyers, goods, liked])
        reach = 2 * liked if kind == "band" else goods
        # Each buyer likes the next good, so that an exchange market has an equilibrium.
        steps = [np.r_[1, 2 + rng.choice(reach - 1, liked - 1, replace=False)] for _ in range(buyers)]
        rows = np.repeat(np.arange(buyers), liked)
        columns = (rows + np.concatenate(steps)) % goods
        values = rng.uniform(0.1, 1, rows.size)
        if kind == "ties":
            values = np.ceil(5 * values)
        elif kind == "decades":
            values = 1e4 ** rng.random(rows.size)
        elif kind == "popular":
            values *= rng.lognormal(size=goods)[columns]
        utilities = sp.coo_array((values, (rows, columns)), (buyers, goods))
        return Market(utilities, rng.uniform(1, 2, buyers), market == "exchange")

    def endowments(self) -> Any:
        agents, goods = self.utilities.shape
        return ones(np.arange(agents) % goods, goods).T

    def with_volcut(self) -> Work:
        is_dense = self.utilities.nnz == np.prod(self.utilities.shape)
        utilities, endowments = self.utilities.toarray() if is_dense else self.utilities, self.endowments()

        def solve() -> None:
            result = (
                volcut.exchange(utilities, endowments) if self.is_exchange else volcut.fisher(utilities, self.budgets)
            )
            assert result.success, result.message

        return solve

    def program(self) -> tuple[Any, ...]:
        """The costs, matrix, right-hand side and cones of a conic program for the equilibrium."""
        table, (buyers, goods) = self.utilities, self.utilities.shape
        by_buyer, by_good, entries = ones(table.row, buyers), ones(table.col, goods), sp.eye_array(table.nnz)
        rates = table.data / table.max(axis=1).toarray().ravel()[table.row]
        first, second, third = (ones(3 * np.arange(buyers) + k, 3 * buyers) for k in range(3))
        cones = [clarabel.ExponentialConeT()] * buyers
        if not self.is_exchange:
            # Eisenberg and Gale: maximise budgets.t, with exp(t) at most the utilities of the quantities.
            gains = third @ by_buyer @ sp.diags_array(rates)
            matrix = sp.block_array([[by_good, None], [-entries, None], [-gains, -first]])
            rhs = np.r_[np.full(goods, buyers / goods), np.zeros(table.nnz), second.sum(axis=1)]
            cones.insert(0, clarabel.NonnegativeConeT(goods + table.nnz))
            return np.r_[np.zeros(table.nnz), -self.budgets], matrix, rhs, cones
        # Devanur, Garg and Vegh, in the spending, the prices, each agent's price of utility, and its entropy term.
        owned, supplies = self.endowments(), sp.diags_array(self.endowments().sum(axis=0))
        rows = [
            [by_good, -supplies, None, None],
            [by_buyer, -owned, None, None],
            [None, -by_good.T, sp.diags_array(rates) @ by_buyer.T, None],
            [-entries, None, None, None],
            [None, -sp.eye_array(goods), None, None],
            [None, -second @ owned, -third, first],
        ]
        rhs = np.r_[np.zeros(goods + buyers + 2 * table.nnz), -np.ones(goods), np.zeros(3 * buyers)]
        cones[:0] = [clarabel.ZeroConeT(goods + buyers), clarabel.NonnegativeConeT(2 * table.nnz + goods)]
        return np.r_[-np.log(rates), np.zeros(goods + buyers), np.ones(buyers)], sp.block_array(rows), rhs, cones

    def clarabel_seconds(self) -> tuple[float, str]:
        """With the faster of its linear solvers, at its default tolerance. Building the matrix is not timed."""
        (cost, matrix, rhs, cones), runs = self.program(), []
        statuses: list[object] = []
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.max_threads, settings.time_limit = False, 1, LIMIT
        program = sp.csc_matrix((cost.size, cost.size)), cost, sp.csc_matrix(matrix), rhs, cones, settings
        for settings.direct_solve_method in "faer", "qdldl":
            (time,) = seconds(lambda: statuses.append(clarabel.DefaultSolver(*program).solve().status))
            runs.append((time, str(statuses[-1])))
            settings.time_limit = time
            if time > LIMIT:
                break
        return min(runs)


def ones(rows: Any, height: int) -> Any:
    """A matrix with one 1 in each column."""
    return sp.csr_array((np.ones(rows.size), (rows, np.arange(rows.size))), (height, rows.size))


def cases(goods: int) -> Iterator[Case]:
    """As many buyers as goods. Each likes five, or in the Walrasian market wants any one. That one is smaller."""
    for kind in "fisher", "exchange":
        market = Market.draw(f"{kind}:{goods}:{goods}:5")
        table, budgets = market.utilities, [] if market.is_exchange else [market.budgets]
        places, found = np.array([table.row, table.col], np.uintp), np.empty(goods + table.nnz)
        in_c = job(kind, goods, table.nnz, table.data, places, *budgets, found)
        yield Case(f"`{kind}`", in_c, market.with_volcut(), "Clarabel", market.clarabel_seconds()[0])
    n, most = goods // 3, 100.0
    values, supplies = np.random.default_rng(n).integers(100, size=(n, n)).astype(float), np.ones(n)

    def demand(prices: Array) -> Any:
        surplus = values - prices
        return np.bincount(surplus.argmax(axis=1)[surplus.max(axis=1) > 0], minlength=n)

    def walras() -> None:
        assert volcut.walras(demand, supplies, max_price=most, gross_substitutes=True).success

    in_c = job("walras", n, values, supplies, most, np.empty(n))
    (theirs,) = seconds(lambda: linear_sum_assignment(-values))
    yield Case("`walras`, a third the goods", in_c, walras, "SciPy's assignment", theirs)


def report(name: str) -> None:
    market = Market.draw(name)
    (ours,) = seconds(market.with_volcut())
    print(f"| {name} | {1e3 * ours:.3g} |", end=" ")
    if market.utilities.nnz > MAX_ENTRIES:
        print("| not run | |", flush=True)
    else:
        theirs, status = market.clarabel_seconds()
        print(f"{1e3 * theirs:.4g} | {status} | {ours / theirs:.3f} |", flush=True)


def main(names: list[str]) -> None:
    print("| market | volcut, ms | Clarabel, ms | its status | ratio |\n|---|--:|--:|---|--:|")
    for name in names or MARKETS:
        report(name)
