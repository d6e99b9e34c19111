//! What a row of the polytope, or a term of a certificate, stands for.

/// One side of one variable's range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Face {
    pub variable: usize,
    pub upper: bool,
}

impl Face {
    pub fn all(n: usize) -> impl Iterator<Item = Self> {
        (0..2 * n).map(Self::from_index)
    }

    fn from_index(index: usize) -> Self {
        Self { variable: index / 2, upper: index % 2 == 1 }
    }

    pub fn index(self) -> usize {
        2 * self.variable + usize::from(self.upper)
    }

    /// The direction that leads inwards.
    pub fn sign(self) -> f64 {
        if self.upper { -1.0 } else { 1.0 }
    }
}

/// The polytope lives in (x, t), where t is the height above x in the objective's epigraph.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Row {
    /// t is at most the best value, or at most 0 in a game.
    Ceiling,
    /// A face of the trust region, which may be one of the box.
    Face(Face),
    /// A slot of the pool.
    Cut(usize),
    Inequality(usize),
    /// Never a row of the polytope.
    Equality(usize),
    /// The linear term of a sum.
    Linear,
    /// A part's cut, by its identity in the store.
    Part(usize),
}

impl Row {
    /// The slot of the pool, if this is a cut.
    pub fn slot(self) -> Option<usize> {
        if let Self::Cut(slot) = self { Some(slot) } else { None }
    }

    pub fn is_equality(self) -> bool {
        matches!(self, Self::Equality(_))
    }

    pub fn tag(self) -> u64 {
        let (kind, index) = match self {
            Self::Ceiling => (0, 0),
            Self::Face(face) => (1, face.index()),
            Self::Cut(slot) => (2, slot),
            Self::Inequality(row) => (3, row),
            Self::Equality(row) => (4, row),
            Self::Linear => (5, 0),
            Self::Part(id) => (6, id),
        };
        (index as u64) << 3 | kind
    }

    pub fn from_tag(tag: u64) -> Self {
        let index = (tag >> 3) as usize;
        match tag & 7 {
            0 => Self::Ceiling,
            1 => Self::Face(Face::from_index(index)),
            2 => Self::Cut(index),
            3 => Self::Inequality(index),
            4 => Self::Equality(index),
            5 => Self::Linear,
            _ => Self::Part(index),
        }
    }
}
