//! The serialised form of an outcome. It only ever grows, since users store it.

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize, Serializer};
// Depending on it turns on its `float_roundtrip` for the user, without which it misreads last bits.
use serde_json as _;

use super::{Optimum, Outcome, StopReason};
use crate::InvalidInput;

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
#[serde(rename = "Outcome")]
pub(super) struct Stored {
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

/// JSON has no infinity or NaN, so text formats get them as `"inf"`, `"-inf"` and `"NaN"`.
pub(super) mod any_float {
    use super::{Deserialize, Deserializer, NumberOrName, Serializer};

    pub fn serialize<S: Serializer>(value: &f64, serializer: S) -> Result<S::Ok, S::Error> {
        if serializer.is_human_readable() && !value.is_finite() {
            serializer.collect_str(value)
        } else {
            serializer.serialize_f64(*value)
        }
    }

    pub fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<f64, D::Error> {
        if deserializer.is_human_readable() {
            deserializer.deserialize_any(NumberOrName)
        } else {
            f64::deserialize(deserializer)
        }
    }
}

struct NumberOrName;

impl Visitor<'_> for NumberOrName {
    type Value = f64;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(r#"a number, "inf", "-inf" or "NaN""#)
    }

    fn visit_f64<E>(self, value: f64) -> Result<f64, E> {
        Ok(value)
    }

    fn visit_i64<E>(self, value: i64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_u64<E>(self, value: u64) -> Result<f64, E> {
        Ok(value as f64)
    }

    fn visit_str<E: de::Error>(self, name: &str) -> Result<f64, E> {
        name.parse()
            .map_err(|_| E::invalid_value(de::Unexpected::Str(name), &self))
    }
}
