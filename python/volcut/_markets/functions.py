"""`fisher`, `exchange` and `walras`."""

from collections.abc import Callable
from ctypes import c_void_p, cast
from typing import Any, Unpack

import numpy as np
import scipy.sparse
from numpy.typing import ArrayLike

from .._drivers.progress import attach
from .._library import abi
from .._library.abi import lib
from .._library.arrays import Array, broadcast, floats, is_sparse, matrix, scalar, vector, workspace
from .._library.codes import Error, Status, check
from .._library.options import Options, solver_options
from .._solver.results import MarketResult, status_fields
from .callback_thread import CallbackThread

Matrix = ArrayLike | scipy.sparse.sparray | scipy.sparse.spmatrix
Callback = Callable[[MarketResult], object]
# A market up to these sizes is solved in less time than a thread takes to start, so Ctrl-C can wait for it.
_BRIEF_GOODS, _BRIEF_ENTRIES = 16, 128


class _Table:
    """A dense or sparse matrix as a volcut_table, with the arrays that it points to."""

    def __init__(self, data: Any, what: str) -> None:
        self._positions = None
        if is_sparse(data) and data.ndim == 2:
            entries = data.tocoo()
            self.shape = entries.shape
            self.values = floats(entries.data, what)
            self._positions = rows, columns = entries.row.astype(np.uintp), entries.col.astype(np.uintp)
            self.struct = abi.Table(self.values.ctypes.data, self.values.size, rows.ctypes.data, columns.ctypes.data)
        else:
            self.values = matrix(data, what)
            self.shape = self.values.shape
            self.struct = abi.Table(self.values.ctypes.data)

    def per_entry(self, data: Any, what: str) -> Array:
        """A number for each entry, from one number, a matrix of this shape or, if sparse, a vector of the entries."""
        array = floats(data, what)
        if array.shape == self.shape:
            return array if self._positions is None else array[self._positions]
        if array.ndim == 0 or (array.ndim == 1 and self._positions is not None):
            return broadcast(array, self.values.size, what)
        raise Error(f"{what} has shape {array.shape}, not {self.shape}", "length_mismatch")

    def with_values(self, values: Array) -> Any:
        return values if self._positions is None else scipy.sparse.coo_array((values, self._positions), self.shape)


def fisher(
    utilities: Matrix,
    budgets: ArrayLike,
    *,
    supplies: ArrayLike = 1.0,
    limits: Matrix | None = None,
    callback: Callback | None = None,
    **options: Unpack[Options],
) -> MarketResult:
    """Finds the equilibrium of a Fisher market: `prices`, and an `allocation` shaped like `utilities`.

    `utilities` has a row for each buyer and a column for each good. `limits` caps the money spent under each entry.
    For several segments of one buyer and good, repeat the position in a COO array, and give `limits` in the order of
    its `data`.

    `callback` gets a result with `nit` after each step, and may raise `StopIteration`. An exception that ends the run,
    such as Ctrl-C, carries the best prices tried as its `volcut_result`.

    >>> fisher([[2, 1], [1, 2]], [1, 1]).prices.round(6)
    array([1., 1.])
    """
    table = _Table(utilities, "utilities")
    buyers, goods = table.shape
    money, stock = broadcast(budgets, buyers, "budgets"), broadcast(supplies, goods, "supplies")
    caps = None if limits is None else table.per_entry(limits, "limits")
    market = abi.FisherMarket(
        buyers=buyers,
        goods=goods,
        budgets=money.ctypes.data,
        utilities=table.struct,
        supplies=stock.ctypes.data,
        limits=None if caps is None else caps.ctypes.data,
    )
    inputs = money, stock, caps
    return _clear(lib.volcut_fisher_workspace_size, lib.volcut_fisher, market, table, inputs, callback, options)


def exchange(
    utilities: Matrix, endowments: Matrix | None = None, *, callback: Callback | None = None, **options: Unpack[Options]
) -> MarketResult:
    """Finds an equilibrium of a linear Arrow-Debreu market, or an `agent` because of whom there is none.

    Both matrices have a row for each agent and a column for each good. By default, agent i owns the one unit of good i.
    The prices are scaled so that all endowments together are worth 1. `callback` and Ctrl-C are as for `fisher`.

    >>> exchange([[0, 1], [1, 0]]).prices.round(6)
    array([0.5, 0.5])
    """
    table = _Table(utilities, "utilities")
    market = abi.ExchangeMarket(agents=table.shape[0], goods=table.shape[1], utilities=table.struct)
    owned = None if endowments is None else _Table(endowments, "endowments")
    if owned is not None:
        if owned.shape != table.shape:
            raise Error(f"endowments has shape {owned.shape}, not {table.shape}", "length_mismatch")
        market.endowments = owned.struct
    return _clear(lib.volcut_exchange_workspace_size, lib.volcut_exchange, market, table, owned, callback, options)


def _clear(
    size_of: Any,
    solve: Any,
    market: abi.Sized,
    utilities: _Table,
    other_inputs: object,
    callback: Callback | None,
    options: Options,
) -> MarketResult:
    settings = solver_options(options, abi.Problem(n=market.goods))
    memory = workspace(size_of(market, settings))
    prices, bought, state = np.empty(market.goods), np.empty_like(utilities.values), abi.MarketResult()
    thread = CallbackThread(utilities, other_inputs)

    def progress(user: object, now: Any) -> int:
        return thread.is_stopping or (callback is not None and thread.ask(now.contents.calls) is None)

    def call() -> int:
        outputs = prices.ctypes.data, bought.ctypes.data, state
        return int(solve(market, settings, memory.ctypes.data, memory.size, *outputs))

    def call_with_progress() -> int:
        hook = abi.Progress(progress)
        market.progress = cast(hook, c_void_p).value
        return call()

    def report(calls: int) -> bool | None:
        try:
            if callback is not None:
                callback(MarketResult(**status_fields(Status.RUNNING), nit=calls))
        except StopIteration:
            return None
        return True

    def result() -> MarketResult:
        return MarketResult(
            **status_fields(state.status),
            prices=prices,
            allocation=utilities.with_values(bought),
            clearing_residual=state.clearing_residual,
            budget_residual=state.budget_residual,
            optimality_residual=state.optimality_residual,
            agent=state.agent if state.agent >= 0 else None,
            nit=state.calls,
        )

    is_brief = callback is None and market.goods <= _BRIEF_GOODS and bought.size <= _BRIEF_ENTRIES
    try:
        check(call() if is_brief else thread.run(call_with_progress, report), state.error_index)
    except BaseException as error:
        if state.status != Status.RUNNING:
            attach(error, result())
        raise
    return result()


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
    market = abi.WalrasMarket(
        goods=stock.size,
        gross_substitutes=bool(gross_substitutes),
        max_price=scalar(max_price, "max_price"),
    )
    settings = solver_options(options, abi.Problem(n=stock.size))
    memory = workspace(lib.volcut_walras_workspace_size(market, settings))
    prices, state, thread, has_asked = np.zeros(stock.size), abi.WalrasResult(), CallbackThread(), False

    def ask(user: object, trial: Any, goods: int, total: Any) -> int:
        nonlocal has_asked
        has_asked = True
        if (answer := thread.ask(np.ctypeslib.as_array(trial, (goods,)).copy())) is None:
            return 1
        np.ctypeslib.as_array(total, (goods,))[:] = answer
        return 0

    def call() -> int:
        market.supplies, market.demand = stock.ctypes.data, abi.Demand(ask)
        return int(lib.volcut_walras(market, settings, memory.ctypes.data, memory.size, prices.ctypes.data, state))

    def result() -> MarketResult:
        return MarketResult(**status_fields(state.status), prices=prices, gap=state.gap, nit=state.calls)

    try:
        check(thread.run(call, lambda trial: vector(demand(trial), stock.size, "the demand")), state.error_index)
    except BaseException as error:
        if has_asked:
            attach(error, result())
        raise
    return result()
