//! How searches get their values.

pub mod oracle;
pub mod scheduler;
pub mod source;
