//! A simulated pool of workers, on which a part takes a heavy-tailed time and the solver none.

use std::collections::VecDeque;
use std::rc::Rc;

use rand::{RngExt, SeedableRng};
use rand_distr::Pareto;
use rand_xoshiro::Xoshiro256PlusPlus;
use volcut::{Normal, Reply, Solver, Status};

use crate::problems::sums::Sum;

pub const WORKERS: usize = 16;
pub const DRAWS: u64 = 3;
/// A part's time has Pareto's distribution from 1 with this shape: a mean of 3, and no variance.
const SHAPE: f64 = 1.5;
/// The next point is asked for once a worker is idle and this share of the last point's parts are in.
const ENOUGH: f64 = 0.7;

struct Job {
    call: u64,
    part: usize,
    point: Rc<[f64]>,
}

/// The time at which the run ends.
pub fn simulate(solver: &mut Solver<'_>, sum: &Sum, ahead: bool, seed: u64) -> f64 {
    let (mut rng, times) =
        (Xoshiro256PlusPlus::seed_from_u64(seed), Pareto::new(1.0, SHAPE).expect("the shape is positive"));
    let (mut queue, mut busy, mut now, mut answers) = (VecDeque::new(), Vec::<(f64, Job)>::new(), 0.0, sum.parts);
    loop {
        let idle = queue.is_empty() && busy.len() < WORKERS;
        let due = answers == sum.parts || ahead && idle && answers as f64 >= ENOUGH * sum.parts as f64;
        if due && let Some(point) = solver.ask_ahead().map(Rc::<[f64]>::from) {
            queue.extend((0..sum.parts).map(|part| Job { call: solver.last_call(), part, point: point.clone() }));
            answers = 0;
        }
        if solver.outcome().status != Status::Running {
            return now;
        }
        while busy.len() < WORKERS
            && let Some(job) = queue.pop_front()
        {
            busy.push((now + rng.sample::<f64, _>(times), job));
        }
        busy.sort_by(|a, b| b.0.total_cmp(&a.0));
        let (done, Job { call, part, point }) = busy.pop().expect("a running solver awaits a reply");
        let mut slope = vec![0.0; point.len()];
        let reply = Reply::Inside((sum.part)(part, &point, &mut slope));
        (now, answers) = (done, answers + usize::from(call == solver.last_call()));
        solver.tell_part(call, part, reply, Normal::Dense(&slope)).expect("the reply is valid");
    }
}
