//! The serialised form of an outcome. It only ever grows, since users store it.

use serde::de::{self, Deserializer};
use serde::{Deserialize, Serialize, Serializer};
// Depending on it turns on its `float_roundtrip` for the user, without which it misreads last bits.
use serde_json as _;

use super::{Optimum, Outcome, StopReason, any_float};
use crate::InvalidInput;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Outcome")]
struct Stored {
    #[serde(deserialize_with = "known_version")]
    version: u32,
    seed: u64,
    evaluations: u64,
    invalid_values: u64,
    stop_reason: StopReason,
    unseen: Option<Exact>,
    best: Option<Optimum>,
    optima: Vec<Optimum>,
    unfinished: Vec<Optimum>,
}

/// It is checked as it is read, before a newer layout can cause a less helpful error.
fn known_version<'de, D: Deserializer<'de>>(deserializer: D) -> Result<u32, D::Error> {
    let version = u32::deserialize(deserializer)?;
    if version == VERSION {
        return Ok(version);
    }
    let allowed = format!("{VERSION} for this release to read it");
    let refusal = InvalidInput::new("the version of the outcome", version, allowed);
    Err(de::Error::custom(refusal))
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::from(self.clone()).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer).map(Self::from)
    }
}

impl From<Outcome> for Stored {
    fn from(outcome: Outcome) -> Self {
        Self {
            version: VERSION,
            seed: outcome.seed,
            evaluations: outcome.evaluations,
            invalid_values: outcome.invalid_values,
            stop_reason: outcome.stop_reason,
            unseen: outcome.unseen.map(Exact),
            best: outcome.best,
            optima: outcome.optima,
            unfinished: outcome.unfinished,
        }
    }
}

impl From<Stored> for Outcome {
    fn from(stored: Stored) -> Self {
        Self {
            seed: stored.seed,
            evaluations: stored.evaluations,
            invalid_values: stored.invalid_values,
            stop_reason: stored.stop_reason,
            unseen: stored.unseen.map(|Exact(chance)| chance),
            best: stored.best,
            optima: stored.optima,
            unfinished: stored.unfinished,
        }
    }
}

#[derive(Serialize, Deserialize)]
#[serde(transparent)]
struct Exact(#[serde(with = "any_float")] f64);
