//! The few responses that an outcome may report. All others are dropped once they are scored.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use mmop_local::{INFEASIBLE, Response};

#[derive(Default)]
pub(crate) struct Kept {
    /// That of the best point seen.
    pub best: Option<Arc<Response>>,
    /// Those of the points where the shared local search has ended, by the bits of their positions.
    ends: HashMap<Vec<u64>, Arc<Response>>,
    /// The feasible points whose scores are as low as those of infeasible ones. Most runs have none.
    outliers: HashSet<Vec<u64>>,
}

impl Kept {
    pub fn insert(&mut self, response: Arc<Response>) {
        self.ends.insert(bits(&response.position), response);
    }

    /// Keeps that of the best point even after it is beaten.
    pub fn insert_best(&mut self) {
        self.best.clone().into_iter().for_each(|it| self.insert(it));
    }

    pub fn is_end(&self, position: &[f64]) -> bool {
        self.ends.contains_key(&bits(position))
    }

    pub fn at(&self, position: &[f64]) -> Option<&Response> {
        let best = self.best.as_deref()?;
        match best.position == position {
            true => Some(best),
            false => self.ends.get(&bits(position)).map(|it| &**it),
        }
    }

    /// Takes note that a point is feasible, if its score would not show that.
    pub fn note_feasible(&mut self, response: &Response) {
        if response.value > INFEASIBLE && response.is_valid() && has_constraints(response) {
            self.outliers.insert(bits(&response.position));
        }
    }

    /// Whether an evaluated point with this score is feasible.
    pub fn is_feasible(&self, position: &[f64], score: f64) -> bool {
        score >= -INFEASIBLE
            || self.best.as_ref().is_none_or(|it| !has_constraints(it))
            || self.outliers.contains(&bits(position))
    }
}

fn has_constraints(response: &Response) -> bool {
    !response.constraints().is_empty()
}

/// A key under which only the very same point is found.
pub(crate) fn bits(point: &[f64]) -> Vec<u64> {
    point.iter().map(|x| x.to_bits()).collect()
}

/// Whether two points have the same bits.
pub(crate) fn is_same(a: &[f64], b: &[f64]) -> bool {
    let bits = |x: &f64| x.to_bits();
    a.iter().map(bits).eq(b.iter().map(bits))
}
