//! The ellipsoid method of the crate `ellalgo-rs`.
