//! Keeps the two factors of the boxed form in step with the sides.

use super::{Boxed, add_squares};
use crate::linalg::{Kernels, MatMut, MatRef, NotDefinite};
use crate::polytope::Polytope;
use crate::polytope::restart::common_drift;
use crate::projection::{MAX_BATCH, Tools, stale};
use crate::tuning::boxed::*;

/// Takes t (b.h)² off each row's form, for each h in `changes` and its t.
fn lower_forms(
    kernels: &mut Kernels<'_>,
    forms: &mut [f64],
    cuts: MatRef<'_>,
    changes: MatRef<'_>,
    factors: &[f64],
    mut products: MatMut<'_>,
) {
    kernels.gemm(products.reborrow(), 1.0, changes, cuts, 0.0);
    let (of_axes, of_cuts) = forms.split_at_mut(cuts.cols());
    for (i, &t) in factors.iter().enumerate() {
        add_squares(of_axes, -t, products.view().row(i));
        add_squares(of_cuts, -t, changes.row(i));
    }
}

impl Polytope<'_> {
    /// Updates the factors, and fails if a restart is cheaper or the result is not sound.
    pub(in crate::polytope) fn update_boxed(&mut self) -> Result<(), NotDefinite> {
        self.fold_weights();
        self.common_scale *=
            common_drift(&self.scratch[1][..self.rows.len], self.common_scale, self.boxed.newton.weights);
        self.unscale_weights();
        let ([barrier, newton, ..], ratio) =
            (self.scratch.each_ref().map(|v| &v[..self.rows.len]), self.settings.ratio);
        let (Boxed { scores, newton: gram, forms, .. }, (mut unit, cuts, _)) = (&mut self.boxed, self.rows.split());
        let (Tools { kernels, batch, half, batch_size, .. }, len, axes) = (&mut self.tools, cuts.rows(), cuts.cols());
        if stale(newton, gram.weights, ratio) > len * axes / (axes + UPDATE_COST * len) + FEW_UPDATES {
            return Err(NotDefinite);
        }
        let (team, mut factors, mut ranks) = (**kernels, heapless::Vec::<f64, MAX_BATCH>::new(), [Ok(0); 2]);
        let mut flush = |changes: MatRef<'_>, factors: &[f64]| {
            lower_forms(kernels, forms, cuts, changes, factors, batch.view_mut(factors.len(), axes));
        };
        let mut record = |unit: MatRef<'_>, t, change: &[f64]| {
            let row = half.row_mut(factors.len(), len);
            row.copy_from_slice(change);
            team.solve_unit(row, unit);
            if factors.push(t).is_ok() && factors.len() == *batch_size {
                flush(half.view(factors.len(), len), &factors);
                factors.clear();
            }
        };
        let ([of_scores, of_newton], frame) = (&mut ranks, &mut self.frame);
        team.join(
            len * len / 2,
            || *of_scores = scores.follow(&team, unit.reborrow(), cuts, barrier, ratio, &mut record),
            || *of_newton = gram.follow(&team, frame.view_mut(len, len), cuts, newton, ratio, |_, _, _| ()),
        );
        let rank = ranks[0]? + ranks[1]?;
        flush(half.view(factors.len(), len), &factors);
        self.counters.rank_changes += rank as u64;
        self.updates += rank + 2;
        self.write_boxed_scores()?;
        self.share_among_sides();
        if self.boxed.scores.weights[axes..axes + len].iter().filter(|&&weight| weight == 0.0).count() > len / GAPS {
            self.close_gaps();
        }
        Ok(())
    }

    /// Writes each row's score to the third scratch, as if its own weight were fresh.
    fn write_boxed_scores(&mut self) -> Result<(), NotDefinite> {
        let (Boxed { scores: gram, forms, .. }, [barrier, _, scores, ..]) = (&self.boxed, &mut self.scratch);
        let mut sound = true;
        for (((score, weight), variance), form) in
            scores[..self.rows.len].iter_mut().zip(&**barrier).zip(&*gram.variances).zip(&**forms)
        {
            let (held, ratio) = (1.0 - variance * form, weight * variance);
            sound &= (-MAX_ERROR..1.0 + MAX_ERROR).contains(&held);
            *score = if ratio > 0.0 { ratio * held / (1.0 + (ratio - 1.0) * held) } else { 0.0 };
        }
        if sound { Ok(()) } else { Err(NotDefinite) }
    }

    /// Removes the rows of the cuts that have left. The others keep their order, which is that of the factors.
    pub(in crate::polytope) fn close_gaps(&mut self) {
        let (Boxed { scores, newton, forms, kept, .. }, axes) = (&mut self.boxed, self.rows.axes);
        let (before, mut len) = (self.rows.len - axes, 0);
        for cut in (0..before).filter(|cut| scores.weights[axes + cut] != 0.0) {
            (kept[len], forms[axes + len]) = (cut, forms[axes + cut]);
            len += 1;
        }
        if len < before {
            scores.retain(self.rows.split().0, &kept[..len]);
            newton.retain(self.frame.view_mut(before, before), &kept[..len]);
            self.rows.retain_cuts(&kept[..len], self.len);
        }
    }

    /// Recomputes everything. If the polytope is `new`, it takes multipliers to suit the sides.
    pub(in crate::polytope) fn restart_boxed(&mut self, new: bool) -> Result<(), NotDefinite> {
        self.remove_leaving();
        self.rows.fold(self.scratch[0], core::iter::repeat_n(1.0, self.len));
        self.remove_unused_rows(|_, _| ());
        (self.counters.restarts, self.updates, self.common_scale) = (self.counters.restarts + 1, 0, 1.0);
        self.fold_weights();
        self.restart_boxed_scores()?;
        if new {
            self.share_among_sides();
            let sides = &mut self.sides;
            for i in 0..self.len {
                sides.dual[i] = (sides.leverage[i].max(0.0) + sides.extra_weight[i]) / sides.working[i];
            }
            self.fold_weights();
        }
        let (weights, (_, cuts, _)) = (&self.scratch[1][..self.rows.len], self.rows.split());
        let room = [&mut self.frame, &mut self.tools.square].map(|matrix| matrix.view_mut(cuts.rows(), cuts.rows()));
        self.boxed.newton.restart(&mut self.tools.kernels, room, cuts, weights)?;
        self.share_among_sides();
        Ok(())
    }

    /// It uses the room of Newton's factor.
    fn restart_boxed_scores(&mut self) -> Result<(), NotDefinite> {
        let (weights, (unit, cuts, _)) = (&self.scratch[0][..self.rows.len], self.rows.split());
        let (Tools { kernels, square, .. }, len, axes) = (&mut self.tools, cuts.rows(), cuts.cols());
        if !self.boxed.extents.iter().zip(weights).all(|(&extent, weight)| extent == 0.0 || weight.is_normal()) {
            return Err(NotDefinite);
        }
        self.boxed.scores.restart(kernels, [unit, square.view_mut(len, len)], cuts, weights)?;
        let (factor, (of_axes, of_cuts)) = (square.view(len, len), self.boxed.forms.split_at_mut(axes));
        let mut solved = self.frame.view_mut(axes, len);
        solved.copy_transposed(cuts);
        kernels.solve_right_transposed(solved.reborrow(), factor);
        let write = |forms: &mut [f64], solved: MatRef<'_>, kernels: &Kernels<'_>| {
            forms.iter_mut().enumerate().for_each(|(i, form)| *form = kernels.dot(solved.row(i), solved.row(i)));
        };
        write(of_axes, solved.view(), kernels);
        kernels.invert_transposed(solved.reborrow().block(0, 0, len, len), factor);
        write(&mut of_cuts[..len], solved.view(), kernels);
        // det(A'VA) = det(V) det(M).
        let logs = weights.iter().filter(|&&weight| weight > 0.0).map(|&weight| 0.5 * libm::log(weight));
        self.log_volume = -logs.chain((0..len).map(|i| libm::log(factor.row(i)[i]))).sum::<f64>();
        self.write_boxed_scores()
    }
}
