//! Random problems whose answers are known exactly, shared by the tests and the soak.
//!
//! A problem is built around its answer, in coordinates `d` with `x = (centre + d) * unit`. Units are powers of two and
//! the data have few binary digits, so the box and the known constraints reach the solver without rounding.

mod audit;
mod changes;
mod dice;
mod field;
mod games;
mod known_terms;
mod memory;
mod objectives;
mod open;
mod sets;
pub mod shapes;
mod sparse;
mod sums;
mod wide;

#[allow(unused_imports, reason = "the soak does not save by itself")]
pub use audit::{OwnedCut, Run, saved};
#[allow(unused_imports, reason = "only the soak counts the runs")]
pub use changes::CHANGES;
pub use dice::Dice;
pub use wide::Ladder;

use field::Inexact;
use games::{Game, Strategies};
use known_terms::Rest;
use objectives::Twist;
use shapes::{Part, Plane, Wall, add_to, dot, times};
use sums::Split;
use volcut::leverage::LeverageMode;
use volcut::{CutKind, KernelChoice, Options, Problem, Task};

/// The gap that every problem is asked to prove.
pub const GAP: f64 = 1e-8;
/// A problem is well-posed if its gap, or the width of its set, is this many times what rounding can move.
const MARGIN: f64 = 100.0;

type Build = fn(&mut Planted, &mut Dice);

pub const FAMILIES: [(&str, Build); 57] = [
    ("min-polyhedral", |p, dice| p.minimise(dice, &[Twist::Polyhedral])),
    ("min-smooth", |p, dice| p.minimise(dice, &[Twist::Smooth])),
    ("min-mixed", |p, dice| p.minimise(dice, &[Twist::Polyhedral, Twist::Smooth])),
    ("min-degenerate", |p, dice| p.minimise(dice, &[Twist::Degenerate, Twist::Corner, Twist::Inequalities])),
    ("min-face", |p, dice| p.minimise(dice, &[Twist::Face])),
    ("min-corner", |p, dice| p.minimise(dice, &[Twist::Corner])),
    ("min-scaled", |p, dice| p.minimise(dice, &[Twist::Columns, Twist::Values])),
    ("min-far", |p, dice| p.minimise(dice, &[Twist::Far])),
    ("min-huge-box", |p, dice| p.minimise(dice, &[Twist::HugeBox])),
    ("min-infinite-box", |p, dice| p.minimise(dice, &[Twist::InfiniteBox])),
    ("min-fixed", |p, dice| p.minimise(dice, &[Twist::Fixed])),
    ("min-separated", |p, dice| p.minimise(dice, &[Twist::Walls])),
    ("min-inequalities", |p, dice| p.minimise(dice, &[Twist::Inequalities])),
    ("min-equalities", |p, dice| p.minimise(dice, &[Twist::Equalities])),
    ("min-implied", |p, dice| p.minimise(dice, &[Twist::Implied])),
    ("min-several-cuts", |p, dice| p.minimise(dice, &[Twist::SeveralCuts, Twist::Walls])),
    ("min-combined", Planted::minimise_with_any_twists),
    ("set-small", Planted::small_set),
    ("set-empty", Planted::empty_set),
    ("set-thin", Planted::thin_set),
    ("game-bilinear", |p, dice| p.game(dice, Game::Bilinear)),
    ("game-simplices", |p, dice| p.game(dice, Game::Simplices)),
    ("game-face", |p, dice| p.game(dice, Game::Face)),
    ("game-monotone", |p, dice| p.game(dice, Game::StronglyMonotone)),
    ("game-separated", |p, dice| p.game(dice, Game::Balls)),
    ("game-subgradients", Planted::subgradients_alone),
    ("min-distant", Planted::distant),
    ("min-unbounded", Planted::unbounded),
    ("min-real-rows", |p, dice| p.real_rows(dice, false)),
    ("min-rounded-rows", |p, dice| p.real_rows(dice, true)),
    ("min-noisy", |p, dice| p.inexact(dice, false)),
    ("min-stated-error", |p, dice| p.inexact(dice, true)),
    ("min-no-interior", Planted::without_interior),
    ("sum-in-turn", |p, dice| p.in_parts(dice, false)),
    ("sum-late", |p, dice| p.in_parts(dice, true)),
    ("capped-min", |p, dice| p.capped(dice, "min")),
    ("capped-set", |p, dice| p.capped(dice, "set")),
    ("capped-game", |p, dice| p.capped(dice, "game")),
    ("capped-sum", |p, dice| p.capped(dice, "sum")),
    ("mostly-idle", Planted::mostly_idle),
    ("gap-of-zero", Planted::with_no_gap),
    ("loose-at-first", Planted::loose_at_first),
    ("sparse-sum", Planted::sparse_sum),
    ("many-rows", Planted::many_rows),
    ("open-cut-short", Planted::cut_short),
    ("open-relative-noise", Planted::relative_noise),
    ("open-cancelling", Planted::cancelling_parts),
    ("open-semidefinite", Planted::matrix_inequality),
    ("batches-in-turn", |p, dice| p.in_batches(dice, "sum-in-turn")),
    ("batches-late", |p, dice| p.in_batches(dice, "sum-late")),
    ("batches-sparse", |p, dice| p.in_batches(dice, "sparse-sum")),
    ("batches-cancelling", |p, dice| p.in_batches(dice, "open-cancelling")),
    ("known-linear", |p, dice| p.with_known_terms(dice, Rest::Function, false)),
    ("known-quadratic", |p, dice| p.with_known_terms(dice, Rest::Function, true)),
    ("known-sum", |p, dice| p.with_known_terms(dice, Rest::Sum, true)),
    ("known-no-function", |p, dice| {
        let is_curved = dice.chance(0.5);
        p.with_known_terms(dice, Rest::Nothing, is_curved);
    }),
    ("known-economising", Planted::with_known_terms_and_less),
];

/// Families take turns within a block, and each block has 2^32 seeds. So a new block leaves every seed's problem as it was.
const BLOCKS: [std::ops::Range<usize>; 9] =
    [0..26, 26..35, 35..40, 40..41, 41..42, 42..44, 44..48, 48..52, 52..FAMILIES.len()];

pub fn family_of(seed: u64) -> usize {
    let block = &BLOCKS[(seed >> 32) as usize % BLOCKS.len()];
    block.start + seed as u32 as usize % block.len()
}

/// The seeds of the families whose names contain `name`, in rounds of one each, from about the `first` of block 0.
pub fn seeds(name: &str, first: u64) -> impl Iterator<Item = u64> {
    let round = |round: u64| {
        let blocks = BLOCKS.iter().zip(0_u64..).map(|(block, number)| (block.len() as u64, number << 32));
        blocks.flat_map(move |(len, base)| (0..len).map(move |k| base + round * len + k))
    };
    (first / BLOCKS[0].len() as u64..).flat_map(round).filter(move |&seed| FAMILIES[family_of(seed)].0.contains(name))
}

#[derive(Clone, Debug)]
pub struct Planted {
    pub task: Task,
    pub options: Options,
    /// Whether `f64` can resolve what the options ask for. It is decided before any run.
    pub well_posed: bool,
    /// The least value, when minimising.
    pub optimum: f64,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    pub start: Option<Vec<f64>>,
    /// The matrix and the right-hand side.
    pub inequalities: (Vec<f64>, Vec<f64>),
    pub equalities: (Vec<f64>, Vec<f64>),
    /// The same matrices, if the solver is to have them sparse.
    compressed: Option<[wide::Compressed; 2]>,
    centre: Vec<f64>,
    unit: Vec<f64>,
    /// The objective is `optimum + scale * (parts + slope.d)`, and a game's field adds `scale * skew d` to its gradient.
    scale: f64,
    parts: Vec<Part>,
    slope: Vec<f64>,
    skew: Vec<Vec<f64>>,
    strategies: Option<Strategies>,
    walls: Vec<Wall>,
    /// The radius of a ball in the set; `None` if it is empty.
    inner_radius: Option<f64>,
    /// How far the gap can move when the answer moves by its last digit.
    noise: f64,
    /// Separating replies hide their depth.
    central_cuts: bool,
    several_cuts: bool,
    /// If not, `optimum` is only the value at the planted point.
    is_bounded: bool,
    inexact: Inexact,
    /// How the objective is split, if the options ask for parts.
    split: Split,
    /// The known quadratic term. It adds to the objective above, and is least at the answer together with the linear one.
    pub quadratic: Vec<f64>,
    lacks_function: bool,
    /// How far noise, or the rounding of the known rows or of the oracle, may have moved the optimum.
    blur: f64,
    /// No query may be farther than this from 0.
    farthest: f64,
}

impl Planted {
    /// The seed chooses the family, the size and all the data.
    pub fn new(seed: u64) -> Self {
        let mut dice = Dice::new(seed);
        let n = if dice.chance(0.03) { dice.count(13..=50) } else { dice.count(1..=12) };
        let mut planted = Self::blank(n);
        if n <= 20 && dice.chance(0.2) {
            planted.options.leverage = dice.pick(&[LeverageMode::Exact, LeverageMode::Layered]);
        }
        planted.options.kernels = dice.pick(&[KernelChoice::Auto, KernelChoice::Auto, KernelChoice::Portable]);
        FAMILIES[family_of(seed)].1(&mut planted, &mut dice);
        planted
    }

    /// A problem of the named family in `n` variables, with the default modes.
    pub fn of(family: &str, n: usize, seed: u64) -> Self {
        let mut planted = Self::blank(n);
        planted.build(family, &mut Dice::new(seed));
        planted
    }

    fn build(&mut self, family: &str, dice: &mut Dice) {
        FAMILIES.iter().find(|(name, _)| *name == family).expect("the family exists").1(self, dice);
    }

    fn blank(n: usize) -> Self {
        let mut options = Options::default();
        (options.abs_gap, options.rel_gap, options.max_calls) = (GAP, GAP, 1000 * (n as u64 + 2));
        Self {
            task: Task::Minimize,
            options,
            well_posed: true,
            optimum: 0.0,
            lower: vec![0.0; n],
            upper: vec![0.0; n],
            start: None,
            inequalities: Default::default(),
            equalities: Default::default(),
            compressed: None,
            centre: vec![0.0; n],
            unit: vec![1.0; n],
            scale: 1.0,
            parts: Vec::new(),
            slope: vec![0.0; n],
            skew: Vec::new(),
            strategies: None,
            walls: Vec::new(),
            inner_radius: Some(0.0),
            noise: 0.0,
            central_cuts: false,
            several_cuts: false,
            is_bounded: true,
            inexact: Inexact::No,
            split: Split::default(),
            quadratic: Vec::new(),
            lacks_function: false,
            blur: 0.0,
            farthest: f64::INFINITY,
        }
    }

    pub fn n(&self) -> usize {
        self.lower.len()
    }

    pub fn problem(&self) -> Problem<'_> {
        let problem = Problem::new(&self.lower, &self.upper)
            .with_inequalities(&self.inequalities.0, &self.inequalities.1)
            .with_equalities(&self.equalities.0, &self.equalities.1);
        let problem =
            self.compressed.as_ref().map_or(problem, |[less, equal]| {
                problem
                    .with_sparse_inequalities(&less.0, &less.1, &less.2, &self.inequalities.1)
                    .with_sparse_equalities(&equal.0, &equal.1, &equal.2, &self.equalities.1)
            });
        let problem = problem.with_linear(self.linear()).with_quadratic(&self.quadratic);
        let problem = if self.lacks_function { problem.without_function() } else { problem };
        self.start.as_ref().map_or(problem, |start| problem.with_start(start))
    }

    /// The planted point.
    pub fn answer(&self) -> Vec<f64> {
        (0..self.n()).map(|j| self.coordinate(j, 0.0)).collect()
    }

    fn coordinate(&self, j: usize, d: f64) -> f64 {
        (self.centre[j] + d) * self.unit[j]
    }

    fn displacement(&self, x: &[f64]) -> Vec<f64> {
        (0..self.n()).map(|j| x[j] / self.unit[j] - self.centre[j]).collect()
    }

    /// A slope in `d` as a slope in `x`.
    fn per_unit(&self, row: &[f64]) -> Vec<f64> {
        row.iter().zip(&self.unit).map(|(entry, unit)| entry / unit).collect()
    }

    /// Chooses the answer within `reach` units of 0, and a box of a few units around it.
    fn place(&mut self, dice: &mut Dice, reach: f64) {
        let at_zero = dice.chance(0.05);
        for j in 0..self.n() {
            self.centre[j] = if at_zero { 0.0 } else { reach * dice.fraction(30) };
            self.lower[j] = self.coordinate(j, -dice.integer(1..=256) / 64.0);
            self.upper[j] = self.coordinate(j, dice.integer(1..=256) / 64.0);
        }
    }

    fn scale_columns(&mut self, dice: &mut Dice) {
        let spread = dice.pick(&[5, 10, 20]);
        self.unit.fill_with(|| dice.power_of_two(-spread..=spread));
    }

    /// Some starts are beyond the box, and so land on its boundary.
    fn maybe_start(&mut self, dice: &mut Dice) {
        let distance = dice.pick(&[1e-4, 0.1, 1.0, 1.0, 8.0]);
        let start = (0..self.n()).map(|j| self.coordinate(j, distance * dice.fraction(20))).collect();
        self.start = dice.chance(0.4).then_some(start);
    }

    fn require(&mut self, plane: &Plane, equality: bool) {
        let (row, rhs) = (self.per_unit(&plane.row), plane.limit + dot(&plane.row, &self.centre));
        let known = if equality { &mut self.equalities } else { &mut self.inequalities };
        known.0.extend(row);
        known.1.push(rhs);
    }

    /// The spacing of `f64` near the answer, in units.
    fn grain(&self) -> f64 {
        f64::EPSILON * self.centre.iter().fold(1.0, |most: f64, c| most.max(c.abs()))
    }

    /// Sets `noise` and `well_posed` from the slopes near the answer, which act over `span` units.
    fn measure_noise(&mut self, dice: &mut Dice, span: f64) {
        let probes = (0..8).map(|_| {
            let d: Vec<_> = (0..self.n()).map(|_| dice.fraction(10)).collect();
            self.evaluate(&d).1.iter().map(|slope| slope.abs()).sum::<f64>()
        });
        self.noise = self.scale * self.grain() * span * probes.fold(0.0, f64::max);
        let tolerance = self.options.abs_gap.max(self.options.rel_gap * self.optimum.abs());
        self.well_posed = MARGIN * self.noise <= tolerance;
    }

    /// The excess over the optimum and the field, before scaling.
    fn evaluate(&self, d: &[f64]) -> (f64, Vec<f64>) {
        let mut field = vec![0.0; self.n()];
        let value: f64 = self.parts.iter().map(|part| part.evaluate(d, &mut field)).sum();
        field.iter_mut().zip(&self.skew).for_each(|(field, row)| *field += dot(row, d));
        add_to(&mut field, 1.0, &self.slope);
        (value + dot(&self.slope, d), field)
    }

    fn objective_cut(&self, kind: CutKind, x: &[f64]) -> OwnedCut {
        if self.options.known_terms {
            let (value, normal) = self.rest_at(x);
            return OwnedCut { kind, point: x.to_vec(), value, normal, error: 0.0 };
        }
        let (excess, field) = self.evaluate(&self.displacement(x));
        let value = if self.task == Task::Minimize { self.optimum + self.scale * excess } else { 0.0 };
        let (value, error) = self.inexact.spoil(x, value, self.scale * excess);
        OwnedCut { kind, point: x.to_vec(), value, normal: self.per_unit(&times(self.scale, &field)), error }
    }

    /// The reply at `x`, and then any further cuts.
    pub fn oracle(&self, x: &[f64]) -> Vec<OwnedCut> {
        let d = self.displacement(x);
        let mut violated: Vec<_> = self.walls.iter().filter_map(|wall| wall.violated(&d)).collect();
        violated.sort_by(|a, b| b.0.total_cmp(&a.0));
        let separate = |(violation, normal): &(f64, Vec<f64>)| {
            let value = if self.central_cuts && normal.iter().any(|&g| g != 0.0) { 0.0 } else { *violation };
            OwnedCut { kind: CutKind::Outside, point: x.to_vec(), value, normal: self.per_unit(normal), error: 0.0 }
        };
        let mut cuts: Vec<_> = violated.iter().take(if self.several_cuts { 4 } else { 1 }).map(separate).collect();
        if cuts.is_empty() {
            cuts.push(self.objective_cut(CutKind::Inside, x));
        }
        if self.several_cuts && self.task == Task::Minimize {
            let nearby: Vec<_> = (0..self.n()).map(|j| self.coordinate(j, d[j] + 0.5 * d[self.n() - 1 - j])).collect();
            cuts.push(self.objective_cut(CutKind::Minorant, &nearby));
        }
        cuts
    }
}
