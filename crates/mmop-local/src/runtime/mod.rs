//! How searches get their values, and how they are watched.

pub mod ablation;
mod oracle;
mod scheduler;
mod source;
pub mod trace;

pub(crate) use oracle::Want;
pub use oracle::{Account, Oracle};
pub use scheduler::{Scheduler, Task};
pub use source::{Arrival, Host, Note, Source, Stream, Ticket};
