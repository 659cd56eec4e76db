//! The parameters, with their published and their default values.

use mmop_swarm::Preset;

mmop_swarm::swarm_parameters! {
    /// Density Fish School Search. See the [crate's page](crate).
    pub struct Dfss {
        /// Sets ρ, the share of its memory that a fish forgets in an iteration: from 0 to 1.
        rho, with_rho: f64 = fraction;
        /// Sets the first individual step, as a fraction of half the box's side: above 0 and at
        /// most 1.
        step_initial, with_step_initial: f64 = positive_fraction;
        /// Sets the factor that shrinks the step of a subschool's worst-fed fish: from
        /// `decay_max_initial` to 1.
        decay_min, with_decay_min: f64 = positive_fraction;
        /// Sets the factor for its best-fed fish at the start of the run: from `decay_max_final`
        /// to `decay_min`.
        decay_max_initial, with_decay_max_initial: f64 = positive_fraction;
        /// Sets that factor at the end of the run: above 0 and at most `decay_max_initial`.
        decay_max_final, with_decay_max_final: f64 = positive_fraction;
        /// Sets the size at which a portion of food is dropped, relative to the donor's own, and
        /// a memory, relative to the fish's strongest of another: from 0 to 1. At 0 nothing is
        /// dropped, and time and memory grow with the square of the school.
        cutoff, with_cutoff: f64 = fraction;
        /// Sets whether the answer also holds the summits of the school, at its start and at its end:
        /// the fish that none of their three nearest beats. They keep weak optima in view.
        summits, with_summits: bool = any;
    }
    ordered decay_max_final <= decay_max_initial;
    ordered decay_max_initial <= decay_min;
}

impl Dfss {
    /// The published configuration with `n` fish. A run refuses an `n` of 0 or past the limits.
    pub fn paper(n: usize) -> Self {
        Self {
            preset: Preset::Paper,
            population: Some(n),
            rho: 0.3,
            step_initial: 0.05,
            decay_min: 0.999,
            decay_max_initial: 0.99,
            decay_max_final: 0.95,
            cutoff: 1e-4,
            summits: false,
        }
    }
}

impl Default for Dfss {
    fn default() -> Self {
        Self {
            preset: Preset::Default,
            population: None,
            summits: true,
            ..Self::paper(1)
        }
    }
}
