//! The end of a search.

use crate::invalid::InvalidInput;

/// The end of a search. Pass on the [`Evaluator`](crate::Evaluator)'s with `?`; an [`InvalidInput`] converts to one
/// that refuses the run.
#[derive(Debug)]
pub struct Stop(pub(crate) Cause);

#[derive(Debug)]
pub(crate) enum Cause {
    Finished,
    BudgetSpent,
    LittleUnseen,
    /// The evaluator knows why.
    Interrupted,
    Refused(Box<InvalidInput>),
}

impl Stop {
    /// The search has nothing more to do.
    pub fn finished() -> Self {
        Self(Cause::Finished)
    }
}

impl From<InvalidInput> for Stop {
    fn from(input: InvalidInput) -> Self {
        Self(Cause::Refused(Box::new(input)))
    }
}
