"""Fisher, exchange and Walrasian markets."""

from collections.abc import Callable
from queue import SimpleQueue
from threading import Thread
from typing import Any, Unpack

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from . import _abi
from ._abi import lib
from ._arrays import Array, floats, is_sparse, matrix, scalar, spread, vector, workspace
from ._codes import Error, check
from ._options import Options, solver_options
from ._progress import attach
from ._results import MarketResult, ending

Matrix = ArrayLike | scipy.sparse.sparray | scipy.sparse.spmatrix


class _Table:
    """A dense or sparse matrix as a volcut_table, with the arrays that it points to."""

    def __init__(self, data: Any, what: str) -> None:
        self._positions = None
        if is_sparse(data) and data.ndim == 2:
            entries = data.tocoo()
            self.shape = entries.shape
            self.values = floats(entries.data, what)
            self._positions = rows, columns = entries.row.astype(np.uintp), entries.col.astype(np.uintp)
            self.struct = _abi.Table(self.values.ctypes.data, self.values.size, rows.ctypes.data, columns.ctypes.data)
        else:
            self.values = matrix(data, what)
            self.shape = self.values.shape
            self.struct = _abi.Table(self.values.ctypes.data)

    def per_entry(self, data: Any, what: str) -> Array:
        """A number for each entry, from one number, a matrix of this shape or, if sparse, a vector of the entries."""
        array = floats(data, what)
        if array.shape == self.shape:
            return array if self._positions is None else array[self._positions]
        if array.ndim == 0 or (array.ndim == 1 and self._positions is not None):
            return spread(array, self.values.size, what)
        raise Error(f"{what} has shape {array.shape}, not {self.shape}", "length_mismatch")

    def with_values(self, values: Array) -> Any:
        return values if self._positions is None else scipy.sparse.coo_array((values, self._positions), self.shape)


def fisher(
    utilities: Matrix,
    budgets: ArrayLike,
    *,
    supplies: ArrayLike = 1.0,
    limits: Matrix | None = None,
    **options: Unpack[Options],
) -> MarketResult:
    """Finds the equilibrium of a Fisher market: `prices`, and an `allocation` shaped like `utilities`.

    `utilities` has a row for each buyer and a column for each good. `limits` caps the money spent under each entry.
    For several segments of one buyer and good, repeat the position in a COO array, and give `limits` in the order of
    its `data`.

    >>> fisher([[2, 1], [1, 2]], [1, 1]).prices.round(6)
    array([1., 1.])
    """
    table = _Table(utilities, "utilities")
    buyers, goods = table.shape
    money, stock = spread(budgets, buyers, "budgets"), spread(supplies, goods, "supplies")
    caps = None if limits is None else table.per_entry(limits, "limits")
    market = _abi.FisherMarket(
        buyers=buyers,
        goods=goods,
        budgets=money.ctypes.data,
        utilities=table.struct,
        supplies=stock.ctypes.data,
        limits=None if caps is None else caps.ctypes.data,
    )
    return _clear(lib.volcut_fisher_workspace_size, lib.volcut_fisher, market, table, options)


def exchange(utilities: Matrix, endowments: Matrix | None = None, **options: Unpack[Options]) -> MarketResult:
    """Finds an equilibrium of a linear Arrow-Debreu market, or an `agent` because of whom there is none.

    Both matrices have a row for each agent and a column for each good. By default, agent i owns the one unit of good i.
    The prices are scaled so that all endowments together are worth 1.

    >>> exchange([[0, 1], [1, 0]]).prices.round(6)
    array([0.5, 0.5])
    """
    table = _Table(utilities, "utilities")
    market = _abi.ExchangeMarket(agents=table.shape[0], goods=table.shape[1], utilities=table.struct)
    if endowments is not None:
        owned = _Table(endowments, "endowments")
        if owned.shape != table.shape:
            raise Error(f"endowments has shape {owned.shape}, not {table.shape}", "length_mismatch")
        market.endowments = owned.struct
    return _clear(lib.volcut_exchange_workspace_size, lib.volcut_exchange, market, table, options)


def _clear(size_of: Any, solve: Any, market: _abi.Sized, utilities: _Table, options: Options) -> MarketResult:
    settings = solver_options(options, market.goods)
    memory = workspace(size_of(market, settings))
    prices, bought, state = np.empty(market.goods), np.empty_like(utilities.values), _abi.MarketResult()
    code = solve(market, settings, memory.ctypes.data, memory.size, prices.ctypes.data, bought.ctypes.data, state)
    check(code, state.error_index)
    return MarketResult(
        **ending(state.status),
        prices=prices,
        allocation=utilities.with_values(bought),
        clearing_residual=state.clearing_residual,
        budget_residual=state.budget_residual,
        optimality_residual=state.optimality_residual,
        agent=state.agent if state.agent >= 0 else None,
        nit=state.calls,
    )


def walras(
    demand: Callable[[Array], ArrayLike],
    supplies: ArrayLike,
    *,
    max_price: float,
    gross_substitutes: bool = False,
    **options: Unpack[Options],
) -> MarketResult:
    """Finds Walrasian `prices` for indivisible goods, from aggregate demand alone.

    `demand(prices)` returns the sum of one best bundle of each buyer. No buyer may value one more unit of anything
    above `max_price`. `gross_substitutes` declares that all values are integers and that each buyer regards all units
    as gross substitutes; the prices are then the lowest equilibrium. An exception that ends the run carries the best so
    far as its `volcut_result`.

    >>> walras(lambda p: (p < 3) * 1 + (p < 7), [1], max_price=10, gross_substitutes=True).prices
    array([3.])
    """
    stock = vector(supplies, floats(supplies, "supplies").size, "supplies")
    market = _abi.WalrasMarket(
        goods=stock.size,
        gross_substitutes=bool(gross_substitutes),
        max_price=scalar(max_price, "max_price"),
    )
    search = _PriceSearch(market, stock, solver_options(options, stock.size))
    try:
        search.start()
        while (prices := search.questions.get()) is not None:
            search.answers.put(vector(demand(prices), stock.size, "the demand"))
        check(search.code, search.state.error_index)
    except BaseException as error:
        search.answers.put(None)
        if search.is_alive():
            search.join()
        if search.has_asked:
            attach(error, search.result())
        raise
    return search.result()


class _PriceSearch(Thread):
    """Runs volcut_walras, and passes each question to the caller's thread. None ends either queue.

    ctypes swallows an exception that a signal raises as a callback begins or ends. Python runs signal handlers only on
    the main thread, so a callback on this one cannot lose a Ctrl-C.
    """

    def __init__(self, market: _abi.WalrasMarket, supplies: Array, settings: _abi.Options) -> None:
        super().__init__(name="volcut.walras", daemon=True)
        self.questions: SimpleQueue[Array | None] = SimpleQueue()
        self.answers: SimpleQueue[Array | None] = SimpleQueue()
        self.code, self.state, self.has_asked = 0, _abi.WalrasResult(), False
        self._market, self._supplies, self._settings = market, supplies, settings
        self._memory = workspace(lib.volcut_walras_workspace_size(market, settings))
        self._prices = np.zeros(supplies.size)

    def run(self) -> None:
        market, memory, prices = self._market, self._memory, self._prices.ctypes.data
        try:
            market.supplies, market.demand = self._supplies.ctypes.data, _abi.Demand(self._demand)
            self.code = lib.volcut_walras(market, self._settings, memory.ctypes.data, memory.size, prices, self.state)
        finally:
            # The callback's reference cycle would keep the workspace alive.
            del self._market, self._memory
            self.questions.put(None)

    def result(self) -> MarketResult:
        state = self.state
        return MarketResult(**ending(state.status), prices=self._prices, gap=state.gap, nit=state.calls)

    def _demand(self, user: object, prices: Any, goods: int, total: Any) -> int:
        self.has_asked = True
        self.questions.put(np.ctypeslib.as_array(prices, (goods,)).copy())
        if (answer := self.answers.get()) is None:
            return 1
        np.ctypeslib.as_array(total, (goods,))[:] = answer
        return 0
