//! How a run has ended. An ending that claims a proof holds one, which only the checker can make.

use crate::checker::{Bound, Empty, Radius, Scope};
use crate::status::Status;

#[derive(Clone, Copy)]
pub enum Ending {
    Running,
    /// The oracle has accepted a point, and nothing more was asked.
    Found,
    Solved(Bound),
    TargetBound(Bound),
    Infeasible(Empty),
    NoBall(Radius),
    TargetValue,
    NotConvex,
    Limit(Limit),
}

/// The endings that claim nothing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Limit {
    Calls,
    Stopped,
    Precision,
    OracleError,
    Noise,
    OracleFailed,
    NoInterior,
    WorkingSet,
    Unbounded,
    Interrupted,
}

/// Why a search can get no further.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stall {
    Rounding,
    /// The separating cuts leave no room, and the oracle refuses the points on them.
    NoInterior,
    /// The workspace is too small.
    NoRoom,
}

impl Ending {
    /// The limit that the run is at, whatever its certificate proves. A search that has found no ball has done what it can.
    pub fn limit(self) -> Option<Limit> {
        match self {
            Self::Limit(limit) => Some(limit),
            Self::NoBall(_) => Some(Limit::Precision),
            _ => None,
        }
    }

    pub fn status(self) -> Status {
        let by_scope = |scope, whole, regional| if scope == Scope::Region { regional } else { whole };
        match self {
            Self::Running => Status::Running,
            Self::Found => Status::Solved,
            Self::Solved(bound) => by_scope(bound.scope(), Status::Solved, Status::SolvedInRegion),
            Self::TargetBound(bound) => by_scope(bound.scope(), Status::TargetBound, Status::Running),
            Self::Infeasible(empty) => by_scope(empty.scope(), Status::Infeasible, Status::InfeasibleInRegion),
            Self::NoBall(radius) => by_scope(radius.scope(), Status::NoBall, Status::NoBallInRegion),
            Self::TargetValue => Status::TargetValue,
            Self::NotConvex => Status::NotConvex,
            Self::Limit(Limit::Calls) => Status::CallLimit,
            Self::Limit(Limit::Stopped) => Status::Stopped,
            Self::Limit(Limit::Precision) => Status::PrecisionLimit,
            Self::Limit(Limit::OracleError) => Status::OracleErrorLimit,
            Self::Limit(Limit::Noise) => Status::NoiseLimit,
            Self::Limit(Limit::OracleFailed) => Status::OracleFailed,
            Self::Limit(Limit::NoInterior) => Status::NoInterior,
            Self::Limit(Limit::WorkingSet) => Status::WorkingSetLimit,
            Self::Limit(Limit::Unbounded) => Status::Unbounded,
            Self::Limit(Limit::Interrupted) => Status::Interrupted,
        }
    }
}
