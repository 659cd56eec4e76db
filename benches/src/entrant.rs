//! The optimizers under study, and the settings of their runs.

use std::fmt;

use clap::ValueEnum;
use hill_valley::HillValley;
use mmop_core::{MultimodalOptimizer, Settings};

use crate::judge::Goal;

/// An optimizer with its default parameters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Entrant {
    /// Density-based fish school search.
    Dfss,
    /// Niching particle swarm optimization.
    NichePso,
    /// Glowworm swarm optimization.
    Gso,
    /// Local searches from low-discrepancy starts.
    Multistart,
    /// `HillValley::default()`.
    HillValley,
    /// `HillValley::global()`.
    Global,
}

impl Entrant {
    /// Those that seek every local optimum.
    pub const EVERY: &[Self] = &[
        Self::Dfss,
        Self::NichePso,
        Self::Gso,
        Self::Multistart,
        Self::HillValley,
    ];

    /// The optimizer itself.
    pub fn optimizer(self) -> Box<dyn MultimodalOptimizer> {
        match self {
            Self::Dfss => Box::new(dfss::Dfss::default()),
            Self::NichePso => Box::new(niche_pso::NichePso::default()),
            Self::Gso => Box::new(gso::Gso::default()),
            Self::Multistart => Box::new(multistart::Multistart::default()),
            Self::HillValley => Box::new(HillValley::default()),
            Self::Global => Box::new(HillValley::global()),
        }
    }

    /// The optima that it is meant to list.
    pub fn goal(self) -> Goal {
        match self {
            Self::Global => Goal::Best,
            _ => Goal::Every,
        }
    }
}

impl fmt::Display for Entrant {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.to_possible_value().ok_or(fmt::Error)?.get_name())
    }
}

/// The settings of one run. Without a concurrency, it has the library's default. It is scored by its list
/// alone, so nothing is appraised.
pub fn settings(budget: u64, seed: u64, concurrency: Option<usize>) -> Settings {
    let settings = Settings::budget(budget).seed(seed).appraise(false);
    concurrency
        .into_iter()
        .fold(settings, Settings::concurrency)
}
