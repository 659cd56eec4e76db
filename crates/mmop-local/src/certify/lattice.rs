//! The condition on integers: no neighbour is better, here or at the tied points that are explored.
//!
//! A neighbour is one step away in one integer, with the real variables solved for again, as in the
//! extended poll of Audet and Dennis (2001). A cheaper poll, with those held, comes first. A
//! neighbour that is invalid with the real variables held is not solved for.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::sync::Arc;

use super::feasibility::Feasibility;
use super::rounding::{ROUNDING, allowances, change};
use super::{Refutation, is_feasible};
use crate::archive::Entry;
use crate::policy;
use crate::problem::{Aim, CAUTIOUS_STEP, Merit, Point, Response, rounding};
use crate::state::{Effort, LocalSearch};

/// A plateau is explored to this many points. One with more is left to the archive, like any set.
/// Tuned on the family `table`.
const LARGEST_PLATEAU: usize = 64;

/// Compares the neighbours of one point with it.
pub(super) struct Poll<'a> {
    search: &'a mut LocalSearch,
    centre: &'a Feasibility,
    /// Whether the real variables are solved for again.
    is_extended: bool,
    /// How much values may differ and be tied.
    tolerance: f64,
    /// The points that it has been to, by the bits of their integers.
    seen: BTreeMap<Vec<u64>, Arc<Response>>,
    /// Those that were solved for, and have passed a test of feasibility of their own.
    feasible: BTreeSet<Vec<u64>>,
}

impl<'a> Poll<'a> {
    /// The poll is extended once the point is known to be a minimum, to this `tolerance`. No root can
    /// be bettered, and roots that differ in their real variables are distinct.
    pub fn new(
        search: &'a mut LocalSearch,
        centre: &'a Feasibility,
        tolerance: Option<f64>,
    ) -> Self {
        let (here, aim) = (&centre.here, search.problem.space().aim);
        let is_extended = tolerance.is_some() && aim != Aim::Roots && !here.0.position.is_empty();
        let tolerance = if is_extended {
            tolerance
        } else {
            tolerance.map(|_| search.noise)
        };
        let tolerance = tolerance.unwrap_or(0.0).max(rounding(here.1.value));
        let (seen, feasible) = Default::default();
        let mut poll = Self {
            search,
            centre,
            is_extended,
            tolerance,
            seen,
            feasible,
        };
        poll.seen
            .insert(poll.key(&here.1.position), Arc::clone(&here.1));
        poll
    }

    /// Refutes the point if a neighbour is better. Each variable that gains moves on by doubling strides.
    pub async fn better(&mut self) -> Result<(), Refutation> {
        let (here, space) = (&self.centre.here.1, self.search.problem.space().clone());
        let neighbours = self.visit(space.neighbours(&here.position).collect()).await;
        let infeasibility = self.infeasibility(&neighbours);
        let (mut best, mut most) = (Arc::clone(here), 0.0);
        for ((axis, lattice), pair) in space.lattices().zip(neighbours.chunks(2)) {
            let gains = [
                self.gain(&pair[0], &infeasibility).await,
                self.gain(&pair[1], &infeasibility).await,
            ];
            let side = usize::from(gains[1] > gains[0]);
            if gains[side] <= 0.0 {
                continue;
            }
            let mut stride = [1.0, -1.0][side];
            loop {
                let mut position = best.position.clone();
                position[axis] = lattice.moved(position[axis], stride);
                let next = self.visit(vec![position]).await.swap_remove(0);
                match self.gain(&next, &infeasibility).await {
                    gain if gain > most => (best, most, stride) = (next, gain, 2.0 * stride),
                    _ => break,
                }
            }
        }
        (most == 0.0)
            .then_some(())
            .ok_or_else(|| Refutation::elsewhere(&best))
    }

    /// The other points of the plateau of `entry`, unless that leads down. If there are too many, the
    /// entry becomes a wide one.
    pub async fn plateau(&mut self, entry: &mut Entry) -> Result<Vec<Vec<f64>>, Refutation> {
        if self.is_extended {
            self.better().await?;
        }
        let here = self.centre.here.1.position.clone();
        let space = self.search.problem.space().clone();
        let mut met = BTreeSet::from([self.key(&here)]);
        let mut open = VecDeque::from([here]);
        let mut ties = Vec::new();
        while ties.len() < LARGEST_PLATEAU
            && let Some(position) = open.pop_front()
        {
            let new = space
                .neighbours(&position)
                .filter(|it| met.insert(self.key(it)));
            for other in self.visit(new.collect()).await {
                match self.gain(&other, &None).await {
                    gain if gain > 0.0 => return Err(Refutation::elsewhere(&other)),
                    0.0 => open.push_back(other.position.clone()),
                    _ => continue,
                }
                ties.push(other.position.clone());
            }
        }
        entry.extent = if open.is_empty() {
            entry.extent
        } else {
            f64::INFINITY
        };
        Ok(ties)
    }

    fn key(&self, position: &[f64]) -> Vec<u64> {
        let axes = self.search.problem.space().lattices();
        axes.map(|(axis, _)| position[axis].to_bits()).collect()
    }

    /// The responses at `positions`, or at the minima that they lead to. A search that is itself solving
    /// for a neighbour has no neighbours.
    async fn visit(&mut self, mut positions: Vec<Vec<f64>>) -> Vec<Arc<Response>> {
        positions.retain(|_| self.search.incumbent.is_none());
        let new = positions
            .iter()
            .filter(|it| !self.seen.contains_key(&self.key(it)));
        for mut response in self
            .search
            .problem
            .respond_all(Vec::from_iter(new.cloned()))
            .await
        {
            if self.is_extended {
                response = self.solve_again(response).await;
            }
            self.seen.insert(self.key(&response.position), response);
        }
        (positions
            .iter()
            .map(|it| Arc::clone(&self.seen[&self.key(it)])))
        .collect()
    }

    async fn solve_again(&mut self, start: Arc<Response>) -> Arc<Response> {
        let mut search = self.search.clone();
        (search.incumbent, search.effort) = (Some(self.centre.here.1.value), Effort::Thorough);
        let point = Point::new(&start.position[..], start.sort_value());
        let Some(mut descent) = policy::first(&mut search, point, CAUTIOUS_STEP.sqrt(), None).await
        else {
            return start;
        };
        let end = match search.minimise(&mut descent).await {
            Ok(certificate) => Ok(certificate.response),
            Err(_) => is_feasible(&mut search, &descent).await,
        };
        self.feasible
            .extend(end.as_ref().ok().map(|it| self.key(&it.position)));
        end.unwrap_or(start)
    }

    /// If the equations and constraints fail, by how much: in units of their change among these `neighbours`.
    fn infeasibility(&self, neighbours: &[Arc<Response>]) -> Option<Merit> {
        let here = &self.centre.here.1;
        let weight = |row: usize| {
            let valid = neighbours.iter().filter(|it| it.is_valid());
            let scale = valid
                .map(|it| change(here, it, row).abs())
                .fold(0.0, f64::max);
            if self.centre.rows.contains(&row) && scale.is_normal() {
                1.0 / scale
            } else {
                0.0
            }
        };
        (!self.centre.all_hold())
            .then(|| Merit::Squares((0..here.outputs.len()).map(weight).collect()))
    }

    /// How much better a point is, by `infeasibility` if there is one. It is 0 if they are tied.
    async fn gain(&self, other: &Response, infeasibility: &Option<Merit>) -> f64 {
        let here = &self.centre.here.1;
        match (infeasibility, here.value - other.value) {
            (Some(merit), _) => merit.of(here) - merit.of(other),
            _ if !(self.feasible.contains(&self.key(&other.position))
                || (other.is_valid() && self.holds_at(other).await)) =>
            {
                f64::NEG_INFINITY
            }
            _ if self.search.problem.space().aim == Aim::Roots || other.value == here.value => 0.0,
            (_, gain) => f64::from(gain.abs() > self.tolerance) * gain,
        }
    }

    /// Whether the equations and constraints hold at a valid point, but for what the centre is allowed or for rounding.
    async fn holds_at(&self, other: &Response) -> bool {
        let Feasibility {
            here,
            rows,
            allowed,
            ..
        } = self.centre;
        let open = Vec::from_iter(
            rows.clone()
                .filter(|&row| other.violation_of(row) > allowed[row]),
        );
        let is_slight =
            |&row: &usize| other.violation_of(row) <= ROUNDING * change(&here.1, other, row).abs();
        if open.is_empty() || !open.iter().all(is_slight) {
            return open.is_empty();
        }
        // The step from the centre may have been a jump.
        let allowed = allowances(&self.search.problem, other, &open).await;
        open.iter()
            .all(|&row| other.violation_of(row) <= allowed[row])
    }
}

#[cfg(test)]
mod tests {
    use crate::numerics::vector::square;
    use crate::problem::{Axis, Lattice, Space};
    use crate::testing::{run_in, search};
    use crate::{Effort, Termination};

    /// The integer at which a search from 18 ends, among those from 1 to 20.
    fn end(function: fn(f64, f64) -> f64) -> f64 {
        let lattice = Lattice {
            first: 1.0,
            last: 20.0,
            is_log_scaled: false,
            is_periodic: false,
        };
        let mut space = Space::plain(2);
        (space.axes[0], space.is_plain) = (Axis::Integer(lattice), false);
        let outputs = |x: &[f64]| {
            [
                vec![function(lattice.number_at(x[0]), x[1])],
                Vec::new(),
                Vec::new(),
            ]
        };
        run_in(space, outputs, async |problem| {
            let start = problem.probe(vec![lattice.fraction_at(18.0), 0.5]).await;
            let search = &mut search(problem);
            let Termination::New(number) = search.descend(start, 0.1, Effort::Thorough).await
            else {
                panic!("no minimum");
            };
            lattice.number_at(search.findings.archive()[number].point.position[0])
        })
    }

    #[test]
    fn a_neighbour_has_its_real_variables_solved_for_again() {
        assert_eq!(
            end(|n, x| square(n - 5.0) + 1e4 * square(x - n / 20.0)),
            5.0
        );
    }

    #[test]
    fn a_plateau_that_leads_down_is_no_minimum_and_a_ridge_is_not_crossed() {
        assert_eq!(
            end(|n, x| square(n.min(9.0) - 5.0) + square(x - n / 20.0)),
            5.0
        );
        assert_eq!(
            end(|n, x| square(n - 5.0).min(1.0 + square(n - 15.0)) + square(x - 0.3)),
            15.0
        );
    }
}
