//! Whether a run may begin another call.

use std::time::Instant;

use crate::interruption::Interruption;
use crate::{Cancel, Settings};

#[derive(Clone)]
pub(crate) struct Permission {
    cancel: Option<Cancel>,
    deadline: Option<Instant>,
}

impl Permission {
    /// For a run that starts now.
    pub fn new(settings: &Settings) -> Self {
        Self {
            cancel: settings.cancel.clone(),
            deadline: (settings.time_limit).and_then(|limit| Instant::now().checked_add(limit)),
        }
    }

    pub fn can_lapse(&self) -> bool {
        self.cancel.is_some() || self.deadline.is_some()
    }

    #[inline]
    pub fn check(&self) -> Result<(), Interruption> {
        if self.cancel.as_ref().is_some_and(Cancel::is_cancelled) {
            Err(Interruption::Cancelled)
        } else if self.deadline.is_some_and(|it| Instant::now() >= it) {
            Err(Interruption::OutOfTime)
        } else {
            Ok(())
        }
    }
}
