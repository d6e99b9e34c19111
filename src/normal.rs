//! A vector that is dense or sparse: the slope of a cut or of a known row.

use crate::checker::Slope;
use crate::error::ErrorKind;
use crate::linalg::VectorKernels;
use crate::rounding::Enclosure;

/// The normal of a part's reply or cut.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Normal<'a> {
    /// An entry for each variable.
    Dense(&'a [f64]),
    /// The entries that are not 0, in any order. Those with the same index add up.
    Sparse {
        /// The variables, counted from 0.
        indices: &'a [usize],
        /// Their entries.
        values: &'a [f64],
    },
}

impl<'a> Normal<'a> {
    /// The first `count` entries of two arrays.
    pub(crate) fn first(count: usize, indices: &'a [usize], values: &'a [f64]) -> Result<Self, ErrorKind> {
        let (indices, values) = indices.get(..count).zip(values.get(..count)).ok_or(ErrorKind::LengthMismatch)?;
        Ok(Self::Sparse { indices, values })
    }

    /// The indices, which are empty if it is dense, and the values.
    fn arrays(self) -> (&'a [usize], &'a [f64]) {
        match self {
            Self::Dense(values) => (&[], values),
            Self::Sparse { indices, values } => (indices, values),
        }
    }

    /// The entries that are not 0.
    pub(crate) fn entries(self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let (indices, values) = self.arrays();
        values.iter().enumerate().filter(|(_, g)| **g != 0.0).map(|(k, &g)| (indices.get(k).copied().unwrap_or(k), g))
    }

    pub(crate) fn check(self, n: usize) -> Result<(), ErrorKind> {
        let (indices, values) = self.arrays();
        if values.len() != if matches!(self, Self::Dense(_)) { n } else { indices.len() } {
            Err(ErrorKind::LengthMismatch)
        } else if indices.iter().any(|&j| j >= n) {
            Err(ErrorKind::InvalidSparseIndex)
        } else {
            values.iter().all(|g| g.is_finite()).then_some(()).ok_or(ErrorKind::NonFiniteNormal)
        }
    }

    #[inline]
    pub(crate) fn dot(self, kernels: &VectorKernels, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => kernels.dot(values, x),
            Self::Sparse { indices, values } => indices.iter().zip(values).fold(0.0, |sum, (&j, g)| sum + g * x[j]),
        }
    }

    /// The sum of the magnitudes of the terms of the product with `x`.
    pub(crate) fn size(self, x: &[f64]) -> f64 {
        match self {
            Self::Dense(values) => values.iter().zip(x).fold(0.0, |sum, (g, x)| sum + (g * x).abs()),
            Self::Sparse { indices, values } => {
                indices.iter().zip(values).fold(0.0, |sum, (&j, g)| sum + (g * x[j]).abs())
            }
        }
    }

    /// The entries that are held, whether they are 0 or not.
    pub(crate) fn len(self) -> usize {
        self.arrays().1.len()
    }

    /// Adds the product with `x` to `sum`.
    pub(crate) fn add_product(self, mut sum: Enclosure, x: &[f64]) -> Enclosure {
        self.entries().for_each(|(j, g)| sum.add_product(g, x[j]));
        sum
    }

    /// `sum += factor * self`.
    #[inline]
    pub(crate) fn add_to(self, kernels: &VectorKernels, sum: &mut [f64], factor: f64) {
        match self {
            Self::Dense(values) => kernels.axpy(&mut sum[..values.len()], factor, values),
            Self::Sparse { .. } => self.entries().for_each(|(j, g)| sum[j] += factor * g),
        }
    }

    /// Calls `update` with each entry and its place in `targets`. It may skip entries that are 0.
    #[inline(always)]
    pub(crate) fn zip<T>(self, targets: &mut [T], mut update: impl FnMut(&mut T, f64)) {
        match self {
            Self::Dense(values) => targets.iter_mut().zip(values).for_each(|(target, &g)| update(target, g)),
            Self::Sparse { .. } => self.entries().for_each(|(j, g)| update(&mut targets[j], g)),
        }
    }

    /// Entry `j`. The indices must be increasing.
    #[inline]
    pub(crate) fn get(self, j: usize) -> f64 {
        match self {
            Self::Dense(values) => values[j],
            Self::Sparse { indices, values } => indices.binary_search(&j).map_or(0.0, |k| values[k]),
        }
    }

    /// The Euclidean length. The indices must not decrease.
    pub(crate) fn length(self) -> f64 {
        self.as_slope().length()
    }

    pub(crate) fn as_slope(self) -> Slope<'a> {
        let (indices, values) = self.arrays();
        Slope { indices, values }
    }
}
