//! Takes the restricted search's weights to the whole, where they prove a bound and price the held variables.

use super::WorkingSet;
use super::pricing::{base, leading_slope};
use super::stage::Stage;
use crate::solver::knowledge::{Access, Knowledge, Limit, Stall};
use crate::solver::problem::Task;
use crate::tuning::prover::WORTH_PROVING;

impl WorkingSet<'_> {
    /// Prices the held variables with the multipliers behind a query, and says whether some joined in its place.
    pub(super) fn price(&mut self, whole: &mut Access<'_, '_>) -> Result<bool, Stall> {
        // With variables held back, a linear function of 2,000 variables would take 99 calls in place of 6.
        let seems_linear = self.stage.read(|stage| stage.search.seems_linear(whole.facts()));
        if self.shape.holds_all() && seems_linear && self.best_cut_moves_more(whole) {
            return self.fall_back(whole, Stall::NoRoom).map(|()| true);
        }
        let (state, columns, prices) = (&mut self.state, &mut self.columns, &mut self.prices);
        let priced = self.stage.with(|Stage { search, narrow }| {
            let narrow = narrow.as_mut()?;
            let known = &mut narrow.known.access();
            let from = known.facts().anchor_cut()?.point;
            state.longest_move = state.longest_move.max(known.facts().domain.distance(known.query(), from));
            let draft = (!state.awaits_reply).then(|| search.multipliers(known))??;
            narrow.lift(draft);
            let (facts, x) = (whole.facts(), columns.scatter(narrow.known.query()));
            let predicted = facts.ceiling() - prices.sum(facts, &narrow.weights, x);
            if predicted + prices.fall(&facts.domain, x) < WORTH_PROVING * whole.verdict().shortfall() {
                whole.offer(&narrow.weights);
                whole.judge();
            }
            Some(())
        });
        if priced.is_none() || !whole.is_running() {
            return Ok(false);
        }
        let (facts, may_leave) = (whole.facts(), self.may_leave(whole));
        let radius = self.state.longest_move.max(facts.domain.distance(base(whole), self.columns.restriction().held));
        let gain = self.prices.choose(&facts.domain, &self.columns, base(whole), radius, self.shape.working, may_leave);
        if gain > 0.0 { self.change(whole, may_leave).map(|()| true) } else { Ok(false) }
    }

    /// Whether the best cut alone would move a held variable.
    fn best_cut_moves_more(&mut self, whole: &Knowledge<'_>) -> bool {
        self.prices.set_slope(leading_slope(whole.facts()));
        self.prices.any_gains(&whole.facts().domain, &self.columns, base(whole))
    }

    fn may_leave(&self, whole: &Knowledge<'_>) -> bool {
        whole.facts().task == Task::Minimize && whole.facts().ceiling() < self.state.ceiling
    }

    /// Offers the restriction's certificate to the whole, and says whether there was one.
    pub(super) fn lift_certificate(&mut self, whole: &mut Access<'_, '_>) -> bool {
        let lifted = !self.state.is_outdated
            && self.stage.with(|stage| {
                let Some(narrow) = &mut stage.narrow else { return false };
                narrow.lift_certificate().then(|| whole.offer(&narrow.weights)).is_some()
            });
        whole.judge();
        lifted
    }

    /// Goes on when the restricted problem has ended: with the variables that its certificate prices in, or else with all of them.
    pub(super) fn after_restriction(&mut self, whole: &mut Access<'_, '_>, stall: Stall) -> Result<(), Stall> {
        let is_proved = self.search(whole, |_, known| known.status().rests_on_certificate());
        let lifted = self.lift_certificate(whole);
        if !whole.is_running() || whole.verdict().awaits_precision() {
            return Ok(());
        }
        let (facts, x, may_leave) = (whole.facts(), base(whole), self.may_leave(whole));
        self.prices.set_slope(whole.slope().iter().map(|slope| slope.nearest()));
        // That slope is 0 wherever the quadratic term bounds a variable. The restriction has the held ones' share as tangents.
        if lifted && !facts.known_terms.quadratic().is_empty() {
            self.stage
                .with(|stage| stage.narrow.iter().for_each(|narrow| _ = self.prices.sum(facts, &narrow.weights, x)));
        }
        let any_gains = self.prices.any_gains(&facts.domain, &self.columns, x);
        // With no point yet, a search that has given up may just be stuck at its last cut.
        if !lifted || !any_gains && facts.best().is_none() && !is_proved {
            self.prices.set_slope(leading_slope(facts));
        }
        if self.prices.choose(&facts.domain, &self.columns, x, 1.0, self.shape.working, may_leave) > 0.0 {
            self.change(whole, may_leave)
        } else {
            let any_gains = self.prices.any_gains(&facts.domain, &self.columns, x);
            self.fall_back(whole, if any_gains { Stall::NoRoom } else { stall })
        }
    }

    /// Tries to free the last proof of a run from the region. It may come from an earlier working set, so the search is given it.
    pub fn conclude(&mut self, whole: &mut Access<'_, '_>) {
        if !self.is_narrow() {
            self.search(whole, |search, known| search.conclude(known));
        } else if !self.state.is_outdated && whole.verdict().is_regional() {
            self.stage.with(|stage| stage.narrow.iter_mut().for_each(|narrow| narrow.restrict_certificate(whole)));
            self.search(whole, |search, known| {
                known.judge();
                known.end(Limit::Stopped);
                search.conclude(known);
            });
            self.lift_certificate(whole);
            self.pass_limits_on(whole);
        }
    }
}
