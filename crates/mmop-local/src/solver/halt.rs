//! Why a solver can take no more steps. None of this makes its point a minimum: only a certificate does.

/// The test that stopped a solver, and the two numbers that it compared.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Halt {
    /// The test.
    pub cause: Cause,
    /// The number that its cause names.
    pub measured: f64,
    /// The limit that it passed.
    pub limit: f64,
}

/// What a solver measured. The first three say that it has converged.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cause {
    /// The decrease that its model predicts, which is too small to show.
    SmallDecrease,
    /// The length of its step, which is too short to matter.
    SmallStep,
    /// The same, which is now short enough for Newton's method to finish.
    ClosingIn,
    /// The decrease that its model predicts, and that it cannot get.
    ModelFailed,
    /// The steps in a row that have made little progress.
    NoProgress,
    /// The distance to the constraints, which it cannot make less.
    Infeasible,
    /// The value at its start, where it can measure no slope.
    NoSlope,
    /// Its steps, which were still making progress.
    StepLimit,
}

impl Cause {
    pub(crate) fn at(self, measured: f64, limit: f64) -> Halt {
        let cause = self;
        Halt {
            cause,
            measured,
            limit,
        }
    }

    /// Halts if `count` is past its `limit`.
    pub(crate) fn past(self, count: usize, limit: usize) -> Result<(), Halt> {
        (count <= limit)
            .then_some(())
            .ok_or(self.at(count as f64, limit as f64))
    }
}

impl Halt {
    pub(crate) fn has_converged(self) -> bool {
        self.cause <= Cause::ClosingIn
    }
}
