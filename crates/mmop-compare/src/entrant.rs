//! An optimizer as it enters a comparison.

use std::fmt;
use std::str::FromStr;
use std::sync::Arc;

use mmop_core::MultimodalOptimizer;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use toml::Table;

use crate::error::Error;
use crate::names::choose;
use crate::parameters::overlay;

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

    /// Whether to seek only the optima tied for best. So it is in CEC 2013, where no others count,
    /// unless the plan gives the entrant another goal.
    pub fn global_only(&self) -> bool {
        self.global_only
    }
}

/// The optima that an entrant is told to seek.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Goal {
    All,
    Global,
}

impl Goal {
    pub fn name(self) -> &'static str {
        match self {
            Self::All => "all",
            Self::Global => "global",
        }
    }
}

impl FromStr for Goal {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        let all = [Self::All, Self::Global];
        Ok(*choose("a goal", name, &all, |goal| goal.name())?)
    }
}

pub struct Built {
    pub optimizer: Box<dyn MultimodalOptimizer>,
    /// Its serialised fields, if it was entered with them.
    pub fields: Table,
}

type Builder = dyn Fn(Setup, &Table) -> Result<Built, String> + Send + Sync;

/// A named optimizer. Cheap to clone.
#[derive(Clone)]
#[must_use]
pub struct Entrant {
    pub(crate) name: String,
    pub(crate) label: String,
    pub(crate) parameters: Table,
    /// In place of the suite's.
    pub(crate) goal: Option<Goal>,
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
                None => Ok(Built {
                    optimizer: Box::new(build(setup)),
                    fields: Table::new(),
                }),
            }
        })
    }

    /// Like [`new`](Self::new), but the report lists its serialised fields, and a plan file may
    /// replace any of them.
    pub fn with_parameters<O: MultimodalOptimizer + Serialize + DeserializeOwned + 'static>(
        name: impl Into<String>,
        build: impl Fn(Setup) -> O + Send + Sync + 'static,
    ) -> Self {
        Self::from_builder(name.into(), move |setup, parameters| {
            let optimizer = overlay(build(setup), parameters)?;
            Ok(Built {
                fields: Table::try_from(&optimizer).unwrap_or_default(),
                optimizer: Box::new(optimizer),
            })
        })
    }

    fn from_builder(
        name: String,
        builder: impl Fn(Setup, &Table) -> Result<Built, String> + Send + Sync + 'static,
    ) -> Self {
        Self {
            label: name.clone(),
            name,
            parameters: Table::new(),
            goal: None,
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

    pub(crate) fn build(&self, setup: Setup) -> Result<Built, String> {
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
