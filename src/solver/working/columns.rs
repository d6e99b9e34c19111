//! Which variables move, and where the others are held.

use crate::arena::Arena;
use crate::record::{Read, Reader, Writer, require};
use crate::solver::knowledge::{Domain, Restriction};

/// The states of a variable: held where every cut's point has it, held elsewhere, or moving.
const STILL: u8 = 0;
const MOVED: u8 = 1;
const WORKING: u8 = 2;

pub struct Columns<'a> {
    states: &'a mut [u8],
    /// The `len` working variables in order, and then the `moved` ones.
    lists: &'a mut [usize],
    len: usize,
    moved: usize,
    /// The point from which the working set set out.
    held: &'a mut [f64],
    /// The same, with other values for the working variables.
    point: &'a mut [f64],
}

impl<'a> Columns<'a> {
    pub fn carve(arena: &mut Arena<'a>, n: usize) -> Self {
        let [held, point] = core::array::from_fn(|_| arena.take(n));
        Self { states: arena.take(n), lists: arena.take(n), len: 0, moved: 0, held, point }
    }

    pub fn copy_from(&mut self, other: &Columns<'_>) {
        self.states.copy_from_slice(other.states);
        self.hold_at(other.held);
    }

    pub fn restriction(&self) -> Restriction<'_> {
        let (variables, rest) = self.lists.split_at(self.len);
        Restriction { variables, held: self.held, moved: &rest[..self.moved] }
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn is_working(&self, variable: usize) -> bool {
        self.states[variable] == WORKING
    }

    /// Lets a variable join or leave. Call `hold_at` after the last.
    pub fn set_working(&mut self, variable: usize, working: bool) {
        self.states[variable] = if working { WORKING } else { self.states[variable].min(MOVED) };
    }

    /// Sets out from the start. If the run `has_cuts`, their points may have any other values.
    pub fn begin(&mut self, domain: &Domain<'_>, has_cuts: bool) {
        self.states.fill(if has_cuts { MOVED } else { STILL });
        self.held.copy_from_slice(domain.origin);
        self.list();
    }

    /// Sets out from `x`.
    pub fn hold_at(&mut self, x: &[f64]) {
        for (j, state) in self.states.iter_mut().enumerate() {
            *state = (*state).max(u8::from(self.held[j] != x[j]));
        }
        self.held.copy_from_slice(x);
        self.point.copy_from_slice(x);
        self.list();
    }

    /// Writes the lists from the states.
    fn list(&mut self) {
        (self.len, self.moved) = (0, 0);
        for (state, count) in [(WORKING, &mut self.len), (MOVED, &mut self.moved)] {
            let first = self.states.iter().filter(|&&other| other > state).count();
            for j in (0..self.states.len()).filter(|&j| self.states[j] == state) {
                (self.lists[first + *count], *count) = (j, *count + 1);
            }
        }
    }

    /// Takes note of a cut's point, and says whether it has the held values.
    pub fn note_point(&mut self, x: &[f64]) -> bool {
        let mut agrees = true;
        for (j, _) in x.iter().zip(&*self.held).enumerate().filter(|(_, (x, held))| x != held) {
            agrees &= self.states[j] == WORKING;
            if self.states[j] == STILL {
                (self.states[j], self.lists[self.len + self.moved]) = (MOVED, j);
                self.moved += 1;
            }
        }
        agrees
    }

    /// The point that has these values for the working variables.
    pub fn scatter(&mut self, x: &[f64]) -> &[f64] {
        self.lists[..self.len].iter().zip(x).for_each(|(&j, &x)| self.point[j] = x);
        self.point
    }

    pub fn write(&self, to: &mut Writer<'_>) {
        to.vector_of(self.states.len(), &|j| self.states[j].into());
        to.vector(self.held);
    }

    pub fn read(&mut self, from: &mut Reader<'_>, domain: &Domain<'_>) -> Read<()> {
        self.states.fill(STILL);
        let states = from.entries(self.states.len(), |state| (0.0..=WORKING.into()).contains(&state))?;
        states.for_each(|(j, state)| self.states[j] = state as u8);
        from.vector(self.held, f64::is_finite)?;
        self.point.copy_from_slice(self.held);
        self.list();
        require(domain.box_holds(self.held))
    }
}
