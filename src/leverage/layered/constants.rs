//! The measured defaults of the paper's constants.

use crate::leverage::LayeredOptions;

impl LayeredOptions {
    /// Fills in the defaults for a user who reads the scores, and wants an ℓ₂ error well under 0.01.
    pub(crate) fn or_accurate(&self, dim: usize) -> Self {
        self.or(Self {
            seed: 0,
            inner_steps: 8,
            middle_steps: 8,
            outer_steps: 16,
            sketch_rows: sketch_rows(dim),
            quadrature_points: 2,
            phase_length: 16,
            inner_tolerance: 0.1,
            middle_tolerance: 0.03,
            outer_tolerance: 0.015,
            sparsify_tolerance: 0.05,
            median_ratio: 2.0,
            solve_tolerance: 1e-4,
            step_size: 0.01,
        })
    }

    /// Fills in the defaults for the solver, whose steps are hundreds of times the paper's and which needs each score
    /// to a few per cent.
    pub(crate) fn or_fast(&self, dim: usize) -> Self {
        self.or(Self {
            inner_steps: 4,
            middle_steps: 3,
            outer_steps: 3,
            phase_length: 12,
            inner_tolerance: 0.25,
            middle_tolerance: 0.12,
            outer_tolerance: 0.08,
            sparsify_tolerance: 0.2,
            solve_tolerance: 0.01,
            step_size: 3.0,
            ..Self::default().or_accurate(dim)
        })
    }

    fn or(&self, default: Self) -> Self {
        fn pick<T: Default + PartialEq>(given: T, default: T) -> T {
            if given == T::default() { default } else { given }
        }
        Self {
            seed: self.seed,
            inner_steps: pick(self.inner_steps, default.inner_steps),
            middle_steps: pick(self.middle_steps, default.middle_steps),
            outer_steps: pick(self.outer_steps, default.outer_steps),
            sketch_rows: pick(self.sketch_rows, default.sketch_rows),
            quadrature_points: pick(self.quadrature_points, default.quadrature_points),
            phase_length: pick(self.phase_length, default.phase_length),
            inner_tolerance: pick(self.inner_tolerance, default.inner_tolerance),
            middle_tolerance: pick(self.middle_tolerance, default.middle_tolerance),
            outer_tolerance: pick(self.outer_tolerance, default.outer_tolerance),
            sparsify_tolerance: pick(self.sparsify_tolerance, default.sparsify_tolerance),
            median_ratio: pick(self.median_ratio, default.median_ratio),
            solve_tolerance: pick(self.solve_tolerance, default.solve_tolerance),
            step_size: pick(self.step_size, default.step_size),
        }
    }
}

/// Three times the paper's n^0.31, rounded up to the height of a product's tile.
fn sketch_rows(dim: usize) -> u32 {
    6 * libm::ceil(0.5 * libm::pow(dim.max(1) as f64, 0.31)) as u32
}
