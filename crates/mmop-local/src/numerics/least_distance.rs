//! The point of a polyhedron that is nearest to the origin, by the dual active-set method of
//! Goldfarb and Idnani (1983), for a Hessian that is the identity.

use super::span::Span;
use super::vector::{HAIR, ROUNDING_ERROR, along, dot, length, unit};

/// The steps `s` with `normal · s >= offset`. The normal has length 1.
pub(crate) struct HalfSpace<'a> {
    pub normal: &'a [f64],
    pub offset: f64,
}

/// The shortest step that lies in every half-space, and the multiplier of each, unless there is no
/// such step within `radius`.
pub(crate) fn shortest_step(spaces: &[HalfSpace], radius: f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut step = vec![0.0; spaces.first()?.normal.len()];
    let (mut active, mut multipliers) = (ActiveSet::default(), vec![0.0; spaces.len()]);
    let violation = |it: usize, step: &[f64]| spaces[it].offset - dot(spaces[it].normal, step);
    // It needs about one pass for each constraint. Far more is a sign that it is cycling.
    for _ in 0..5 * spaces.len() {
        let violations = (0..spaces.len()).map(|it| (violation(it, &step), it));
        let (most, worst) = violations.max_by(|a, b| a.0.total_cmp(&b.0))?;
        if most <= ROUNDING_ERROR * length(&step) {
            return Some((step, multipliers));
        }
        loop {
            let (free, shares) = active.split(spaces[worst].normal);
            let full = match length(&free) {
                size if size > HAIR => violation(worst, &step) / (size * size),
                _ => f64::INFINITY,
            };
            let blocking = (0..shares.len()).filter(|&index| shares[index] > 0.0);
            let limits = blocking.map(|it| (multipliers[active.members[it]] / shares[it], it));
            let dropped = limits
                .min_by(|a, b| a.0.total_cmp(&b.0))
                .filter(|it| it.0 < full);
            let advance = dropped.map_or(full, |limit| limit.0);
            step = along(&step, &free, advance);
            if !advance.is_finite() || length(&step) > radius {
                return None;
            }
            (active.members.iter().zip(shares)).for_each(|(&it, s)| multipliers[it] -= advance * s);
            multipliers[worst] += advance;
            let Some((_, index)) = dropped else {
                break active.push(worst, spaces);
            };
            multipliers[active.members[index]] = 0.0;
            active.remove(index, spaces);
        }
    }
    None
}

/// The constraints that hold with equality, and a QR factorisation of their normals.
#[derive(Default)]
struct ActiveSet {
    members: Vec<usize>,
    span: Span,
    /// The columns of the triangular factor.
    triangle: Vec<Vec<f64>>,
}

impl ActiveSet {
    /// The part of `normal` that is orthogonal to theirs, and the rest as multiples of theirs.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (free, mut shares) = self.span.split(normal);
        for (index, column) in self.triangle.iter().enumerate().rev() {
            let share = shares[index] / column[index];
            (shares.iter_mut().zip(column)).for_each(|(x, entry)| *x -= share * entry);
            shares[index] = share;
        }
        (free, shares)
    }

    fn push(&mut self, member: usize, spaces: &[HalfSpace]) {
        let (free, mut column) = self.span.split(spaces[member].normal);
        column.push(length(&free));
        self.span.basis.push(unit(&free));
        self.triangle.push(column);
        self.members.push(member);
    }

    fn remove(&mut self, index: usize, spaces: &[HalfSpace]) {
        let later = self.members.split_off(index);
        self.span.basis.truncate(index);
        self.triangle.truncate(index);
        later[1..].iter().for_each(|&it| self.push(it, spaces));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;

    fn nearest(spaces: &[([f64; 2], f64)], radius: f64) -> Option<Vec<f64>> {
        let spaces = spaces.iter().map(|(normal, offset)| HalfSpace {
            normal,
            offset: *offset,
        });
        Some(shortest_step(&spaces.collect::<Vec<_>>(), radius)?.0)
    }

    #[test]
    fn it_finds_a_corner_and_drops_what_does_not_bind() {
        let spaces = [([0.6, 0.8], 2.1), ([1.0, 0.0], 2.0), ([0.0, 1.0], 2.0)];
        assert!(distance(&nearest(&spaces, 9.0).unwrap(), &[2.0, 2.0]) < 1e-12);
        assert_eq!(nearest(&[([1.0, 0.0], -1.0)], 9.0), Some(vec![0.0; 2]));
    }

    #[test]
    fn there_is_no_step_into_an_empty_or_a_distant_set() {
        assert_eq!(nearest(&[([1.0, 0.0], 1.0), ([-1.0, 0.0], 1.0)], 9.0), None);
        assert_eq!(nearest(&[([1.0, 0.0], 1.0)], 0.5), None);
    }
}
