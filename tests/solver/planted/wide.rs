//! Problems with a cap on the working set, which is raised whenever a run asks for that.

use volcut::{Solver, Status};

use super::objectives::Twist::*;
use super::{Dice, FAMILIES, Planted};

/// Rows in compressed form: their starts, columns and entries.
pub type Compressed = (Vec<usize>, Vec<usize>, Vec<f64>);

fn compress(matrix: &[f64], n: usize) -> Compressed {
    let mut rows = (vec![0], Vec::new(), Vec::new());
    for row in matrix.chunks(n) {
        for (j, &entry) in row.iter().enumerate().filter(|(_, entry)| **entry != 0.0) {
            rows.1.push(j);
            rows.2.push(entry);
        }
        rows.0.push(rows.1.len());
    }
    rows
}

/// Ever larger workspaces, each with its cap.
pub struct Ladder<'a>(std::slice::IterMut<'a, (usize, Vec<u8>)>);

impl<'a> Ladder<'a> {
    pub fn new(workspaces: &'a mut [(usize, Vec<u8>)]) -> Self {
        Self(workspaces.iter_mut())
    }

    /// Moves a run that has run out of room, and says whether it did.
    pub fn climb(&mut self, solver: &mut Solver<'a>) -> bool {
        let wanted = solver.outcome().status == Status::WorkingSetLimit;
        let Some((cap, workspace)) = wanted.then(|| self.0.next()).flatten() else { return false };
        *solver = solver.move_to(*cap, workspace).expect("the workspace is large enough");
        true
    }
}

impl Planted {
    /// A problem of any family whose name begins with `kind`, with a cap and sparse rows.
    pub(super) fn capped(&mut self, dice: &mut Dice, kind: &str) {
        let builds: Vec<_> =
            FAMILIES.iter().filter(|(name, _)| name.starts_with(kind)).map(|(_, build)| build).collect();
        builds[dice.count(0..=builds.len() - 1)](self, dice);
        self.options.max_working_set = dice.count(1..=self.n());
        self.compress_rows();
    }

    /// Most variables rest on a floor, at the start and at the answer, and there is room for all of them to move.
    pub(super) fn mostly_idle(&mut self, dice: &mut Dice) {
        let (busy, options) = (self.n().min(12), self.options);
        *self = Self { options, ..Self::blank(busy) };
        let twists = [Degenerate, Face, Corner, Columns, InfiniteBox, Walls, Inequalities, Equalities];
        let twists: Vec<_> = twists.into_iter().filter(|_| dice.chance(0.2)).collect();
        self.minimise(dice, &twists);
        let (n, roof) = (dice.count(100..=120), dice.pick(&[4.0, f64::INFINITY]));
        let mut widen = |row: &mut Vec<f64>| {
            row.extend((busy..n).map(|_| if dice.chance(0.2) { dice.integer(-2..=2) } else { 0.0 }))
        };
        self.parts.iter_mut().flat_map(|part| part.rows_mut()).for_each(&mut widen);
        self.walls.iter_mut().for_each(|wall| wall.row_mut().resize(n, 0.0));
        for (matrix, _) in [&mut self.inequalities, &mut self.equalities] {
            *matrix = matrix.chunks(busy).flat_map(|row| [row, &vec![0.0; n - busy]].concat()).collect();
        }
        // The largest of some planes can fall by 2 along an idle variable, and the other parts not at all.
        self.slope.extend((busy..n).map(|_| dice.integer(3..=24)));
        self.start.get_or_insert(vec![0.0; busy]).resize(n, 0.0);
        for (vector, value) in
            [(&mut self.centre, 0.0), (&mut self.unit, 1.0), (&mut self.lower, 0.0), (&mut self.upper, roof)]
        {
            vector.resize(n, value);
        }
        self.compress_rows();
    }

    pub(super) fn compress_rows(&mut self) {
        self.compressed = Some([&self.inequalities, &self.equalities].map(|(matrix, _)| compress(matrix, self.n())));
    }

    /// The workspaces that follow the first, each with twice the cap.
    pub fn larger_workspaces(&self) -> Vec<(usize, Vec<u8>)> {
        let doubled = |&cap: &usize| (1..self.n()).contains(&cap).then_some(2 * cap);
        let with_workspace = |cap| {
            let mut options = self.options;
            options.max_working_set = cap;
            (cap, vec![0xff; volcut::workspace_size(self.n(), &options).expect("the options are valid")])
        };
        std::iter::successors(Some(self.options.max_working_set), doubled).skip(1).map(with_workspace).collect()
    }
}
