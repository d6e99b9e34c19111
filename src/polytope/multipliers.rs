//! The centre's multipliers y, with corrections that make A'y = 0 hold more closely. None of this changes the polytope.
//!
//! A residual r = A'y is cancelled by the change -U A (A'UA)^-1 r, where A'UA is the matrix that Newton's method maintains. So all
//! this is valid straight after a step.

use super::Polytope;

/// The place in `scratch` where the trial multipliers outlive a call.
const TRIAL: usize = 6;
/// A place whose content is not used.
const SPARE: usize = 5;

impl Polytope<'_> {
    /// The trial multiplier of side `i`, in the units of its normal.
    pub fn trial_multiplier(&self, i: usize) -> f64 {
        self.scratch[TRIAL][i] * self.sides.scale[i]
    }

    /// Takes the centre's multipliers as the trial ones, and corrects them as far as they stay non-negative.
    pub fn central_multipliers(&mut self) {
        let len = self.len;
        self.scratch[TRIAL][..len].copy_from_slice(&self.sides.dual[..len]);
        for _ in 0..4 {
            self.rows.gather(&self.scratch[TRIAL][..len]);
            self.solve();
            self.write_correction();
            let [change, .., trial] = &mut self.scratch;
            let mut clipped = false;
            for (y, change) in trial[..len].iter_mut().zip(&**change) {
                clipped |= *y + change < 0.0;
                *y = (*y + change).max(0.0);
            }
            if !clipped {
                break;
            }
        }
    }

    /// Writes the change of y that cancels the residual just solved for, in the first side scratch.
    fn write_correction(&mut self) {
        self.spread(SPARE, 0);
        let weights = &self.sides.newton_weight[..self.len];
        self.scratch[0].iter_mut().zip(weights).for_each(|(change, weight)| *change *= -weight);
    }

    /// The change in each side's multiplier that cancels `residual`, the weighted sum of the normals as the caller has
    /// computed it from the original constraints.
    pub fn correction(&mut self, residual: &[f64]) -> impl Iterator<Item = f64> {
        self.solve_for(residual);
        self.write_correction();
        self.scratch[0][..self.len].iter().zip(&*self.sides.scale).map(|(change, scale)| change * scale)
    }
}
