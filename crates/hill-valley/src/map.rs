//! What is known of the landscape, and what each finished search adds to it.

use mmop_core::internal::local::{Atlas, Peak, Visit, probe, rounding, step_or_turn};
use mmop_core::rand::RngExt;
use mmop_core::{Candidate, Evaluator, Generator, Stop, finite_score};

use crate::Goal;
use crate::sample::Sample;
use crate::sites::{Site, Sites};

/// The precision worth having in a score, as a share of its height above the typical one.
const PRECISION: f64 = 1e-8;
/// A search goes on until the gap to the best is this many times what it still expects to gain.
/// That leaves a lesser optimum precise enough to hop from.
const HOPE: f64 = 100.0;

pub(crate) struct Map {
    pub goal: Goal,
    pub sample: Sample,
    pub sites: Sites,
    /// The optima sought, converged and distinct.
    pub atlas: Atlas,
    /// The sites that were new optima sought when they were found.
    pub prizes: Vec<usize>,
    pub generator: Generator,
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
    Known,
    /// It never got going.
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
            generator: evaluator.generator(),
            tie: 0.0,
        }
    }

    /// How far below the best optimum a score may be and still tie with it.
    pub fn tie(&self) -> f64 {
        self.tie
    }

    /// The lowest score that ties with the best optimum.
    pub fn floor(&self) -> f64 {
        self.atlas.best_score() - self.tie
    }

    /// How much `score` must rise to tie with the best optimum.
    pub fn gap(&self, score: f64) -> f64 {
        finite_score(self.floor()) - finite_score(score)
    }

    /// Whether `score` beats the best optimum by more than a tie.
    pub fn is_record(&self, score: f64) -> bool {
        score > self.atlas.best_score() + self.tie
    }

    /// Whether an optimum with this score is one of those sought.
    pub fn is_sought(&self, score: f64) -> bool {
        self.goal == Goal::Every || self.gap(score) <= 0.0
    }

    /// Whether a search at `score`, which expects to gain `expected`, may as well end.
    pub fn is_hopeless(&self, score: f64, expected: f64) -> bool {
        !self.is_sought(score + HOPE * expected)
    }

    /// The precision worth having in an optimum with this score.
    pub fn precision(&self, score: f64) -> f64 {
        if self.is_record(score) {
            (PRECISION * self.sample.height(score)).max(4.0 * rounding(score))
        } else {
            self.tie
        }
    }

    /// The optima sought.
    pub fn optima(&self) -> Vec<Candidate> {
        self.atlas
            .candidates(|peak| self.is_sought(peak.point.score() + peak.tolerance))
    }

    /// The inverse Hessian at a site; empty if it was not measured.
    pub fn shape(&self, site: usize) -> &[f64] {
        self.sites[site]
            .peak
            .map_or(&[], |peak| &self.atlas.peak(peak).inverse_hessian)
    }

    /// Records a search that has converged.
    pub fn add_peak(
        &mut self,
        evaluator: &mut Evaluator,
        mut peak: Peak,
        blur: f64,
    ) -> Result<Ending, Stop> {
        let point = peak.point.clone();
        if !self.is_sought(point.score() + peak.tolerance) {
            return Ok(self.add_lesser(point, blur));
        }
        let is_record = self.is_record(point.score());
        let tie = match self.goal {
            _ if !is_record => self.tie,
            Goal::Every => peak.tolerance,
            Goal::Best => self.measure_tie(evaluator, &peak)?,
        };
        if self.goal == Goal::Best {
            peak.tolerance = peak.tolerance.max(tie);
        }
        let visit = self.atlas.admit(evaluator, peak)?;
        self.tie = tie;
        let (Visit::New(number) | Visit::Known(number)) = visit;
        let site = self.add_site(point, blur, Some(number));
        if visit == Visit::New(number) || is_record {
            self.prizes.push(site);
            return Ok(Ending::Prize(site));
        }
        Ok(Ending::Known)
    }

    /// Records a search that was given up as hopeless.
    pub fn add_lesser(&mut self, point: Candidate, blur: f64) -> Ending {
        Ending::Lesser(self.add_site(point, blur, None))
    }

    /// Records a search that was heading for a known site.
    pub fn revisit(&mut self, site: usize) -> Ending {
        if let Some(peak) = self.sites[site].peak {
            self.atlas.revisit(peak);
        }
        Ending::Known
    }

    /// A random number whose logarithm is uniform: the choice for a scale that nothing tells.
    pub fn any_scale(&mut self, low: f64, high: f64) -> f64 {
        low * libm::pow(high / low, self.generator.random())
    }

    /// A random point around `centre`, with this standard deviation along each axis.
    pub fn any_point_near(&mut self, centre: &[f64], spread: f64) -> Vec<f64> {
        let half_width = spread * 3_f64.sqrt();
        let shift = |x: &f64| x + half_width * self.generator.random_range(-1.0..1.0);
        centre
            .iter()
            .map(shift)
            .map(|x| x.clamp(0.0, 1.0))
            .collect()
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

    /// In a box far wider than the best hill, the typical score says nothing of what a tie is, so
    /// the fall beside the top limits it too.
    fn measure_tie(&self, evaluator: &mut Evaluator, best: &Peak) -> Result<f64, Stop> {
        let top = &best.point;
        let length = 1e-3 / (top.position().len() as f64).sqrt();
        let mut fall = |even_step: f64, odd_step: f64| {
            let shift = |(&x, step)| step_or_turn(x, step);
            let steps = [even_step, odd_step].into_iter().cycle();
            let beside = probe(
                evaluator,
                top.position().iter().zip(steps).map(shift).collect(),
            )?;
            Ok::<_, Stop>((top.score() - beside.score()).abs())
        };
        let along = [fall(length, length)?, fall(-length, -length)?];
        let across = [fall(length, -length)?, fall(-length, length)?];
        let least = |[a, b]: [f64; 2]| a.min(b);
        let is_cliff = |[a, b]: [f64; 2]| a.max(b) > 1e3 * a.min(b);
        // One direction may be a ridge's, but beside a cliff only the least fall is a true one.
        let pick = if is_cliff(along) || is_cliff(across) {
            f64::min
        } else {
            f64::max
        };
        let tie = self
            .precision(top.score())
            .min(1e-4 * pick(least(along), least(across)));
        Ok(tie.max(best.tolerance))
    }
}
