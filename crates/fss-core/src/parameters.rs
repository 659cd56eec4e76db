//! The parameters, with their published and their default values.

use mmop_swarm::Preset;

mmop_swarm::swarm_parameters! {
    /// Fish School Search, which seeks one optimum. See the [crate's page](crate).
    pub struct Fss {
        /// Sets the first individual step, as a fraction of half the box's side: above 0 and at
        /// most 1.
        step_initial, with_step_initial: f64 = positive_fraction;
        /// Sets the step that it shrinks to, in a straight line: from 0 to the first step.
        step_final, with_step_final: f64 = fraction;
    }
    ordered step_final <= step_initial;
}

impl Fss {
    /// A school of `n` fish for the paper's protocol. The paper gives no steps for plain FSS, so
    /// they are those of `default()`. A run refuses an `n` of 0 or past the limits.
    pub fn paper(n: usize) -> Self {
        Self {
            preset: Preset::Paper,
            population: Some(n),
            ..Self::default()
        }
    }
}

impl Default for Fss {
    fn default() -> Self {
        Self {
            preset: Preset::Default,
            population: None,
            step_initial: 0.1,
            step_final: 1e-4,
        }
    }
}
