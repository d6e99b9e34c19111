//! Oracle calls and time on problems with known optima, beside other solvers. `--help` lists the options.
//!
//! The run fails if a bound is ever above an optimum or a gap is not proved.

#[cfg(feature = "peers")]
mod ellipsoid;
mod meter;
#[path = "../problems/mod.rs"]
mod problems;
mod r_algorithm;
mod report;
mod settings;
mod solve;

use std::error::Error;
use std::io::ErrorKind;
use std::process::ExitCode;

use problems::catalog::Entry;
use report::Row;
use settings::{Settings, USAGE};

fn main() -> ExitCode {
    if std::env::args().any(|word| word == "--help" || word == "-h") {
        println!("{USAGE}");
        return ExitCode::SUCCESS;
    }
    let faults = match Settings::parse(std::env::args().skip(1)) {
        Ok(settings) => run_groups(&settings),
        Err(message) => vec![format!("{message}\n\n{USAGE}")],
    };
    faults.iter().for_each(|fault| eprintln!("error: {fault}"));
    ExitCode::from(u8::from(!faults.is_empty()))
}

/// Prints the tables, and returns what went wrong.
fn run_groups(settings: &Settings) -> Vec<String> {
    let mut faults = Vec::new();
    println!("{}", report::LEGEND);
    if settings.peers {
        println!("{}", report::PEER_LEGEND);
    }
    for (group, entries) in &settings.groups {
        report::print_heading(group, &settings.gaps);
        let mut rows = Vec::new();
        for entry in entries {
            match measure(entry, settings) {
                Ok(Some(row)) => {
                    report::print_row(&row, &settings.gaps);
                    let found = row.run.faults(row.optimum, entry.optimum_error, &settings.gaps);
                    faults.extend(found.iter().map(|fault| format!("{}: {fault}", entry.name)));
                    rows.push(row);
                }
                Ok(None) => {}
                Err(error) => faults.push(format!("{}: {error}", entry.name)),
            }
        }
        report::print_summary(&rows, &settings.gaps);
        if settings.peers {
            report::print_peers(group, &rows);
        }
    }
    faults
}

/// `None` if the problem is too large or its file is absent.
fn measure(entry: &Entry, settings: &Settings) -> Result<Option<Row>, Box<dyn Error>> {
    let mut case = match (entry.build)(&settings.data, settings.seed) {
        Err(error) if error.kind() == ErrorKind::NotFound => {
            println!("{:<14} skipped: {error}", entry.name);
            return Ok(None);
        }
        built => built?,
    };
    let (n, optimum) = (case.setup.n(), case.optimum);
    if n > settings.max_n {
        return Ok(None);
    }
    let run = solve::solve(&mut case, &settings.options, &settings.gaps)?;
    let mut row = Row { name: entry.name, n, optimum, stated: entry.stated, run, r_algorithm: None, ellalgo: None };
    if settings.peers {
        row.r_algorithm = r_algorithm::best_run(&mut case, settings.peer_time);
        #[cfg(feature = "peers")]
        {
            row.ellalgo = ellipsoid::run(&mut case, settings.peer_time);
        }
    }
    if let Some(folder) = settings.traces.as_ref().filter(|_| optimum.is_finite()) {
        std::fs::create_dir_all(folder)?;
        std::fs::write(folder.join(format!("{}.csv", entry.name)), row.trace())?;
    }
    Ok(Some(row))
}
