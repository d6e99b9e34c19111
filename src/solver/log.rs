//! The iteration log.

use core::fmt::{self, Display, Write};

use super::sense::Sense;
use super::{Outcome, Solver, Task};
use crate::status::Status;

const SECONDS_BETWEEN_LINES: f64 = 0.5;

/// What the log has shown so far.
#[derive(Clone, Copy, Default)]
pub struct Log {
    has_header: bool,
    next_line: f64,
    /// The last line's calls, and whether the summary followed it.
    calls: u64,
    is_closed: bool,
}

impl Solver<'_> {
    /// The lines of the iteration log that are due, when the run has taken so many `seconds`. Print it after each call.
    ///
    /// The first has the problem's size. Then there is a line twice a second, and once the run has ended a summary. Mostly it is
    /// empty. With `is_negated`, you minimise minus a function, and the log shows that function as [`Task::Maximize`] would.
    pub fn log(&mut self, seconds: f64, is_negated: bool) -> impl Display + use<> {
        let (facts, outcome, old) = (self.known.facts(), self.outcome(), self.log);
        let has_ended = outcome.status != Status::Running;
        let is_new = outcome.calls != old.calls;
        let has_line = if has_ended { is_new || !old.is_closed } else { is_new && seconds >= old.next_line };
        self.log = match has_line {
            true => Log {
                has_header: true,
                next_line: seconds + SECONDS_BETWEEN_LINES,
                calls: outcome.calls,
                is_closed: has_ended,
            },
            false => Log { has_header: true, is_closed: has_ended, ..old },
        };
        let sizes =
            [facts.domain.n(), facts.domain.inequalities.len(), facts.domain.equalities.len(), facts.parts.len()];
        let has_batches = self.known.has_batches();
        let entry = match is_negated && self.task() == Task::Minimize {
            true => {
                Entry { task: Task::Maximize, sizes, outcome: Sense::Maximize.outcome(outcome), seconds, has_batches }
            }
            false => Entry { task: self.task(), sizes, outcome, seconds, has_batches },
        };
        fmt::from_fn(move |f| {
            if !old.has_header {
                entry.header(f)?;
            }
            if has_line {
                entry.line(f)?;
            }
            if has_line && has_ended { entry.summary(f) } else { Ok(()) }
        })
    }
}

struct Entry {
    task: Task,
    /// The variables, the inequalities, the equalities and the parts.
    sizes: [usize; 4],
    outcome: Outcome,
    seconds: f64,
    has_batches: bool,
}

impl Entry {
    fn header(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (task, bound) = match self.task {
            Task::Maximize => ("maximisation", "upper bound"),
            Task::Minimize => ("minimisation", "lower bound"),
            Task::FindPoint => ("search for a point", "lower bound"),
            Task::Saddle => ("game", "lower bound"),
        };
        write!(f, "volcut {}: {task}", env!("CARGO_PKG_VERSION"))?;
        let names =
            [["variable", "variables"], ["inequality", "inequalities"], ["equality", "equalities"], ["part", "parts"]];
        for (count, names) in self.sizes.into_iter().zip(names).filter(|&(count, _)| count > 0) {
            write!(f, ", {count} {}", names[usize::from(count > 1)])?;
        }
        write!(f, "\n{:>8} {:>17} {bound:>17} {:>10} {:>10} {:>9}", "calls", "value", "gap", "radius", "seconds")?;
        self.end_line(f, "replies")
    }

    /// A run with batches has one more column.
    fn end_line(&self, f: &mut fmt::Formatter<'_>, replies: impl Display) -> fmt::Result {
        if self.has_batches { writeln!(f, " {replies:>10}") } else { writeln!(f) }
    }

    /// The value and the proved bound.
    fn bracket(&self) -> [Digits; 2] {
        let Outcome { value, lower_bound, upper_bound, .. } = self.outcome;
        [value, if self.task == Task::Maximize { upper_bound } else { lower_bound }]
            .map(|number| Digits(number + 0.0, 10))
    }

    fn line(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (Outcome { calls, gap, radius, .. }, [value, bound]) = (self.outcome, self.bracket());
        let [gap, radius, seconds] = [gap, radius, self.seconds].map(|number| Digits(number, 3));
        write!(f, "{calls:>8} {value:>17} {bound:>17} {gap:>10} {radius:>10} {seconds:>9}")?;
        self.end_line(f, self.outcome.part_replies)
    }

    fn summary(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Outcome { status, calls, .. } = self.outcome;
        let plural = if calls == 1 { "" } else { "s" };
        writeln!(f, "After {calls} call{plural} and {} s: {status}", Digits(self.seconds, 3))
    }
}

/// A number to so many significant digits, or a dash for NaN.
struct Digits(f64, usize);

impl Display for Digits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (&Self(number, digits), mut text) = (self, heapless::String::<32>::new());
        let exponent = libm::floor(libm::log10(number.abs()));
        match number {
            _ if number.is_nan() => write!(text, "-"),
            _ if number == 0.0 || number.is_infinite() => write!(text, "{number}"),
            _ if (-4.0..digits as f64).contains(&exponent) => {
                write!(text, "{number:.*}", (digits as f64 - 1.0 - exponent) as usize)
            }
            _ => write!(text, "{number:.*e}", digits - 1),
        }?;
        f.pad(&text)
    }
}
