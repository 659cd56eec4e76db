//! An optimizer as it enters a comparison.

use std::fmt;
use std::sync::Arc;

use mmop_core::MultimodalOptimizer;
use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::error::one_line;
use crate::names::folded;

/// All that an entrant is told before a run. It says nothing of the problem.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Setup {
    pub(crate) agents: Option<usize>,
    pub(crate) global_only: bool,
}

impl Setup {
    /// The swarm size, where the protocol sets one. It then asks for the published configuration,
    /// and runs it unrefined. Otherwise it asks for the defaults, and refines.
    pub fn agents(&self) -> Option<usize> {
        self.agents
    }

    /// Whether only the optima tied for best count, as in CEC 2013.
    pub fn global_only(&self) -> bool {
        self.global_only
    }
}

type Built = Result<Box<dyn MultimodalOptimizer>, String>;
type Builder = dyn Fn(Setup, &Table) -> Built + Send + Sync;

/// A named optimizer. Cheap to clone.
#[derive(Clone)]
#[must_use]
pub struct Entrant {
    pub(crate) name: String,
    pub(crate) label: String,
    pub(crate) parameters: Table,
    pub(crate) reports_swarm: bool,
    pub(crate) published: Vec<(String, f64)>,
    builder: Arc<Builder>,
}

impl Entrant {
    /// Enters the optimizer that `build` returns for each run.
    pub fn new<O: MultimodalOptimizer + 'static>(
        name: impl Into<String>,
        build: impl Fn(Setup) -> O + Send + Sync + 'static,
    ) -> Self {
        Self::from_builder(name.into(), move |setup, parameters| {
            match parameters.keys().next() {
                Some(key) => Err(format!(
                    "unknown parameter {key:?}: this optimizer has none"
                )),
                None => Ok(Box::new(build(setup))),
            }
        })
    }

    /// Like [`new`](Self::new), but a plan file may replace any of the serialised fields.
    pub fn with_parameters<O: MultimodalOptimizer + Serialize + DeserializeOwned + 'static>(
        name: impl Into<String>,
        build: impl Fn(Setup) -> O + Send + Sync + 'static,
    ) -> Self {
        Self::from_builder(name.into(), move |setup, parameters| {
            Ok(Box::new(overlay(build(setup), parameters)?))
        })
    }

    fn from_builder(
        name: String,
        builder: impl Fn(Setup, &Table) -> Built + Send + Sync + 'static,
    ) -> Self {
        Self {
            label: name.clone(),
            name,
            parameters: Table::new(),
            reports_swarm: false,
            published: Vec::new(),
            builder: Arc::new(builder),
        }
    }

    /// Declares that its unrefined answer is its whole swarm, as GSO's is. The paper's protocol
    /// then merges nothing, and asks for three agents on a peak.
    pub fn reporting_whole_swarm(self) -> Self {
        Self {
            reports_swarm: true,
            ..self
        }
    }

    /// Its published `solved_percent` on some of the paper's functions, to show beside ours.
    pub fn published(self, figures: impl IntoIterator<Item = (impl Into<String>, f64)>) -> Self {
        let named = figures
            .into_iter()
            .map(|(problem, figure)| (problem.into(), figure));
        Self {
            published: named.filter(|(_, figure)| figure.is_finite()).collect(),
            ..self
        }
    }

    pub(crate) fn build(&self, setup: Setup) -> Built {
        (self.builder)(setup, &self.parameters)
    }
}

impl fmt::Debug for Entrant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Entrant")
            .field("label", &self.label)
            .field("parameters", &self.parameters)
            .finish_non_exhaustive()
    }
}

/// Replaces some of an optimizer's fields, through its own checks.
fn overlay<O: Serialize + DeserializeOwned>(base: O, parameters: &Table) -> Result<O, String> {
    if parameters.is_empty() {
        return Ok(base);
    }
    let mut fields = Table::try_from(base).map_err(one_line)?;
    for (key, value) in parameters {
        let known = fields.keys().find(|field| folded(field) == *key);
        fields.insert(known.unwrap_or(key).clone(), value.clone());
    }
    let read = |fields: Table| {
        fields
            .try_into::<O>()
            .map_err(|error| one_line(error.message()))
    };
    // A word is tried as it was typed, and then as serde's snake case would spell it.
    let optimizer = read(fields.clone()).or_else(|_| {
        for (_, value) in fields
            .iter_mut()
            .filter(|(key, _)| parameters.contains_key(*key))
        {
            if let Value::String(word) = value {
                *word = folded(word);
            }
        }
        read(fields)
    })?;
    // Unless a type says otherwise, serde drops unknown keys in silence.
    let kept = Table::try_from(&optimizer).map_err(one_line)?;
    match parameters
        .keys()
        .find(|key| kept.keys().all(|field| folded(field) != **key))
    {
        Some(key) => {
            let known: Vec<_> = kept.keys().map(String::as_str).collect();
            Err(format!(
                "unknown parameter {key:?}, expected one of {}",
                known.join(", ")
            ))
        }
        None => Ok(optimizer),
    }
}
