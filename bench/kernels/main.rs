//! The matrix kernels, beside single-threaded OpenBLAS and faer when the feature `peers` is on.
//!
//!     cargo bench --bench kernels --features internals            criterion, with its usual arguments
//!     cargo bench --bench kernels --features peers -- table       one table of GFLOP/s

mod case;
mod ours;
#[cfg(feature = "peers")]
mod peers;

use case::{Case, Library};
use criterion::{BenchmarkId, Criterion, Throughput};
use std::time::{Duration, Instant};

const LIBRARIES: &[(&str, Library)] = &[
    ("volcut", ours::prepare),
    #[cfg(feature = "peers")]
    ("OpenBLAS", peers::openblas),
    #[cfg(feature = "peers")]
    ("faer", peers::faer),
];

fn main() {
    let arguments: Vec<String> = std::env::args().skip(1).filter(|argument| argument != "--bench").collect();
    match arguments.split_first() {
        Some((mode, filters)) if mode == "table" => table(filters),
        _ => with_criterion(),
    }
}

fn with_criterion() {
    let time = Duration::from_millis(400);
    let mut criterion =
        Criterion::default().sample_size(10).warm_up_time(time / 4).measurement_time(time).configure_from_args();
    for case in Case::all() {
        let mut group = criterion.benchmark_group(case.name());
        group.throughput(Throughput::Elements(case.flops() as u64));
        for (name, prepare) in LIBRARIES {
            let mut run = prepare(case);
            group.bench_function(BenchmarkId::from_parameter(name), |bencher| bencher.iter(&mut run));
        }
    }
    criterion.final_summary();
}

/// The best of twenty rounds in which the libraries take turns, so that a busy moment hurts none of them alone.
fn table(filters: &[String]) {
    #[cfg(feature = "peers")]
    println!("{}", peers::describe());
    print!("{:<24}", "GFLOP/s");
    LIBRARIES.iter().for_each(|(name, _)| print!("{name:>10}"));
    LIBRARIES[1..].iter().for_each(|(name, _)| print!("{:>11}", format!("/{name}")));
    println!();
    for case in Case::all().filter(|case| filters.is_empty() || filters.iter().any(|part| case.name().contains(part))) {
        let mut runs: Vec<_> = LIBRARIES.iter().map(|(_, prepare)| prepare(case)).collect();
        let (mut rates, repeats) = (vec![0.0_f64; runs.len()], (1e8 / case.flops()).ceil());
        for _ in 0..20 {
            for (run, rate) in runs.iter_mut().zip(&mut rates) {
                let began = Instant::now();
                (0..repeats as usize).for_each(|_| run());
                *rate = rate.max(1e-9 * case.flops() * repeats / began.elapsed().as_secs_f64());
            }
        }
        print!("{:<24}", case.name());
        rates.iter().for_each(|rate| print!("{rate:>10.1}"));
        rates[1..].iter().for_each(|rate| print!("{:>11.2}", rates[0] / rate));
        println!();
    }
}
