//! What programs may rely on without any signature saying so. A private field can break these, and then this file does
//! not compile.

use core::panic::{RefUnwindSafe, UnwindSafe};

use volcut::leverage::{LayeredOptions, LeverageMode, LeverageOptions, LeverageScores};
use volcut::markets::{ExchangeMarket, FisherMarket, MarketOutcome, Table, WalrasMarket, WalrasOutcome};
use volcut::{
    Cut, CutKind, Error, ErrorKind, KernelChoice, Options, Outcome, Problem, Reply, RunError, Solver, Source, Status,
    Task, Term,
};

const fn is_data<T: Send + Sync + Unpin + RefUnwindSafe + UnwindSafe>() {}

/// A mutable borrow is never `UnwindSafe`.
const fn borrows_a_workspace<T: Send + Sync + Unpin + RefUnwindSafe>() {}

// A tuple has an auto trait only if each of its members does.
const _: () = {
    is_data::<(Error, ErrorKind, RunError<()>, Status, KernelChoice, Options, Task, Problem<'_>)>();
    is_data::<(Reply, Cut<'_>, CutKind, Outcome, Source, Term)>();
    is_data::<(LayeredOptions, LeverageMode, LeverageOptions)>();
    is_data::<(ExchangeMarket<'_>, FisherMarket<'_>, WalrasMarket<'_>, Table<'_>, MarketOutcome, WalrasOutcome)>();
    borrows_a_workspace::<(Solver<'_>, LeverageScores<'_>)>();
};

macro_rules! are_covariant {
    ($($name:ident),*) => {$(
        const _: for<'a> fn(&'a (), $name<'static>) -> $name<'a> = |_, longer| longer;
    )*};
}
are_covariant!(Solver, LeverageScores, Problem, Cut, ExchangeMarket, FisherMarket, WalrasMarket, Table);

/// The iterators' types have no names, and their auto traits show through.
const _: fn(&Solver<'_>) = |solver| {
    fn is_shareable(_: impl Send + Sync + Unpin + RefUnwindSafe + UnwindSafe) {}
    is_shareable((solver.certificate(), solver.cuts()));
};
