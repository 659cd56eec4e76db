//! The parameters, with their published and their default values.

use mmop_swarm::{Preset, Units};

mmop_swarm::swarm_parameters! {
    /// Glowworm Swarm Optimization. See the [crate's page](crate).
    pub struct Gso {
        /// Sets ρ, the share of its luciferin that a glowworm loses in an iteration: above 0 and
        /// at most 1.
        rho, with_rho: f64 = positive_fraction;
        /// Sets γ, the luciferin gained for a unit of value: above 0 and at most 1000.
        gamma, with_gamma: f64 = positive_coefficient;
        /// Sets β, the length that a range grows by for each neighbour too few: at least 0.
        beta, with_beta: f64 = non_negative;
        /// Sets n_t, the number of neighbours that a glowworm aims for: at least 1.
        neighbours, with_neighbours: usize = agents;
        /// Sets l_0, the first luciferin: from 0 to 1000.
        luciferin, with_luciferin: f64 = coefficient;
        /// Sets s, the length of a move: above 0.
        step, with_step: f64 = positive;
        /// Sets r_s, the first and the greatest range: above 0.
        sensor_range, with_sensor_range: f64 = positive;
        /// Sets what `beta`, `step` and `sensor_range` are measured in.
        units, with_units: Units = any;
        /// Sets whether the answer is the summits of the swarm, at its start and at its end, in
        /// place of every glowworm: those that none of their three nearest beats.
        summits, with_summits: bool = any;
    }
}

impl Gso {
    /// The published configuration with `n` glowworms. Its lengths are in the problem's own
    /// units, and suit a box about 10 wide. A run refuses an `n` of 0 or past the limits.
    pub fn paper(n: usize) -> Self {
        Self {
            preset: Preset::Paper,
            population: Some(n),
            rho: 0.4,
            gamma: 0.6,
            beta: 0.08,
            neighbours: 5,
            luciferin: 5.0,
            step: 0.03,
            sensor_range: 2.0,
            units: Units::Absolute,
            summits: false,
        }
    }
}

impl Default for Gso {
    fn default() -> Self {
        Self {
            preset: Preset::Default,
            population: None,
            beta: 0.05,
            luciferin: 0.0,
            step: 0.1,
            sensor_range: 0.7,
            units: Units::Spacing,
            summits: true,
            ..Self::paper(1)
        }
    }
}
