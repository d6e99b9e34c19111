//! Leverage scores on their own.
