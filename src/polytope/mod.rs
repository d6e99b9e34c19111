//! The volumetric centre.
