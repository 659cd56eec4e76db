//! How a swarm spends its budget.

use mmop_core::Evaluator;

/// The share of the budget that a niching swarm keeps back. It has many candidates to screen.
pub const REFINEMENT_SHARE: f64 = 0.5;

/// In more variables than this no swarm covers the box, and iterations are worth more than agents.
const COVERED_DIMENSION: f64 = 8.0;
/// A small budget still pays for this many evaluations of each agent, so that the swarm moves.
const LEAST_ROUNDS: f64 = 6.0;
/// Bounds the memory and the time per evaluation, however large the budget.
const MOST_AGENTS: f64 = 20_000.0;
/// A summit and the three neighbours that it is compared with.
const FEWEST_AGENTS: usize = 4;

/// The size of a swarm for which the user set none: `density` times the root of the budget, so
/// that more budget buys both more agents and more iterations.
pub fn default_population(evaluator: &Evaluator, density: f64) -> usize {
    let budget = evaluator.budget() as f64;
    let thinning = (COVERED_DIMENSION / evaluator.dimension() as f64).min(1.0);
    let size = (density * budget.sqrt())
        .min(budget / LEAST_ROUNDS)
        .min(MOST_AGENTS);
    ((size * thinning) as usize).max(FEWEST_AGENTS)
}
