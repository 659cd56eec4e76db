//! Why the command ends early, and its exit status.

use std::path::Path;
use std::{fmt, io};

pub const STATUSES: &str = "Exit status: 0 if the run finished, 1 if it failed, 2 for a mistake in the \
    problem file or the command line, and 128 plus the signal if it was interrupted (130 for Ctrl-C).";
pub const MISTAKE: u8 = 2;

#[derive(Clone, Debug)]
pub enum Error {
    /// Something that the user has written is refused.
    Mistake(String),
    Failed(String),
    /// By this signal.
    Interrupted(u8),
}

impl Error {
    pub fn status(&self) -> u8 {
        match self {
            Self::Failed(_) => 1,
            Self::Mistake(_) => MISTAKE,
            Self::Interrupted(signal) => 128 + signal,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Mistake(cause) | Self::Failed(cause) => write!(f, "error: {cause}"),
            Self::Interrupted(_) => write!(f, "Interrupted. The same command goes on from here."),
        }
    }
}

impl std::error::Error for Error {}

pub trait Context<T> {
    fn context(self, action: &str, path: &Path) -> Result<T, Error>;
}

impl<T> Context<T> for io::Result<T> {
    fn context(self, action: &str, path: &Path) -> Result<T, Error> {
        self.map_err(|cause| Error::Failed(format!("cannot {action} {}: {cause}", path.display())))
    }
}
