//! The ways in which the user's code is called: in rounds, or asynchronously.

mod caller;
mod desk;
mod dispatcher;
mod permission;
mod workers;

pub(crate) use caller::{Caller, Request};
pub(crate) use desk::{Desk, Pause, Wish};
pub(crate) use dispatcher::Dispatcher;
pub(crate) use permission::Permission;
pub(crate) use workers::{Call, Workers, with_workers};
