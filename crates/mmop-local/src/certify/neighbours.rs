//! The condition on whole numbers: no change of one by one is better, here or anywhere on the
//! plateau of tied points around.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::rounding::{ROUNDING, allowances, around, change};
use crate::problem::point::rounding;
use crate::problem::response::{Merit, Response};
use crate::problem::space::{Aim, Space};
use crate::runtime::oracle::Oracle;

/// A plateau is explored to this many points. One with more is left to the archive, like a ridge.
const LARGEST_PLATEAU: usize = 64;

/// Compares other points with one, whose continuous variables they share.
pub(crate) struct Neighbourhood<'a> {
    pub oracle: &'a Oracle,
    pub form: &'a Space,
    /// The outputs that must be zero.
    pub rows: Range<usize>,
    /// The excess that each is allowed, if they all are zero at the point.
    pub allowed: Option<&'a [f64]>,
    pub noise: f64,
}

/// The other points that are tied with an optimum.
#[derive(Default)]
pub(crate) struct Plateau {
    pub positions: Vec<Vec<f64>>,
    pub is_whole: bool,
}

impl Neighbourhood<'_> {
    /// A better point, if a neighbour is one. Each variable that gains moves on by doubling strides.
    pub async fn better(&self, here: &Arc<Response>) -> Option<Arc<Response>> {
        let neighbours = around(self.oracle, self.form, here).await;
        let nearness = self.nearness(here, &neighbours);
        let gain = async |other: &Response| match self.allowed {
            None if other.is_valid() => nearness.of(other) - nearness.of(here),
            _ => self.gain(here, other).await,
        };
        let (mut best, mut most) = (Arc::clone(here), 0.0);
        for ((axis, lattice), pair) in self.form.lattices().zip(neighbours.chunks(2)) {
            let gains = [gain(&pair[0]).await, gain(&pair[1]).await];
            let side = usize::from(gains[1] > gains[0]);
            if gains[side] <= 0.0 {
                continue;
            }
            let mut stride = [1.0, -1.0][side];
            if Arc::ptr_eq(&best, here) {
                (best, most, stride) = (Arc::clone(&pair[side]), gains[side], 2.0 * stride);
            }
            loop {
                let mut position = best.position.clone();
                position[axis] = lattice.moved(position[axis], stride);
                if position == best.position {
                    break;
                }
                let next = self
                    .oracle
                    .respond_all(vec![position])
                    .await
                    .swap_remove(0)
                    .1;
                let gained = gain(&next).await;
                if gained <= most {
                    break;
                }
                (best, most, stride) = (next, gained, 2.0 * stride);
            }
        }
        (!Arc::ptr_eq(&best, here)).then_some(best)
    }

    /// The plateau of `here`, or else the better point that it leads to.
    pub async fn plateau(&self, here: &Response) -> Result<Plateau, Arc<Response>> {
        let bits = |position: &[f64]| Vec::from_iter(position.iter().map(|x| x.to_bits()));
        let mut seen = BTreeSet::from([bits(&here.position)]);
        let (mut open, mut positions) = (VecDeque::from([here.position.clone()]), Vec::new());
        while positions.len() < LARGEST_PLATEAU
            && let Some(position) = open.pop_front()
        {
            let unseen = self
                .form
                .neighbours(&position)
                .filter(|it| seen.insert(bits(it)));
            for (_, other) in self.oracle.respond_all(unseen.collect()).await {
                let gain = self.gain(here, &other).await;
                if gain > 0.0 {
                    return Err(other);
                } else if gain == 0.0 {
                    open.push_back(other.position.clone());
                    positions.push(other.position.clone());
                }
            }
        }
        Ok(Plateau {
            positions,
            is_whole: open.is_empty(),
        })
    }

    /// How near the outputs are to zero, in units of their change among the `neighbours` of `here`.
    fn nearness(&self, here: &Response, neighbours: &[Arc<Response>]) -> Merit {
        let change = |other: &Response, row: usize| (other.outputs[row] - here.outputs[row]).abs();
        let weight = |row: usize| {
            let changes = neighbours
                .iter()
                .filter(|it| it.is_valid())
                .map(|it| change(it, row));
            let scale = changes.fold(0.0, f64::max);
            if self.rows.contains(&row) && scale.is_normal() {
                1.0 / scale
            } else {
                0.0
            }
        };
        Merit::Squares((0..here.outputs.len()).map(weight).collect())
    }

    /// How much better a point is than `here`, where the outputs are zero. It is 0 if they are tied.
    async fn gain(&self, here: &Response, other: &Response) -> f64 {
        if !(other.is_valid() && self.holds_at(here, other).await) {
            return f64::NEG_INFINITY;
        }
        match other.score - here.score {
            _ if self.form.aim == Aim::Roots || other.score == here.score => 0.0,
            gain if gain.abs() <= self.noise.max(rounding(here.score)) => 0.0,
            gain => gain,
        }
    }

    /// Whether the outputs are zero at a valid point, but for what `here` is allowed or for rounding.
    async fn holds_at(&self, here: &Response, other: &Response) -> bool {
        let is_open = |&row: &usize| other.excess(row) > self.allowed.map_or(0.0, |it| it[row]);
        let open = Vec::from_iter(self.rows.clone().filter(is_open));
        let is_slight =
            |&row: &usize| other.excess(row) <= ROUNDING * change(here, other, row).abs();
        if open.is_empty() || !open.iter().all(is_slight) {
            return open.is_empty();
        }
        // The step from `here` may have been a cliff.
        let allowed = allowances(self.oracle, self.form, other, &open).await;
        open.iter().all(|&row| other.excess(row) <= allowed[row])
    }
}
