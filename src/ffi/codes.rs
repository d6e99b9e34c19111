//! The numbers of the choices that cross the interface. They arrive as plain integers, so an unknown one is an error.

use crate::error::{Error, ErrorKind};
use crate::isa::KernelChoice;
use crate::leverage::LeverageMode;
use crate::solver::{CutKind, Reply, Source, Task};

/// The most variables that can move at once in one function. With more, it has a working set.
#[allow(dead_code, reason = "only C reads it")]
pub const VOLCUT_MAX_VARIABLES: usize = 10000;
/// The option `batch` that lets the solver choose the size.
pub const VOLCUT_BATCH_AUTO: u64 = 0xFFFF_FFFF;

/// The largest number of variables.
#[allow(dead_code, reason = "only C reads it")]
pub const VOLCUT_MAX_WIDE_VARIABLES: usize = 10000000;

/// x is in the set. When minimising, the value is f(x) and the normal is a subgradient. In a game the normal is
/// (grad_x f, -grad_y f) and the value is not read. When finding a point, neither is read and the search ends.
pub const VOLCUT_REPLY_INSIDE: i32 = 1;
/// Every y in the set has value + normal.(y - x) <= 0, where value >= 0.
pub const VOLCUT_REPLY_OUTSIDE: i32 = 2;
/// The oracle cannot evaluate x, and has no cut to offer. The solver tries elsewhere.
pub const VOLCUT_REPLY_UNDEFINED: i32 = 3;
/// End now and keep the best so far. This does not count as a call.
pub const VOLCUT_REPLY_STOP: i32 = 4;
/// As VOLCUT_REPLY_INSIDE, from an inexact evaluation that states its error: f(y) >= value + normal.(y - x) on the set,
/// and f(x) <= value + error. It needs an objective. An oracle writes the error to value[1], and a loop of your own calls
/// volcut_solver_tell_within.
pub const VOLCUT_REPLY_WITHIN: i32 = 5;

/// As volcut_minimize.
pub const VOLCUT_TASK_MINIMIZE: i32 = 1;
/// As volcut_find_point.
pub const VOLCUT_TASK_FIND_POINT: i32 = 2;
/// As volcut_saddle.
pub const VOLCUT_TASK_SADDLE: i32 = 3;
/// Maximises a concave function, and proves the result's `upper_bound`. What is said of minimising holds with the objective's
/// inequalities reversed: a normal is a supergradient, a stated error lies below the value, and a VOLCUT_CUT_MINORANT lies
/// above the objective.
pub const VOLCUT_TASK_MAXIMIZE: i32 = 4;

/// A cut l that says what VOLCUT_REPLY_INSIDE would say at its point.
pub const VOLCUT_CUT_INSIDE: i32 = 1;
/// A cut with l(y) <= 0 on the set. Its value may have either sign.
pub const VOLCUT_CUT_OUTSIDE: i32 = 2;
/// A cut with l(y) <= f(y) on the set, and no more. It needs an objective.
pub const VOLCUT_CUT_MINORANT: i32 = 3;

/// A term from an inside reply or a minorant: l(y) = value + normal.(y - x), with a value of 0 in a game.
pub const VOLCUT_SOURCE_OBJECTIVE: i32 = 1;
/// A term from a separating reply: l(y) = value + normal.(y - x).
pub const VOLCUT_SOURCE_SEPARATOR: i32 = 2;
/// A term from a known inequality: l(y) = row.y - rhs.
pub const VOLCUT_SOURCE_INEQUALITY: i32 = 3;
/// A term from a known equality: l(y) = row.y - rhs. Its weight may have either sign.
pub const VOLCUT_SOURCE_EQUALITY: i32 = 4;
/// A term from the known linear term of a sum: l(y) = linear.y.
pub const VOLCUT_SOURCE_LINEAR: i32 = 5;

/// Leverage scores that are exact for weights that trail the true ones, which are refreshed in batches. The default.
pub const VOLCUT_LEVERAGE_LAZY: i32 = 0;
/// Leverage scores that are recomputed at each step, in O(n^3).
pub const VOLCUT_LEVERAGE_EXACT: i32 = 1;
/// Leverage scores from the three-layer structure of Jiang, Lee, Song and Wong.
pub const VOLCUT_LEVERAGE_LAYERED: i32 = 2;

/// The fastest matrix kernels that this processor has. The default.
pub const VOLCUT_KERNELS_AUTO: i32 = 0;
/// Kernels that run anywhere.
pub const VOLCUT_KERNELS_PORTABLE: i32 = 1;
/// AVX2 with FMA, on x86-64.
pub const VOLCUT_KERNELS_AVX2: i32 = 2;
/// NEON, on AArch64.
pub const VOLCUT_KERNELS_NEON: i32 = 3;
/// AVX-512 F and VL, on x86-64.
pub const VOLCUT_KERNELS_AVX512: i32 = 4;

/// A Rust enum with a C constant for each variant.
pub(super) trait Coded: Sized {
    fn code(self) -> i32;
    fn from_code(code: i32) -> Option<Self>;
}

macro_rules! coded {
    ($name:ident { $($variant:ident = $code:ident),* $(,)? }) => {
        impl Coded for $name {
            fn code(self) -> i32 {
                match self {
                    $(Self::$variant => $code,)*
                }
            }

            fn from_code(code: i32) -> Option<Self> {
                match code {
                    $($code => Some(Self::$variant),)*
                    _ => None,
                }
            }
        }
    };
}

coded!(Task { Minimize = VOLCUT_TASK_MINIMIZE, FindPoint = VOLCUT_TASK_FIND_POINT, Saddle = VOLCUT_TASK_SADDLE, Maximize = VOLCUT_TASK_MAXIMIZE });
coded!(CutKind { Inside = VOLCUT_CUT_INSIDE, Outside = VOLCUT_CUT_OUTSIDE, Minorant = VOLCUT_CUT_MINORANT });
coded!(Source {
    Objective = VOLCUT_SOURCE_OBJECTIVE,
    Separator = VOLCUT_SOURCE_SEPARATOR,
    Inequality = VOLCUT_SOURCE_INEQUALITY,
    Equality = VOLCUT_SOURCE_EQUALITY,
    Linear = VOLCUT_SOURCE_LINEAR,
});
coded!(LeverageMode { Lazy = VOLCUT_LEVERAGE_LAZY, Exact = VOLCUT_LEVERAGE_EXACT, Layered = VOLCUT_LEVERAGE_LAYERED });
coded!(KernelChoice {
    Auto = VOLCUT_KERNELS_AUTO,
    Portable = VOLCUT_KERNELS_PORTABLE,
    Avx2 = VOLCUT_KERNELS_AVX2,
    Neon = VOLCUT_KERNELS_NEON,
    Avx512 = VOLCUT_KERNELS_AVX512,
});

/// The choice that an option's code stands for.
pub(super) fn option<T: Coded>(code: i32) -> Result<T, Error> {
    T::from_code(code).ok_or(ErrorKind::InvalidOption.into())
}

pub(super) fn reply(code: i32, [value, error]: [f64; 2]) -> Result<Reply, Error> {
    match code {
        VOLCUT_REPLY_INSIDE => Ok(Reply::Inside(value)),
        VOLCUT_REPLY_OUTSIDE => Ok(Reply::Outside(value)),
        VOLCUT_REPLY_UNDEFINED => Ok(Reply::Undefined),
        VOLCUT_REPLY_STOP => Ok(Reply::Stop),
        VOLCUT_REPLY_WITHIN => Ok(Reply::Within { value, error }),
        _ => Err(ErrorKind::UnknownReply.into()),
    }
}

/// The size of a batch, or the solver's code for VOLCUT_BATCH_AUTO.
pub(super) fn batch(batch: u64) -> usize {
    if batch == VOLCUT_BATCH_AUTO { crate::AUTO_BATCH } else { batch.min(VOLCUT_BATCH_AUTO - 1) as usize }
}
