//! What a results folder holds. `docs/comparing.md` describes the formats, which every later
//! release must go on reading.

pub(crate) mod competition;
mod contents;
mod design;
pub(crate) mod files;
mod folder;
mod growth;
mod landscape;
mod manifest;
mod record;
mod shard;

pub(crate) use contents::{Contents, gather};
pub(crate) use design::{
    Cells, Configuration, Design, EntrantInfo, Job, OFFICIAL, Origin, ProblemInfo, Row,
};
pub(crate) use folder::Folder;
pub(crate) use growth::Placement;
pub(crate) use landscape::Landscape;
pub(crate) use manifest::Manifest;
pub(crate) use record::{
    CHECKPOINTS, Moment, PARTS, Pace, Record, Records, Score, Trace, adds_to, checkpoints,
};
pub use shard::Shard;
