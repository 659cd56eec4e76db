//! The serialised form of an outcome. It only ever grows, since users store it.
//!
//! Versions 2 and 3 each add one last field. An outcome is written in the oldest version that holds it.

use serde::de::value::MapAccessDeserializer;
use serde::de::{self, Deserializer, MapAccess, SeqAccess, Visitor};
use serde::{Deserialize, Serialize, Serializer};
// Depending on it turns on its `float_roundtrip` for the user, without which it misreads last bits.
use serde_json as _;

use super::{Legend, Optimum, Outcome, Outputs, Replay, StopReason, Worth, any_float};
use crate::InvalidInput;

const NEWEST_VERSION: u32 = 3;
const FIELDS: &[&str] = &[
    "version",
    "seed",
    "evaluations",
    "invalid_values",
    "stop_reason",
    "unseen",
    "best",
    "optima",
    "unfinished",
    "structure",
    "details",
];

#[derive(Serialize, Deserialize)]
#[serde(rename = "Outcome")]
struct Stored {
    version: Version,
    seed: u64,
    evaluations: u64,
    invalid_values: u64,
    stop_reason: StopReason,
    unseen: Option<Exact>,
    best: Option<Optimum>,
    optima: Vec<Optimum>,
    unfinished: Vec<Optimum>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    structure: Option<Structure>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    details: Option<Details>,
}

/// What version 2 adds.
#[derive(Serialize, Deserialize)]
struct Structure {
    least_violation: Option<Optimum>,
    /// The residuals, inequalities and equalities of each point: the best, the optima, the
    /// unfinished, and that of least violation.
    outputs: Vec<[Vec<Exact>; 3]>,
}

/// What version 3 adds.
#[derive(Default, Serialize, Deserialize)]
struct Details {
    variables: Legend,
    /// That of each point, in the same order as the outputs.
    worth: Vec<Option<Worth<Exact>>>,
}

/// It is checked as it is read, before a newer layout can cause a less helpful error.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(into = "u32", try_from = "u32")]
struct Version(u32);

impl From<Version> for u32 {
    fn from(version: Version) -> Self {
        version.0
    }
}

impl TryFrom<u32> for Version {
    type Error = InvalidInput;

    fn try_from(version: u32) -> Result<Self, InvalidInput> {
        if (1..=NEWEST_VERSION).contains(&version) {
            return Ok(Self(version));
        }
        let allowed = format!("from 1 to {NEWEST_VERSION} for this release to read it");
        Err(InvalidInput::new(
            "the version of the outcome",
            version,
            allowed,
        ))
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
#[serde(transparent)]
struct Exact(#[serde(with = "any_float")] f64);

impl Outcome {
    fn points_mut(&mut self) -> impl Iterator<Item = &mut Optimum> {
        let listed = self.optima.iter_mut().chain(&mut self.unfinished);
        (self.best.iter_mut().chain(listed)).chain(&mut self.least_violation)
    }
}

impl Serialize for Outcome {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut outcome = self.clone();
        let outputs: Vec<_> = outcome.points_mut().map(|it| it.outputs.take()).collect();
        let worth = |it: &mut Optimum| it.appraisal.0.take().map(|it| it.map(Exact));
        let details = Some(Details {
            worth: outcome.points_mut().map(worth).collect(),
            variables: outcome.variables,
        })
        .filter(|it| it.variables != Legend::default() || it.worth.iter().any(Option::is_some));
        let is_needed = details.is_some() || outputs.iter().any(Option::is_some);
        let exact = |outputs: Option<Box<Outputs>>| {
            let it = outputs.unwrap_or_default();
            [it.residuals, it.inequalities, it.equalities]
                .map(|it| it.into_iter().map(Exact).collect())
        };
        let stored = Stored {
            version: Version(1 + u32::from(is_needed) + u32::from(details.is_some())),
            seed: outcome.seed,
            evaluations: outcome.evaluations,
            invalid_values: outcome.invalid_values,
            stop_reason: outcome.stop_reason,
            unseen: outcome.unseen.map(Exact),
            best: outcome.best,
            optima: outcome.optima,
            unfinished: outcome.unfinished,
            structure: is_needed.then(|| Structure {
                least_violation: outcome.least_violation,
                outputs: outputs.into_iter().map(exact).collect(),
            }),
            details,
        };
        stored.serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Outcome {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let stored = deserializer.deserialize_struct("Outcome", FIELDS, ByVersion)?;
        let structure = stored.structure.map(|it| (it.least_violation, it.outputs));
        let (least_violation, outputs) = structure.unwrap_or_default();
        let details = stored.details.unwrap_or_default();
        let mut outcome = Self {
            variables: details.variables,
            seed: stored.seed,
            evaluations: stored.evaluations,
            replay: Replay::default(),
            invalid_values: stored.invalid_values,
            stop_reason: stored.stop_reason,
            unseen: stored.unseen.map(|Exact(chance)| chance),
            best: stored.best,
            optima: stored.optima,
            unfinished: stored.unfinished,
            least_violation,
        };
        if stored.version.0 > 1 && outputs.len() != outcome.points_mut().count() {
            return Err(de::Error::invalid_length(
                outputs.len(),
                &"outputs for each point",
            ));
        }
        if stored.version.0 > 2 && details.worth.len() != outputs.len() {
            return Err(de::Error::invalid_length(
                details.worth.len(),
                &"a worth for each point",
            ));
        }
        for (point, worth) in outcome.points_mut().zip(details.worth) {
            point.appraisal = worth.map(|it| it.map(|it| it.0)).unwrap_or_default().into();
        }
        for (point, lists) in outcome.points_mut().zip(outputs) {
            let plain = |list: Vec<Exact>| list.into_iter().map(|it| it.0).collect();
            let [residuals, inequalities, equalities] = lists.map(plain);
            point.outputs = Outputs {
                residuals,
                inequalities,
                equalities,
            }
            .unless_empty();
        }
        Ok(outcome)
    }
}

/// A format without names cannot tell that a field is absent, so the version must say.
struct ByVersion;

impl<'de> Visitor<'de> for ByVersion {
    type Value = Stored;

    fn expecting(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("struct Outcome")
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Stored, A::Error> {
        Stored::deserialize(MapAccessDeserializer::new(map))
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut fields: A) -> Result<Stored, A::Error> {
        let version = next(&mut fields)?;
        Ok(Stored {
            version,
            seed: next(&mut fields)?,
            evaluations: next(&mut fields)?,
            invalid_values: next(&mut fields)?,
            stop_reason: next(&mut fields)?,
            unseen: next(&mut fields)?,
            best: next(&mut fields)?,
            optima: next(&mut fields)?,
            unfinished: next(&mut fields)?,
            structure: if version.0 > 1 {
                next(&mut fields)?
            } else {
                None
            },
            details: if version.0 > 2 {
                next(&mut fields)?
            } else {
                None
            },
        })
    }
}

fn next<'de, T: Deserialize<'de>, A: SeqAccess<'de>>(fields: &mut A) -> Result<T, A::Error> {
    (fields.next_element()?).ok_or_else(|| de::Error::custom("the outcome is cut short"))
}
