//! The condition on whole numbers: no change of one by one is better, here or anywhere on the
//! plateau of tied points around.

use std::collections::{BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::Arc;

use super::zeros::ROUNDING;
use crate::form::{Aim, Form};
use crate::oracle::Oracle;
use crate::point::rounding;
use crate::response::{Merit, Response};

/// A plateau is explored to this many points. One with more is left to the archive, like a ridge.
const LARGEST_PLATEAU: usize = 64;

/// Compares other points with one, whose continuous variables they share.
pub(crate) struct Neighbourhood<'a> {
    pub oracle: &'a Oracle,
    pub form: &'a Form,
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
        let neighbours = self.around(&here.position).await;
        let gain = self.gauge(here, &neighbours);
        let mut best = Arc::clone(here);
        for ((axis, lattice), pair) in self.form.lattices().zip(neighbours.chunks(2)) {
            let side = usize::from(gain(&pair[1]) > gain(&pair[0]));
            if gain(&pair[side]) <= 0.0 {
                continue;
            }
            let mut stride = [1.0, -1.0][side];
            if Arc::ptr_eq(&best, here) {
                (best, stride) = (Arc::clone(&pair[side]), 2.0 * stride);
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
                if gain(&next) <= gain(&best) {
                    break;
                }
                (best, stride) = (next, 2.0 * stride);
            }
        }
        (!Arc::ptr_eq(&best, here)).then_some(best)
    }

    /// The plateau of `here`, or else the better point that it leads to.
    pub async fn plateau(&self, here: &Response) -> Result<Plateau, Arc<Response>> {
        let bits = |position: &[f64]| Vec::from_iter(position.iter().map(|x| x.to_bits()));
        let mut seen = BTreeSet::from([bits(&here.position)]);
        let (mut open, mut positions) = (VecDeque::from([here.position.clone()]), Vec::new());
        let gain = self.gauge(here, &[]);
        while positions.len() < LARGEST_PLATEAU
            && let Some(position) = open.pop_front()
        {
            let unseen = self
                .form
                .neighbours(&position)
                .filter(|it| seen.insert(bits(it)));
            for (_, other) in self.oracle.respond_all(unseen.collect()).await {
                if gain(&other) > 0.0 {
                    return Err(other);
                } else if gain(&other) == 0.0 {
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

    async fn around(&self, position: &[f64]) -> Vec<Arc<Response>> {
        let found = self
            .oracle
            .respond_all(self.form.neighbours(position).collect());
        found.await.into_iter().map(|it| it.1).collect()
    }

    /// How much better than `here` a point is, which is 0 if they are tied. From a point where the
    /// outputs are not zero, better is nearer to that, in units of their change among `neighbours`.
    fn gauge(&self, here: &Response, neighbours: &[Arc<Response>]) -> impl Fn(&Response) -> f64 {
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
        let nearness = Merit::Squares((0..here.outputs.len()).map(weight).collect());
        move |other: &Response| {
            let holds = |allowed: &[f64], row| {
                other.excess(row) <= allowed[row].max(ROUNDING * change(other, row))
            };
            match self.allowed {
                _ if !other.is_valid() => f64::NEG_INFINITY,
                None => nearness.of(other) - nearness.of(here),
                Some(allowed) if !self.rows.clone().all(|row| holds(allowed, row)) => {
                    f64::NEG_INFINITY
                }
                Some(_) if self.form.aim == Aim::Roots || other.score == here.score => 0.0,
                Some(_) => match other.score - here.score {
                    gain if gain.abs() <= self.noise.max(rounding(here.score)) => 0.0,
                    gain => gain,
                },
            }
        }
    }
}
