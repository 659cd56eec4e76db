//! How a swarm spends its budget.

use mmop_core::Evaluator;

/// The share of the budget that a niching swarm keeps back. It has many candidates to screen.
pub const REFINEMENT_SHARE: f64 = 0.5;

/// The size of a swarm for which the user set none: `density` times the root of the budget, so
/// that more budget buys both more agents and more iterations.
pub fn default_population(evaluator: &Evaluator, density: f64) -> usize {
    let budget = evaluator.budget() as f64;
    // In many variables no swarm covers the box, and iterations are worth more than agents.
    let thinning = (8.0 / evaluator.dimension() as f64).min(1.0);
    let size = (density * budget.sqrt()).min(budget / 6.0).min(20_000.0);
    ((size * thinning) as usize).max(4)
}
