//! `manifest.json`: whose trials a folder holds.

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::xxh3_64;

use super::design::{Design, Job, Origin};
use super::shard::Shard;
use crate::names::folded;

/// The version of the manifest and of the trials beside it.
const VERSION: u64 = 2;

pub const ANOTHER_BUILD: &str =
    "holds trials from another build of the program, whose optimizers may differ";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Manifest {
    version: u64,
    /// The release of this crate that ran the trials.
    pub release: String,
    /// A hash of the program that ran them, and so of every optimizer's code.
    pub build: String,
    pub shard: Shard,
    pub design: Design,
}

impl Manifest {
    pub fn new(design: Design, build: String, shard: Shard) -> Self {
        Self {
            version: VERSION,
            release: env!("CARGO_PKG_VERSION").into(),
            build,
            shard,
            design,
        }
    }

    /// The error completes a sentence about the folder.
    pub fn parse(bytes: &[u8]) -> Result<Self, String> {
        #[derive(Deserialize)]
        struct Versioned {
            version: u64,
        }
        let damaged =
            |cause: &dyn std::fmt::Display| format!("has a damaged manifest.json: {cause}");
        let Versioned { version } =
            serde_json::from_slice(bytes).map_err(|cause| damaged(&cause))?;
        if !(1..=VERSION).contains(&version) {
            return Err(format!(
                "holds results in format version {version}, and this release reads 1 to {VERSION}"
            ));
        }
        let manifest: Self = serde_json::from_slice(bytes).map_err(|cause| damaged(&cause))?;
        manifest.design.check().map_err(|cause| damaged(&cause))?;
        Ok(manifest)
    }

    /// Version 1 deals its jobs out by place, and says too little of its entrants to match them.
    pub fn can_grow(&self) -> bool {
        self.version > 1
    }

    /// This shard's jobs, in order. A row's trials go to the shards in turn, from one that its
    /// names pick, so that they stay there when the plan grows.
    pub fn jobs(&self) -> impl Iterator<Item = Job> {
        let (design, mut first) = (&self.design, 0);
        let turns = design.jobs().zip(0..).map(move |(job, place)| {
            if !self.can_grow() {
                return (job, place);
            }
            if job.trial == 0 {
                let (label, row) = (folded(&design.entrants[job.entrant].label), design.row(job));
                let function = design.problems[job.problem].function();
                let (agents, budget) = row.identity();
                first = xxh3_64(format!("{label} {function} {agents} {budget}").as_bytes()) >> 32;
            }
            (job, first + job.trial as u64)
        });
        turns.filter_map(|(job, turn)| self.shard.has(turn).then_some(job))
    }

    /// What no other plan or build has.
    pub fn id(&self) -> String {
        let design = serde_json::to_string(&self.design).unwrap_or_default();
        format!("{:012x}", xxh3_64((design + &self.build).as_bytes()) >> 16)
    }

    /// A folder name that no other plan, build or shard has.
    pub fn folder_name(&self) -> String {
        let suite = self.design.suite_name(self.design.overall_origin());
        let name = format!("{suite}-{}", self.id());
        match self.shard {
            Shard::WHOLE => name,
            shard => format!("{name}-shard-{}", shard.to_string().replace('/', "-of-")),
        }
    }

    /// The first way in which its plan or build is not that of `wanted`. It completes a sentence
    /// about the folder.
    pub fn difference(&self, wanted: &Self) -> Option<String> {
        let (held, design) = (&self.design, &wanted.design);
        let mut lines = held.plan.lines().zip(design.plan.lines());
        let mut entrants = held.entrants.iter().zip(&design.entrants);
        let mut problems = held.problems.iter().zip(&design.problems);
        Some(if self.version != wanted.version {
            ANOTHER_BUILD.into()
        } else if let Some((there, here)) = lines.find(|(there, here)| there != here) {
            let [there, here] = [there, here].map(|line| match line.trim() {
                "]" => "no more entrants".to_owned(),
                line => format!("`{}`", line.trim_end_matches(',')),
            });
            format!("holds another plan, with {there} in place of {here}")
        } else if held.official != design.official {
            let kind = held.overall_origin().map_or("", Origin::name);
            format!("holds another plan, on the {kind} CEC 2013 instances")
        } else if let Some((old, _)) = entrants.find(|(old, new)| old != new) {
            format!(
                "holds trials of another version of the optimizer {:?}",
                old.label
            )
        } else if let Some((old, _)) = problems.find(|(old, new)| old != new) {
            format!(
                "holds trials on another version of the problem {:?}",
                old.name
            )
        } else if self.build != wanted.build || held != design {
            ANOTHER_BUILD.into()
        } else {
            return None;
        })
    }
}
