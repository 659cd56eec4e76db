//! The point of a polyhedron that is nearest to the origin, by the dual active-set method of
//! Goldfarb and Idnani (1983), for a Hessian that is the identity.

use crate::numerics::vector::{along, dot, length};

/// A normal this near to the span of the active ones adds nothing to them.
const DEPENDENT: f64 = 1e-12;
/// The share of the step's length by which rounding may leave a constraint broken.
const SLACK: f64 = 1e-13;
/// It needs about one pass for each constraint. Far more is a sign that it is cycling.
const MOST_PASSES: usize = 5;

/// The steps `s` with `normal · s >= offset`. The normal has length 1.
pub(crate) struct HalfSpace<'a> {
    pub normal: &'a [f64],
    pub offset: f64,
}

/// The shortest step that lies in every half-space, unless there is none within `reach`.
pub(crate) fn shortest_step(spaces: &[HalfSpace], reach: f64) -> Option<Vec<f64>> {
    Some(project(spaces, reach)?.0)
}

/// The same step, and the multiple of each normal that it is the sum of.
pub(crate) fn project(spaces: &[HalfSpace], reach: f64) -> Option<(Vec<f64>, Vec<f64>)> {
    let mut step = vec![0.0; spaces.first()?.normal.len()];
    let (mut active, mut members) = (ActiveSet::default(), Vec::new());
    for _ in 0..MOST_PASSES * spaces.len() {
        let violation = |space: &HalfSpace, step: &[f64]| space.offset - dot(space.normal, step);
        let violations = spaces.iter().map(|space| violation(space, &step)).zip(0..);
        let (most, number) = violations.max_by(|a, b| a.0.total_cmp(&b.0))?;
        let worst: &HalfSpace = &spaces[number];
        if most <= SLACK * length(&step) {
            let mut multipliers = vec![0.0; spaces.len()];
            (members.iter().zip(active.multipliers)).for_each(|(&it, m)| multipliers[it] = m);
            return Some((step, multipliers));
        }
        let mut multiplier = 0.0;
        loop {
            let (free, overlaps) = active.split(worst.normal);
            let shares = active.shares(overlaps);
            let full = match length(&free) {
                size if size > DEPENDENT => violation(worst, &step) / (size * size),
                _ => f64::INFINITY,
            };
            let blocking = (0..shares.len()).filter(|&index| shares[index] > 0.0);
            let limits = blocking.map(|index| (active.multipliers[index] / shares[index], index));
            let limit = limits.min_by(|a, b| a.0.total_cmp(&b.0));
            let dropped = limit.filter(|limit| limit.0 < full);
            let advance = dropped.map_or(full, |limit| limit.0);
            step = along(&step, &free, advance);
            if !advance.is_finite() || length(&step) > reach {
                return None;
            }
            active.multipliers = along(&active.multipliers, &shares, -advance);
            multiplier += advance;
            let Some((_, index)) = dropped else {
                members.push(number);
                break active.push(worst.normal, multiplier);
            };
            members.remove(index);
            active.remove(index);
        }
    }
    None
}

/// The constraints that hold with equality, and a QR factorisation of their normals that is
/// updated as they come and go.
#[derive(Default)]
struct ActiveSet<'a> {
    normals: Vec<&'a [f64]>,
    multipliers: Vec<f64>,
    basis: Vec<Vec<f64>>,
    /// The columns of the triangular factor.
    triangle: Vec<Vec<f64>>,
}

impl<'a> ActiveSet<'a> {
    /// The part of `normal` that is orthogonal to the basis, and its overlaps with it.
    fn split(&self, normal: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let (mut free, mut overlaps) = (normal.to_vec(), vec![0.0; self.basis.len()]);
        // A second pass of Gram and Schmidt removes what rounding left of the first.
        for index in (0..self.basis.len()).chain(0..self.basis.len()) {
            let overlap = dot(&free, &self.basis[index]);
            (free.iter_mut().zip(&self.basis[index])).for_each(|(x, q)| *x -= overlap * q);
            overlaps[index] += overlap;
        }
        (free, overlaps)
    }

    /// Turns overlaps with the basis into multiples of the normals.
    fn shares(&self, mut overlaps: Vec<f64>) -> Vec<f64> {
        for (index, column) in self.triangle.iter().enumerate().rev() {
            let share = overlaps[index] / column[index];
            (overlaps.iter_mut().zip(column)).for_each(|(x, entry)| *x -= share * entry);
            overlaps[index] = share;
        }
        overlaps
    }

    fn push(&mut self, normal: &'a [f64], multiplier: f64) {
        let (free, mut column) = self.split(normal);
        let size = length(&free);
        column.push(size);
        self.basis.push(free.iter().map(|x| x / size).collect());
        self.triangle.push(column);
        self.normals.push(normal);
        self.multipliers.push(multiplier);
    }

    fn remove(&mut self, index: usize) {
        let later = (self.normals.split_off(index)).into_iter();
        let later = later.zip(self.multipliers.split_off(index)).skip(1);
        self.basis.truncate(index);
        self.triangle.truncate(index);
        later.for_each(|(normal, multiplier)| self.push(normal, multiplier));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::distance;

    fn nearest(spaces: &[([f64; 2], f64)], reach: f64) -> Option<Vec<f64>> {
        let spaces = spaces.iter().map(|(normal, offset)| HalfSpace {
            normal,
            offset: *offset,
        });
        shortest_step(&spaces.collect::<Vec<_>>(), reach)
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
