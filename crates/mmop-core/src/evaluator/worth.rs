//! From what was measured in the unit cube to what an optimum is worth in the user's variables.

use mmop_local::vector::{along, dot, unit};
use mmop_local::{Aim, Covariance, Facts, Listing, Stability};

use super::Evaluator;
use crate::outcome::Worth;
use crate::{Candidate, Domain, Optimum, f_test};

/// A share of fewer is a guess. Derived: its error is then above a sixth of the box.
const LEAST_DESCENTS: u64 = 5;

impl Evaluator<'_> {
    /// The answer of a run, with what each optimum is worth.
    pub(crate) fn appraise_all(&self, candidates: Vec<Candidate>) -> Vec<Optimum> {
        let candidates = self.in_order(candidates);
        let mut optima = Vec::from_iter(candidates.iter().map(|it| self.describe(it)));
        let best = optima.first().cloned().zip(candidates.first());
        for (optimum, candidate) in optima.iter_mut().zip(&candidates) {
            let mut worth = (candidate.listing.as_deref().filter(|_| optimum.converged))
                .map_or_else(Worth::default, |it| self.worth(it, optimum));
            worth.at_bounds = self.domain.at_bounds(&optimum.position).collect();
            worth.plausible = best
                .as_ref()
                .and_then(|best| self.is_plausible(candidate, optimum, best));
            optimum.appraisal = worth.into();
        }
        optima
    }

    fn worth(
        &self,
        Listing {
            entry, descents, ..
        }: &Listing,
        optimum: &Optimum,
    ) -> Worth {
        let (scales, none) = (Scales::at(self.domain, &optimum.position), Facts::default());
        let facts = entry.facts.as_deref().unwrap_or(&none);
        let variance = |it: &Covariance| match self.has_absolute_sigma {
            true => Some(1.0),
            false => freedom(optimum, it.rank).map(|count| optimum.value / count as f64),
        };
        let covariance =
            (facts.covariance.as_ref()).and_then(|it| Some(scales.covariance(it, variance(it)?)));
        let roots = |all: &Vec<Vec<f64>>| {
            all.iter()
                .enumerate()
                .map(|(index, row)| row[index].sqrt())
                .collect()
        };
        let is_system = self.space.aim == Aim::Roots && optimum.equalities().is_empty();
        let stability = facts
            .jacobian
            .as_ref()
            .filter(|_| is_system)
            .and_then(|it| scales.stability(it));
        let flat = facts
            .flat_directions
            .as_ref()
            .map(|it| scales.directions(it));
        Worth {
            dimension: entry.dimension(),
            flat_directions: flat.or((entry.dimension() == Some(0)).then(Vec::new)),
            hessian: facts
                .hessian
                .as_ref()
                .map(|it| scales.hessian(it, -self.domain.value(1.0))),
            basin: (*descents >= LEAST_DESCENTS).then_some((entry.arrivals, *descents)),
            jacobian: facts.jacobian.as_ref().map(|it| scales.jacobian(&it.0)),
            standard_errors: covariance.as_ref().map(roots),
            covariance,
            stable: stability.as_ref().and_then(|it| it.is_stable),
            eigenvalues: stability.map(|it| it.eigenvalues),
            multipliers: facts.multipliers.clone(),
            copies: self.space.has_fingerprint.then_some(1 + entry.copies),
            ..Worth::default()
        }
    }

    /// Until the best fit has been appraised, all its free parameters count.
    fn is_plausible(
        &self,
        candidate: &Candidate,
        fit: &Optimum,
        best: &(Optimum, &Candidate),
    ) -> Option<bool> {
        let entry = &candidate
            .listing
            .as_ref()
            .filter(|_| self.space.aim == Aim::LeastSquares && fit.converged)?
            .entry;
        let facts = best
            .1
            .listing
            .as_ref()
            .and_then(|it| it.entry.facts.as_ref());
        let rank = facts
            .and_then(|it| it.covariance.as_ref())
            .map(|it| it.rank + self.space.lattices().count());
        let parameters = rank.unwrap_or(self.dimension());
        let freedom = freedom(fit, parameters)?;
        Some(
            entry.may_reach(best.0.value)
                || f_test::is_plausible(fit.value, best.0.value, parameters, freedom),
        )
    }
}

fn freedom(fit: &Optimum, parameters: usize) -> Option<usize> {
    fit.residuals()
        .len()
        .checked_sub(parameters)
        .filter(|it| *it > 0)
}

/// How each variable depends on the real axes of the cube, at one point.
struct Scales(Vec<Scale>);

#[derive(Clone, Copy)]
enum Scale {
    Fixed,
    Integer,
    Real {
        axis: usize,
        /// Its derivative along the axis, and the second derivative over that.
        stretch: f64,
        bend: f64,
    },
}

impl Scales {
    fn at(domain: &Domain, position: &[f64]) -> Self {
        let mut axes = 0..;
        let scales = domain
            .variables
            .iter()
            .zip(position)
            .map(|(it, &x)| match it.is_integer {
                _ if !it.is_free() => Scale::Fixed,
                true => Scale::Integer,
                false => Scale::Real {
                    axis: axes.next().unwrap_or_default(),
                    stretch: it.along_axis(x, 1.0),
                    bend: it.bend(x),
                },
            });
        Self(scales.collect())
    }

    fn row(&self, other: f64, real: impl Fn(usize, f64) -> f64) -> Vec<f64> {
        let entry = |scale: &Scale| match *scale {
            Scale::Real { axis, stretch, .. } => real(axis, stretch),
            _ => other,
        };
        self.0.iter().map(entry).collect()
    }

    fn matrix(&self, entry: impl Fn(Scale, Scale) -> f64) -> Vec<Vec<f64>> {
        (self
            .0
            .iter()
            .map(|a| self.0.iter().map(|b| entry(*a, *b)).collect()))
        .collect()
    }

    fn jacobian(&self, rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
        (rows
            .iter()
            .map(|row| self.row(f64::NAN, |axis, stretch| row[axis] / stretch)))
        .collect()
    }

    fn hessian(&self, (matrix, gradient): &(Vec<Vec<f64>>, Vec<f64>), sign: f64) -> Vec<Vec<f64>> {
        self.matrix(|a, b| match (a, b) {
            (
                Scale::Real {
                    axis: a,
                    stretch,
                    bend,
                },
                Scale::Real {
                    axis: b,
                    stretch: other,
                    ..
                },
            ) => sign * (matrix[a][b] - f64::from(a == b) * bend * gradient[a]) / (stretch * other),
            _ => f64::NAN,
        })
    }

    fn covariance(&self, it: &Covariance, variance: f64) -> Vec<Vec<f64>> {
        self.matrix(|a, b| match (a, b) {
            (Scale::Fixed, _) | (_, Scale::Fixed) => 0.0,
            (
                Scale::Real {
                    axis: a, stretch, ..
                },
                Scale::Real {
                    axis: b,
                    stretch: other,
                    ..
                },
            ) => match it.is_determined[a] && it.is_determined[b] {
                true => variance * it.matrix[a][b] * (stretch * other),
                false if a == b => f64::INFINITY,
                false => f64::NAN,
            },
            _ => f64::NAN,
        })
    }

    /// They are made orthonormal again, by the method of Gram and Schmidt.
    fn directions(&self, rows: &[Vec<f64>]) -> Vec<Vec<f64>> {
        rows.iter()
            .fold(Vec::new(), |mut basis: Vec<Vec<f64>>, row| {
                let row = unit(&self.row(0.0, |axis, stretch| row[axis] * stretch));
                let rest = (basis.iter().chain(&basis))
                    .fold(row, |rest, it| along(&rest, it, -dot(&rest, it)));
                basis.push(unit(&rest));
                basis
            })
    }

    /// A fixed variable is a parameter of the system, and has no equation.
    fn stability(&self, (rows, errors): &(Vec<Vec<f64>>, Vec<f64>)) -> Option<Stability> {
        let mut stretches = self.row(f64::NAN, |_, stretch| stretch);
        stretches.retain(|it| !it.is_nan());
        let has_integers = self.0.iter().any(|it| matches!(it, Scale::Integer));
        (rows.len() == stretches.len() && !has_integers).then_some(())?;
        Stability::new(
            rows.len(),
            |a, b| rows[a][b] / stretches[b],
            |a, b| errors[a] / stretches[b],
        )
    }
}
