//! The tables and traces.

use std::fmt::Write;
use std::time::Duration;

use crate::meter::{Cost, OwnedCut};
use crate::problems::catalog::Stated;
use crate::solve::Run;

/// All that was measured on one problem. A peer that was not run is `None`.
pub struct Row {
    pub name: &'static str,
    pub n: usize,
    pub optimum: f64,
    pub stated: Option<Stated>,
    pub run: Run,
    pub r_algorithm: Option<OwnedCut>,
    pub ellalgo: Option<(OwnedCut, Cost)>,
}

impl Row {
    fn peers(&self) -> impl Iterator<Item = (&'static str, &OwnedCut)> {
        let records = [self.r_algorithm.as_ref(), self.ellalgo.as_ref().map(|(record, _)| record)];
        ["r-algorithm", "ellalgo"].into_iter().zip(records).filter_map(|(name, record)| Some((name, record?)))
    }

    /// The fewest calls of any peer, stated or measured.
    fn best_peer(&self) -> Option<u64> {
        let measured = self.peers().filter_map(|(_, record)| calls(record.reached));
        measured.chain(self.stated.map(|stated| stated.best_peer())).min()
    }

    fn over_peer(&self) -> Option<f64> {
        Some(ratio(self.run.record.reached, self.best_peer()?))
    }

    fn over_sketch(&self, gaps: &[f64]) -> Option<f64> {
        let at = gaps.iter().position(|&gap| gap == 1e-6)?;
        Some(ratio(self.run.proofs.get(at).copied(), self.stated?.sketch))
    }

    /// The distance from the optimum of each solver's best value and of our bound, at each call that changed it.
    pub fn trace(&self) -> String {
        let ours = [("volcut", &self.run.record.improvements), ("volcut bound", &self.run.bounds)];
        let mut csv = String::from("series,call,error\n");
        for (series, points) in ours.into_iter().chain(self.peers().map(|(name, peer)| (name, &peer.improvements))) {
            for (call, value) in points {
                let error = (value - self.optimum).abs() / self.optimum.abs().max(1.0);
                writeln!(csv, "{series},{call},{error:e}").expect("a string takes any text");
            }
        }
        csv
    }
}

fn calls(cost: Option<Cost>) -> Option<u64> {
    cost.map(|cost| cost.calls)
}

/// A failure counts as infinitely many calls, so that it cannot improve a mean.
fn ratio(ours: Option<Cost>, theirs: u64) -> f64 {
    ours.map_or(f64::INFINITY, |cost| cost.calls as f64 / theirs as f64)
}

fn milliseconds(time: Duration) -> f64 {
    1e3 * time.as_secs_f64()
}

fn count(value: Option<u64>) -> String {
    value.map_or("-".into(), |value| value.to_string())
}

fn decimal(value: Option<f64>) -> String {
    value.map_or("-".into(), |value| format!("{value:.2}"))
}

fn print_cells(name: &str, cells: impl IntoIterator<Item = impl AsRef<str>>, width: usize, last: &str) {
    let cells: String = cells.into_iter().map(|cell| format!(" {:>width$}", cell.as_ref())).collect();
    println!("{}", format!("{name:<14}{cells}  {last}").trim_end());
}

pub const LEGEND: &str = "\
reach: calls until the best value is within 1e-6 max(1, |optimum|); peer: the same for the best peer, stated or measured
under each gap: calls until it is proved; /sketch: calls to a proved 1e-6 over the prototype's
newton, rank: Newton steps and rank changes per call; ms: solver time without the oracle, to the first gap and in all";

pub fn print_heading(group: &str, gaps: &[f64]) {
    let before = ["n", "reach", "peer", "/peer"].map(String::from);
    let after = ["/sketch", "newton", "rank", "restart", "ms", "ms all"].map(String::from);
    println!();
    print_cells(group, before.into_iter().chain(gaps.iter().map(|gap| format!("{gap:e}"))).chain(after), 7, "status");
}

pub fn print_row(row: &Row, gaps: &[f64]) {
    let Run { record, proofs, cost, outcome, .. } = &row.run;
    let per_call = |total: u64| total as f64 / outcome.calls.max(1) as f64;
    let solver_time = |cost: &Cost| format!("{:.1}", milliseconds(cost.in_solver()));
    let mut cells = vec![row.n.to_string(), count(calls(record.reached)), count(row.best_peer())];
    cells.push(decimal(row.over_peer()));
    cells.extend((0..gaps.len()).map(|at| count(calls(proofs.get(at).copied()))));
    cells.extend([
        decimal(row.over_sketch(gaps)),
        format!("{:.2}", per_call(outcome.newton_steps)),
        format!("{:.1}", per_call(outcome.rank_changes)),
        outcome.restarts.to_string(),
        proofs.first().map_or("-".into(), solver_time),
        solver_time(cost),
    ]);
    print_cells(row.name, cells, 7, &format!("{:?}", outcome.status));
}

pub fn print_summary(rows: &[Row], gaps: &[f64]) {
    let summarise = |title: &str, ratio: &dyn Fn(&Row) -> Option<f64>| {
        let ratios: Vec<(f64, &str)> = rows.iter().filter_map(|row| Some((ratio(row)?, row.name))).collect();
        if let Some((largest, name)) = ratios.iter().max_by(|a, b| a.0.total_cmp(&b.0)) {
            let count = ratios.len();
            let mean = (ratios.iter().map(|(ratio, _)| ratio.ln()).sum::<f64>() / count as f64).exp();
            println!("{title}: geometric mean {mean:.3} over {count} problems, largest {largest:.2} ({name})");
        }
    };
    summarise("/peer", &Row::over_peer);
    summarise("/sketch", &|row| row.over_sketch(gaps));
}

pub const PEER_LEGEND: &str = "\
ms: whole solve with the oracle; ours is until the first gap is proved, a peer's until it reaches 1e-6, with no proof
r: the r-algorithm with its best setting; ell: ellalgo; >: it had not got there when it stopped
even us: the oracle time per call, in microseconds, above which we reach 1e-6 sooner than the r-algorithm";

pub fn print_peers(group: &str, rows: &[Row]) {
    println!();
    print_cells(group, ["ms", "r calls", "r ms", "ours/r", "even us", "ell calls", "ell ms", "ell/ours"], 9, "");
    for row in rows.iter().filter(|row| row.peers().next().is_some()) {
        let ours = row.run.proofs.first().map(|cost| milliseconds(cost.total));
        let shor = row.r_algorithm.as_ref().and_then(|record| record.reached);
        let shor_time = shor.map(|cost| milliseconds(cost.total));
        let mut cells = vec![decimal(ours), count(calls(shor)), decimal(shor_time)];
        cells.push(decimal(ours.zip(shor_time).map(|(ours, theirs)| ours / theirs)));
        cells.push(row.run.record.reached.zip(shor).map_or("-".into(), |(ours, theirs)| break_even(ours, theirs)));
        if let Some((record, cost)) = &row.ellalgo {
            let (mark, time) = (if record.reached.is_some() { "" } else { ">" }, milliseconds(cost.total));
            let figures = [cost.calls.to_string(), format!("{time:.1}"), decimal(ours.map(|ours| time / ours))];
            cells.extend(figures.map(|figure| format!("{mark}{figure}")));
        }
        print_cells(row.name, cells, 9, "");
    }
}

fn break_even(ours: Cost, theirs: Cost) -> String {
    if ours.calls >= theirs.calls {
        return "never".into();
    }
    let extra_time = ours.in_solver().saturating_sub(theirs.in_solver());
    format!("{:.1}", 1e6 * extra_time.as_secs_f64() / (theirs.calls - ours.calls) as f64)
}
