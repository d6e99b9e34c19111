//! Market equilibria.
