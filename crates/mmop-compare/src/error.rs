//! Why a comparison was refused, or could not be finished.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

use mmop_core::InvalidInput;

/// Why a comparison was refused, or could not be finished. Each prints as one line.
///
/// An entrant that fails is not an error: the results report it.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A name, count or combination is not allowed.
    #[error(transparent)]
    Invalid(#[from] InvalidInput),

    /// A benchmark could not be built.
    #[error(transparent)]
    Benchmark(#[from] mmop_bench::Error),

    /// A plan file has a mistake.
    #[error("{path:?}, line {line}: {cause}")]
    #[non_exhaustive]
    Config {
        /// The file.
        path: PathBuf,
        /// The line, counted from 1.
        line: usize,
        /// What is wrong there.
        cause: String,
    },

    /// A folder of results cannot be used. It has been left as it was.
    #[error("{folder:?} {reason}")]
    #[non_exhaustive]
    Folder {
        /// The folder.
        folder: PathBuf,
        /// Why not.
        reason: String,
    },

    /// The folders given to [`merge`](crate::merge) are not exactly the shards of one run.
    #[error("cannot merge: {}", .faults.join("; "))]
    #[non_exhaustive]
    Merge {
        /// Each shard that is missing, repeated, unfinished or foreign.
        faults: Vec<String>,
    },

    /// A file could not be read or written.
    #[error("cannot {action} {path:?}: {source}{}", advice(.source))]
    #[non_exhaustive]
    Io {
        /// What was being done.
        action: &'static str,
        /// The file or folder.
        path: PathBuf,
        /// The system's error.
        source: io::Error,
    },
}

impl Error {
    pub(crate) fn io(action: &'static str, path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |source| Self::Io {
            action,
            path: path.to_owned(),
            source,
        }
    }

    pub(crate) fn folder(folder: &Path, reason: impl Display) -> Self {
        Self::Folder {
            folder: folder.to_owned(),
            reason: one_line(reason),
        }
    }
}

fn advice(error: &io::Error) -> &'static str {
    use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
    match error.kind() {
        StorageFull | QuotaExceeded | FileTooLarge => {
            "; the stored trials are safe: make room, and run the same command to carry on"
        }
        _ => "",
    }
}

/// Someone else's message, without line breaks or terminal controls.
pub(crate) fn one_line(message: impl Display) -> String {
    message
        .to_string()
        .replace(is_unprintable, " ")
        .trim()
        .to_owned()
}

/// Control characters, and the two others that XML forbids.
pub(crate) fn is_unprintable(character: char) -> bool {
    character.is_control() || matches!(character, '\u{fffe}' | '\u{ffff}')
}
