//! The parameters, with their published and their default values.

use mmop_swarm::{Preset, Units};
use serde::{Deserialize, Serialize};

/// What happens when two subswarms overlap.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Merge {
    /// The better one stays, and the other's particles start afresh at random points
    /// (Engelbrecht and van Loggerenberg, 2007).
    Scatter,
    /// They pool their particles (Brits, Engelbrecht and van den Bergh, 2002). One subswarm then
    /// tends to swallow the rest, so this is for comparisons only.
    Union,
}

mmop_swarm::swarm_parameters! {
    /// NichePSO. See the [crate's page](crate).
    pub struct NichePso {
        /// Sets the pull of a particle's own best point: from 0 to 1000.
        c1, with_c1: f64 = coefficient;
        /// Sets the pull of its subswarm's best point: from 0 to 1000.
        c2, with_c2: f64 = coefficient;
        /// Sets the inertia w at the start of the run: from 0 to 1.
        inertia_initial, with_inertia_initial: f64 = fraction;
        /// Sets the inertia that it goes to, in a straight line: from 0 to 1.
        inertia_final, with_inertia_final: f64 = fraction;
        /// Sets δ: a particle founds a subswarm when the standard deviation of its last three
        /// values is below it. Above 0.
        delta, with_delta: f64 = positive;
        /// Sets μ: subswarms merge when their best points are closer than this, as a root mean
        /// square of fractions of half the box's side. From 0 to 1.
        mu, with_mu: f64 = fraction;
        /// Sets ε: a subswarm absorbs particles only while its members' mean distance from its
        /// best point is below it. At least 0.
        epsilon, with_epsilon: f64 = non_negative;
        /// Sets what happens when two subswarms overlap.
        merge, with_merge: Merge = any;
        /// Sets what `delta`, `epsilon` and the subswarms' radii are measured in.
        units, with_units: Units = any;
        /// Sets whether the answer also holds the summits of the swarm, at its start and at its end:
        /// the particles that none of their three nearest beats. They keep weak optima in view.
        summits, with_summits: bool = any;
    }
}

impl NichePso {
    /// The published configuration with `n` particles, merging by [`Merge::Scatter`]. Its δ and ε
    /// are in the problem's own units. A run refuses an `n` of 0 or past the limits.
    pub fn paper(n: usize) -> Self {
        Self {
            preset: Preset::Paper,
            population: Some(n),
            c1: 1.2,
            c2: 1.2,
            inertia_initial: 0.7,
            inertia_final: 0.2,
            delta: 1e-4,
            mu: 0.01,
            epsilon: 0.1,
            merge: Merge::Scatter,
            units: Units::Absolute,
            summits: false,
        }
    }
}

impl Default for NichePso {
    fn default() -> Self {
        Self {
            preset: Preset::Default,
            population: None,
            delta: 0.01,
            epsilon: 0.01,
            units: Units::Relative,
            summits: true,
            ..Self::paper(1)
        }
    }
}
