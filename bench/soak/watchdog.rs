//! Runs seeded jobs on threads, and turns a panic or a hang into a result.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Mutex, mpsc};
use std::thread;
use std::time::{Duration, Instant};

/// A job has hung if it takes longer than this for each of its runs of the solver.
const PATIENCE: Duration = Duration::from_secs(60);

pub enum Ending<T> {
    Returned(T),
    /// The panic's message has gone to standard error.
    Panicked,
    Hung,
}

/// Gives `report` the ending of `job` for each seed, which takes so many `runs` of the solver. A hung thread cannot be stopped,
/// so a hang ends the whole series.
pub fn for_each_seed<T: Send + 'static>(
    seeds: Vec<u64>,
    threads: usize,
    runs: u32,
    job: impl Fn(u64) -> T + Copy + Send + 'static,
    mut report: impl FnMut(u64, Ending<T>),
) {
    let seeds = Arc::new(Mutex::new(seeds.into_iter()));
    let running = Arc::new(Mutex::new(vec![None; threads]));
    let (sender, receiver) = mpsc::channel();
    for worker in 0..threads {
        let (seeds, running, sender) = (seeds.clone(), running.clone(), sender.clone());
        thread::spawn(move || {
            while let Some(seed) = seeds.lock().ok().and_then(|mut seeds| seeds.next()) {
                running.lock().unwrap()[worker] = Some((seed, Instant::now()));
                let ending = catch_unwind(AssertUnwindSafe(|| job(seed))).map_or(Ending::Panicked, Ending::Returned);
                running.lock().unwrap()[worker] = None;
                if sender.send((seed, ending)).is_err() {
                    return;
                }
            }
        });
    }
    drop(sender);
    loop {
        match receiver.recv_timeout(Duration::from_secs(1)) {
            Ok((seed, ending)) => report(seed, ending),
            Err(mpsc::RecvTimeoutError::Timeout) => {}
            Err(mpsc::RecvTimeoutError::Disconnected) => return,
        }
        let is_late = |(_, since): &&(u64, Instant)| since.elapsed() > runs * PATIENCE;
        if let Some(&(seed, _)) = running.lock().unwrap().iter().flatten().find(is_late) {
            return report(seed, Ending::Hung);
        }
    }
}

/// The value after `--name` among the program's arguments.
pub fn argument<T: std::str::FromStr>(name: &str) -> Option<T> {
    let mut from_name = std::env::args().skip_while(|argument| argument != name);
    from_name.next()?;
    Some(from_name.next().and_then(|value| value.parse().ok()).unwrap_or_else(|| {
        eprintln!("{name} needs a valid value");
        std::process::exit(2)
    }))
}
