//! The problem that a search works on: the whole, or a restriction that takes its free rows from the whole.

use core::ops::{Deref, DerefMut};

use crate::solver::knowledge::{Knowledge, Lesson, Parts};

/// The problem behind a restriction.
pub trait Whole: Send {
    fn parts(&self) -> &Parts<'_>;
    /// As [`Knowledge::learn_free_row`], for the restriction and in its variables.
    fn learn_free_row(&mut self, restricted: &mut Knowledge<'_>, x: &[f64], level: f64) -> Option<Lesson>;
}

pub struct Scope<'s, 'a> {
    pub known: &'s mut Knowledge<'a>,
    pub whole: Option<&'s mut dyn Whole>,
}

impl Scope<'_, '_> {
    pub fn parts(&self) -> &Parts<'_> {
        self.whole.as_ref().map_or(self.known.parts(), |whole| whole.parts())
    }

    pub fn learn_free_row(&mut self, x: &[f64], level: f64) -> Option<Lesson> {
        match &mut self.whole {
            Some(whole) => whole.learn_free_row(self.known, x, level),
            None => self.known.learn_free_row(x, level),
        }
    }
}

impl<'a> Deref for Scope<'_, 'a> {
    type Target = Knowledge<'a>;

    fn deref(&self) -> &Knowledge<'a> {
        self.known
    }
}

impl<'a> DerefMut for Scope<'_, 'a> {
    fn deref_mut(&mut self) -> &mut Knowledge<'a> {
        self.known
    }
}
