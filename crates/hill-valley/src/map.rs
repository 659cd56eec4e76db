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
    tie: f64,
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
            tie: 0.0,
        }
    }

    /// The precision worth having in a score near `best`, for the range of scores in the box.
    pub fn precision_at(&self, best: f64) -> f64 {
        let typical = self.sample.typical_score();
        let scale = if typical.is_finite() && best.is_finite() {
            finite_score(best) - typical
        } else {
            0.0
        };
        (TIE * scale).max(4.0 * rounding(best))
    }

    /// How far below the best a score may be and still tie with it.
    pub fn tie(&self) -> f64 {
        self.tie
    }

    fn measure_tie(&self, evaluator: &mut Evaluator, best: &Peak) -> Result<f64, Stop> {
        let top = &best.point;
        let mut fall = f64::INFINITY;
        for sign in [1.0, -1.0] {
            let step = sign * 1e-3 / (top.position().len() as f64).sqrt();
            let position = top.position().iter().map(|x| {
                x + if (0.0..=1.0).contains(&(x + step)) {
                    step
                } else {
                    -step
                }
            });
            fall = fall.min(
                (top.score()
                    - mmop_core::internal::local::probe(evaluator, position.collect())?.score())
                .abs(),
            );
        }
        Ok(self
            .precision_at(top.score())
            .min(1e-4 * fall)
            .max(best.tolerance))
    }

    /// How much `score` must rise to tie with the best optimum.
    pub fn gap(&self, score: f64) -> f64 {
        finite_score(self.atlas.best_score()) - self.tie() - finite_score(score)
    }

    /// Whether a search at `score`, which expects to gain `expected`, may as well end.
    pub fn is_hopeless(&self, score: f64, expected: f64) -> bool {
        self.goal == Goal::Best && 100.0_f64 * expected < self.gap(score)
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
        let is_record = point.score() > self.atlas.best_score() + self.tie();
        let tie = if is_record {
            self.measure_tie(evaluator, &peak)?
        } else {
            self.tie
        };
        let visit = self.atlas.admit(evaluator, peak)?;
        self.tie = tie;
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
            width: 0.0,
        })
    }
}
