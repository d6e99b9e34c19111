//! Writes the working set and its search to a record, and reads them back.

use super::{State, WorkingSet};
use crate::record::{Read, Reader, Writer, recorded};
use crate::solver::knowledge::{Access, Knowledge};
use crate::solver::search::WarmStart;

recorded!(State: has_begun, is_outdated, has_widened, needs_polytope, ceiling, longest_move, awaits_reply, counters);

impl WorkingSet<'_> {
    pub fn write(&self, to: &mut Writer<'_>, whole: &Knowledge<'_>) {
        self.columns.write(to);
        if self.state.is_outdated {
            return to.put((State { counters: self.counters(), ..self.state }, self.warm_start()));
        }
        to.put((self.state, self.is_narrow()));
        self.stage.read(|stage| {
            stage.narrow.iter().for_each(|narrow| {
                narrow.known.write_weights(to);
                narrow.known.write_progress(to);
            });
            stage.search.write(to, stage.narrow.as_ref().map_or(whole, |narrow| &narrow.known));
        });
    }

    /// Says whether the search fits in this workspace. If not, the rest of it is left unread.
    pub fn read(&mut self, from: &mut Reader<'_>, whole: &mut Access<'_, '_>) -> Read<bool> {
        self.columns.read(from, &whole.facts().domain)?;
        let state = from.get::<State>()?;
        if state.is_outdated {
            self.stage.vacate();
            (self.state, self.warm_start) = (state, from.get::<Option<WarmStart>>()?);
            return Ok(self.columns.len() <= self.shape.working);
        }
        let is_narrow = from.get::<bool>()?;
        let fits =
            if is_narrow { (1..=self.shape.working).contains(&self.columns.len()) } else { self.shape.holds_all() };
        // A search in all the variables that has just begun needs no rebuilding, if it has room for a polytope.
        let is_ready = !is_narrow && !self.is_narrow() && !self.state.is_outdated && !self.lacks_polytope();
        if fits && !is_ready {
            (self.state.has_begun, self.state.needs_polytope) = (false, state.needs_polytope);
            _ = self.rebuild(whole, is_narrow);
        }
        if !fits || self.state.is_outdated || self.is_narrow() != is_narrow {
            return Ok(false);
        }
        self.state = state;
        self.pass_limits_on(whole);
        let read = self.stage.with(|stage| {
            let Some(narrow) = &mut stage.narrow else { return Some(stage.search.read(from, whole)) };
            let known = narrow.known.read_weights(from).and_then(|()| narrow.known.read_progress(from));
            Some(known.and_then(|_| stage.search.read(from, &narrow.known)))
        });
        read.transpose().map(|read| read.is_some())
    }
}
