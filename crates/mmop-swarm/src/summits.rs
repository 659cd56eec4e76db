//! Agents that stand above their nearest neighbours.
//!
//! A swarm drifts toward strong optima, and may leave a weak one that an agent once stood on.
//! Summits are found by comparing values alone, so the weakest counts as much as the strongest.

use mmop_core::Candidate;

use crate::{Neighbours, Points, Ruler};

/// Fewer would let in more agents on slopes; more would hide small hills beside large ones.
const NEIGHBOURS: usize = 3;

/// The summits of a swarm at its start.
#[derive(Debug)]
pub struct Summits(Vec<Candidate>);

impl Summits {
    /// The agents that none of their nearest neighbours beats, and that beat at least one.
    pub fn among<const D: usize>(positions: &Points<D>, scores: &[f64]) -> Self {
        let mut neighbours = Neighbours::new(&Ruler::unit_cube(positions.dimension()));
        neighbours.track(positions);
        let mut nearest = Vec::new();
        let summits = (0..scores.len()).filter(|&agent| {
            neighbours.several_nearest(agent, NEIGHBOURS, &mut nearest);
            let around = || nearest.iter().map(|&(other, _)| scores[other]);
            around().all(|score| score <= scores[agent])
                && around().any(|score| score < scores[agent])
        });
        Self(
            summits
                .map(|agent| Candidate::new(&positions[agent], scores[agent]))
                .collect(),
        )
    }

    /// Adds these summits, and those of the swarm as it is now, to `answer`, with no point twice.
    pub fn add_to<const D: usize>(
        &self,
        answer: &mut Vec<Candidate>,
        positions: &Points<D>,
        scores: &[f64],
    ) {
        answer.extend_from_slice(&self.0);
        answer.extend(Self::among(positions, scores).0);
        let bits = |x: &f64| x.to_bits();
        answer.sort_by(|a, b| {
            a.position()
                .iter()
                .map(bits)
                .cmp(b.position().iter().map(bits))
        });
        answer.dedup_by(|a, b| a.position() == b.position());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn line(count: u32) -> Points<1> {
        Points::new((0..count).map(|x| f64::from(x) / 16.0).collect(), 1)
    }

    #[test]
    fn a_summit_counts_however_low_but_a_plateau_has_none() {
        let scores = [9.0, 5.0, 0.0, 0.0, 1e-30, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
        let summits = Summits::among(&line(12), &scores).0;
        assert_eq!(
            summits,
            [Candidate::new([0.0], 9.0), Candidate::new([0.25], 1e-30)]
        );
        assert_eq!(Summits::among(&line(1), &[1.0]).0, []);
    }

    #[test]
    fn the_first_summits_outlast_the_swarms_drift_and_none_comes_twice() {
        let first = Summits::among(&line(3), &[2.0, 1.0, 0.0]);
        let mut answer = vec![Candidate::new([0.125], 3.0)];
        first.add_to(&mut answer, &line(3), &[0.0, 1.0, 3.0]);
        assert_eq!(
            answer,
            [Candidate::new([0.0], 2.0), Candidate::new([0.125], 3.0)]
        );
    }
}
