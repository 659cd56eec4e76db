//! Why a benchmark could not be built.

use std::path::PathBuf;

use mmop_core::InvalidInput;

/// Why a benchmark could not be built.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A problem number, dimension or peak is not allowed.
    #[error(transparent)]
    Invalid(#[from] InvalidInput),

    /// A file of official CEC 2013 data is missing or malformed.
    #[error("cannot use the CEC 2013 data file {path:?}: {cause}")]
    #[non_exhaustive]
    Data {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },

    /// A file of one of NIST's regressions is missing or malformed.
    #[error("cannot use the NIST data file {path:?}: {cause}")]
    #[non_exhaustive]
    Regression {
        /// The file.
        path: PathBuf,
        /// What is wrong with it.
        cause: String,
    },
}
