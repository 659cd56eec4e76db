//! What is known of the landscape, and what each finished search adds to it.

use mmop_core::internal::local::{Atlas, Peak, Visit, rounding};
use mmop_core::{Candidate, Evaluator, Stop, finite_score};

use crate::Goal;
use crate::sample::Sample;
use crate::sites::{Site, Sites};

/// Scores this close, as a share of the gap between the best and the typical one, are tied.
const TIE: f64 = 1e-8;

pub(crate) struct Map {
    pub goal: Goal,
    pub sample: Sample,
    pub sites: Sites,
    pub atlas: Atlas,
    /// The sites that were among the optima sought when they were found.
    pub prizes: Vec<usize>,
}

/// How a search ended. The number is that of a site.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Ending {
    /// At a new one of the optima sought.
    Prize(usize),
    /// At a new optimum that is not good enough.
    Lesser(usize),
    /// At a known site, or on its way there.
    Known(usize),
    Nowhere,
}

impl Map {
    pub fn new(evaluator: &mut Evaluator, goal: Goal) -> Self {
        Self {
            goal,
            sample: Sample::new(evaluator),
            sites: Sites::new(evaluator.dimension()),
            atlas: Atlas::new(evaluator),
            prizes: Vec::new(),
        }
    }

    /// How far below `best` a score may be and still tie with it.
    pub fn tie_at(&self, best: f64) -> f64 {
        let typical = self.sample.typical_score();
        let scale = if typical.is_finite() && best.is_finite() {
            finite_score(best) - typical
        } else {
            0.0
        };
        (TIE * scale).max(4.0 * rounding(best))
    }

    pub fn tie(&self) -> f64 {
        self.tie_at(self.atlas.best_score())
    }

    /// How much `score` must rise to tie with the best optimum.
    pub fn gap(&self, score: f64) -> f64 {
        finite_score(self.atlas.best_score()) - self.tie() - finite_score(score)
    }

    /// Whether a search at `score`, which expects to gain `expected`, may as well end.
    pub fn is_hopeless(&self, score: f64, expected: f64) -> bool {
        self.goal == Goal::Best && 100.0 * expected < self.gap(score)
    }

    fn is_sought(&self, peak: &Peak) -> bool {
        self.goal == Goal::Every || self.gap(peak.point.score()) <= peak.tolerance
    }

    /// The optima sought, each with the number of searches that ended on it.
    pub fn optima(&self) -> impl Iterator<Item = (&Peak, u64)> {
        self.atlas.peaks().filter(|(peak, _)| self.is_sought(peak))
    }

    /// Records a finished climb.
    pub fn add_peak(
        &mut self,
        evaluator: &mut Evaluator,
        peak: Peak,
        blur: f64,
    ) -> Result<Ending, Stop> {
        let point = peak.point.clone();
        if !self.is_sought(&peak) {
            return Ok(self.add_lesser(point, blur));
        }
        if self.goal == Goal::Best {
            let best = self.atlas.best_score().max(point.score());
            self.atlas.ignore_valleys_up_to(self.tie_at(best));
        }
        let is_record = point.score() > self.atlas.best_score() + self.tie();
        let visit = self.atlas.admit(evaluator, peak)?;
        let (Visit::New(number) | Visit::Known(number)) = visit;
        let site = self.add_site(point, blur, Some(number));
        if visit == Visit::New(number) || is_record {
            self.prizes.push(site);
            Ok(Ending::Prize(site))
        } else {
            Ok(Ending::Known(site))
        }
    }

    pub fn add_lesser(&mut self, point: Candidate, blur: f64) -> Ending {
        Ending::Lesser(self.add_site(point, blur, None))
    }

    /// Records a search that was heading for a known site.
    pub fn revisit(&mut self, site: usize) -> Ending {
        if let Some(peak) = self.sites[site].peak {
            self.atlas.revisit(peak);
        }
        Ending::Known(site)
    }

    fn add_site(&mut self, point: Candidate, blur: f64, peak: Option<usize>) -> usize {
        self.sample.cover(&point);
        self.sites.add(Site {
            point,
            blur,
            peak,
            tries: 0,
        })
    }
}
