//! Whether the Hessian is definite, by conjugate gradients on its products with vectors.

use super::probes::{Mismatch, Probes, any_move};
use crate::descent::Descent;
use crate::numerics::vector::{along, dot, length, square, unit};
use crate::state::LocalSearch;

/// Conjugate gradients have converged at this residual. Derived: a direction that is not convex then
/// escapes notice about once in 1,000 times, since the target's part along it has a deviation of 1.9.
const RESIDUAL: f64 = 2e-3;
/// A check is wary once any of the run has had doubts, and then probes this many lines both ways.
/// Derived: that cubes the chance of an escape.
const WARY_MIRRORS: usize = 3;

/// What the Hessian has turned out to be, with about its softest direction.
pub(super) enum Hessian {
    /// Bounds hold all the variables.
    Empty,
    Definite {
        curvature: f64,
        /// It has length 1.
        direction: Vec<f64>,
    },
    /// It is singular or indefinite, as far as differences can tell.
    Doubtful(Vec<f64>),
}

impl Probes<'_> {
    /// What the Hessian is in the variables that no bound holds.
    pub async fn hessian(
        &mut self,
        search: &mut LocalSearch,
        descent: &Descent,
    ) -> Result<Hessian, Mismatch> {
        let is_free = self.free_variables(search).await?;
        if !is_free.contains(&true) {
            return Ok(match self.is_quadratic {
                true => Hessian::Empty,
                false => Hessian::Doubtful(Vec::new()),
            });
        }
        self.make_room(&is_free).await?;
        let hessian = self.solve(search, descent, &is_free).await?;
        let curvature = match hessian {
            Hessian::Definite { curvature, .. } => curvature,
            _ => self.stiffest,
        };
        let mirrors = match search.findings.is_wary.get() {
            true => WARY_MIRRORS,
            false => 1,
        };
        for _ in 0..mirrors {
            if let Some(softer) = self.mirror(search, &is_free, curvature).await? {
                return Ok(Hessian::Doubtful(match hessian {
                    Hessian::Doubtful(soft) => along(&softer, &soft, dot(&softer, &soft).signum()),
                    _ => softer,
                }));
            }
        }
        Ok(hessian)
    }

    /// Runs conjugate gradients, with the solver's model as the preconditioner.
    async fn solve(
        &mut self,
        search: &mut LocalSearch,
        descent: &Descent,
        is_free: &[bool],
    ) -> Result<Hessian, Mismatch> {
        let free_part =
            |it: &[f64]| Vec::from_iter(it.iter().zip(is_free).map(|(x, it)| x * f64::from(*it)));
        let (target, memory) = (any_move(search, is_free), descent.solver.limited_memory());
        let (mut solution, mut residual) = (vec![0.0; target.len()], target.clone());
        let (mut direction, mut last_weight) = (solution.clone(), 1.0);
        let mut softest = (f64::INFINITY, unit(&target));
        let tolerance = match search.findings.is_wary.get() {
            true => square(RESIDUAL),
            false => RESIDUAL,
        };
        // In exact arithmetic, one step for each variable would be enough.
        for _ in 0..2 * (target.len() + 1) {
            let improved = memory.and_then(|it| it.times(&residual, is_free));
            let improved = improved.unwrap_or_else(|| residual.clone());
            let weight = dot(&residual, &improved);
            (direction, last_weight) = (along(&improved, &direction, weight / last_weight), weight);
            let way = unit(&direction);
            let image = free_part(&self.product(&way).await?);
            if dot(&way, &image) <= 0.0 || !self.is_quadratic {
                return Ok(Hessian::Doubtful(way));
            }
            let step = dot(&way, &residual) / dot(&way, &image);
            (solution, residual) = (
                along(&solution, &way, step),
                along(&residual, &image, -step),
            );
            // The solution leans towards the softest direction, unless the target had little of that.
            let overall = dot(&unit(&solution), &target) / length(&solution);
            for other in [(overall, unit(&solution)), (dot(&way, &image), way)] {
                softest = if other.0 < softest.0 { other } else { softest };
            }
            // A difference is good to about its span, as a share of the largest curvature.
            if softest.0 <= self.span * self.stiffest {
                break;
            } else if length(&residual) < tolerance {
                let (curvature, direction) = softest;
                return Ok(Hessian::Definite {
                    curvature,
                    direction,
                });
            }
        }
        Ok(Hessian::Doubtful(softest.1))
    }
}
