//! How a run ended.

use crate::error::coded_enum;

coded_enum! {
    /// How a run ended, and so what its outputs prove. Its number is the C interface's status code.
    Status {
        Running = 0, "running";
        /// A point of the set was found, or the gap asked for is proved, or a market clears.
        Solved = 1, "solved";
        /// No point of the box satisfies the constraints and the separating replies.
        Infeasible = 2, "infeasible";
        /// The set holds no ball wider than [`Outcome::radius`](crate::Outcome::radius). It may not be empty.
        NoBall = 3, "the set holds no ball of the given radius";
        /// As `Solved`, with infinite bounds replaced as [`Outcome::region`](crate::Outcome::region) says.
        SolvedInRegion = 4, "solved within a finite region of the unbounded box";
        /// As `Infeasible`, with infinite bounds replaced as [`Outcome::region`](crate::Outcome::region) says.
        InfeasibleInRegion = 5, "infeasible within a finite region of the unbounded box";
        /// The best point was still at the edge of the largest region. This proves nothing.
        Unbounded = 6, "the problem seems to be unbounded";
        TargetValue = 7, "the target value was reached";
        TargetBound = 8, "the target bound was reached";
        CallLimit = 9, "the call limit was reached";
        Stopped = 10, "stopped by the caller";
        /// The best point and the bound hold, but `f64` allows no more progress.
        PrecisionLimit = 11, "stopped at the limit of floating-point precision";
        /// The best point and the bound hold, but the oracle's stated error allows no more progress.
        OracleErrorLimit = 12, "stopped at the limit of the oracle's stated error";
        /// [`Outcome::conflict`](crate::Outcome::conflict) names the calls. No bound is given, since any would rest on convexity.
        NotConvex = 13, "the replies contradict convexity: check the two calls in conflict, or set oracle_error if the oracle is inexact";
        /// The best point and the bound hold.
        OracleFailed = 14, "the oracle could not be evaluated at many points in a row";
        NoEquilibrium = 15, "the market has no equilibrium";
        PriceRange = 16, "the prices span more than floating point can resolve";
        /// The prices are the best found, but nothing shows that they clear the market.
        Unconfirmed = 17, "the prices could not be confirmed as an equilibrium";
        /// As `NoBall`, with infinite bounds replaced as [`Outcome::region`](crate::Outcome::region) says.
        NoBallInRegion = 18, "the set holds no ball of the given radius within a finite region of the unbounded box";
        /// The bound allows for [`Outcome::disagreement`](crate::Outcome::disagreement), but the true error may be larger.
        NoiseLimit = 19, "stopped at the noise in the replies, which disagree by more than oracle_error";
        /// The best point and the bound hold.
        NoInterior = 20, "the oracle's set seems to have no interior: give its equalities as known rows";
        /// The best point and the bound hold. Go on with [`Solver::move_to`](crate::Solver::move_to).
        WorkingSetLimit = 21, "the run needs more memory, or more variables to move than max_working_set allows: go on in a larger workspace";
        /// By the function given to [`Problem::with_interrupt`](crate::Problem::with_interrupt). The best point and the bound hold.
        Interrupted = 22, "interrupted, or out of time";
    }
}

impl Status {
    /// Whether what it claims holds only on a region of the box.
    pub(crate) fn is_regional(self) -> bool {
        matches!(self, Self::SolvedInRegion | Self::InfeasibleInRegion | Self::NoBallInRegion)
    }

    pub(crate) fn rests_on_certificate(self) -> bool {
        use Status::{Infeasible, InfeasibleInRegion, NoBall, NoBallInRegion, Solved, SolvedInRegion, TargetBound};
        matches!(
            self,
            Solved | SolvedInRegion | Infeasible | InfeasibleInRegion | NoBall | NoBallInRegion | TargetBound
        )
    }
}
