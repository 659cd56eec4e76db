//! Hops. Where optima repeat, the offset between two of them leads from a third to a fourth, at the
//! cost of one evaluation and not of a search.

use mmop_core::internal::local::vector::{along, difference, distance};
use mmop_core::internal::local::{best_first, score_rows};
use mmop_core::{Candidate, Evaluator, Stop};

use crate::Goal;
use crate::evolving::Launch;
use crate::map::{Ending, Map};
use crate::sites::Site;

/// An optimum, or the end of a hop that may be one.
#[derive(Clone)]
pub(crate) struct Landing {
    pub point: Candidate,
    /// How far from the optimum it may be, if the pattern holds.
    pub blur: f64,
    /// The length of the hop.
    pub length: f64,
}

impl From<&Site> for Landing {
    fn from(site: &Site) -> Self {
        Self {
            point: site.point.clone(),
            blur: site.blur,
            length: 0.0,
        }
    }
}

impl Landing {
    /// A hop from here by the offset between two others, not yet scored. Walls may stop it a hair
    /// short, but no more.
    pub fn hop(&self, from: &Self, to: &Self) -> Option<Self> {
        let offset = difference(to.point.position(), from.point.position());
        let target = along(self.point.position(), &offset, 1.0);
        let length = distance(self.point.position(), &target);
        let hair = 1e-4 * length;
        let is_inside = target.iter().all(|x| (-hair..=1.0 + hair).contains(x));
        (length > 0.0 && is_inside).then(|| Self {
            point: Candidate::new(
                target.iter().map(|x| x.clamp(0.0, 1.0)).collect::<Vec<_>>(),
                f64::NEG_INFINITY,
            ),
            blur: (self.blur * self.blur + from.blur * from.blur + to.blur * to.blur).sqrt(),
            length,
        })
    }

    /// Whether it is as good as at `position`, for the length of its hop.
    pub fn is_at(&self, position: &[f64]) -> bool {
        distance(self.point.position(), position) < 0.02 * self.length
    }

    /// Scores a batch of hops, and sorts them best first.
    pub fn score_all(evaluator: &mut Evaluator, hops: &mut [Self]) -> Result<(), Stop> {
        let rows: Vec<f64> = hops
            .iter()
            .flat_map(|hop| hop.point.position())
            .copied()
            .collect();
        for (hop, score) in hops.iter_mut().zip(score_rows(evaluator, &rows)?) {
            hop.point = Candidate::new(hop.point.position(), score);
        }
        hops.sort_by(Self::best_first);
        Ok(())
    }

    pub fn best_first(&self, other: &Self) -> std::cmp::Ordering {
        best_first(&self.point, &other.point)
    }
}

impl Map {
    /// Finds the optimum that a hop has landed near.
    pub fn settle(&mut self, evaluator: &mut Evaluator, landing: Landing) -> Result<Ending, Stop> {
        if landing.blur > 0.0 && self.goal == Goal::Best {
            let spread = (3.0 * landing.blur).min(0.1 * landing.length);
            self.evolve(evaluator, Launch::around(landing.point.position(), spread))
        } else {
            self.climb(evaluator, landing.point, 0.02 * landing.length)
        }
    }
}
