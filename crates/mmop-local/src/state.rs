//! What one search carries from stage to stage.

use std::rc::Rc;
use std::sync::Arc;

use rand::SeedableRng;

use crate::archive::{Entry, Findings, Status};
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::numerics::noise::noise;
use crate::numerics::vector::any_direction;
use crate::problem::{Aim, Merit, Point, Response, SHORT_STEP, Subproblem, rounding};
use crate::runtime::{Oracle, trace::Event};
use crate::{Generator, Termination};

/// A solver's prediction of what is left is good to about this factor. Tuned on ties.
const PREDICTION_ERROR: f64 = 10.0;
/// The least of many noisy values is up to this many noise levels below a typical one. Tuned on
/// `quality noise`.
const NOISE_LEVELS: f64 = 4.0;
/// A noise level this many times that of rounding is the objective's own. Tuned on single and printed.
const REAL_NOISE: f64 = 100.0;

/// How hard a search tries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effort {
    /// It guesses early whether it is in a known basin, and gives up where the outputs are of no help.
    Quick,
    /// It goes all the way.
    Thorough,
}

/// A search that has yet to end.
#[derive(Clone)]
pub struct LocalSearch {
    pub(crate) oracle: Oracle,
    /// The problem in all its variables, for a start strategy to evaluate.
    pub problem: Subproblem,
    /// What it shares with the other searches.
    pub findings: Rc<Findings>,
    /// Its random numbers.
    pub generator: Generator,
    /// The number of the entry that it has added to the archive.
    pub entry: Option<usize>,
    /// Whether it is to end as [`Termination::Rough`] if its first gradient does not hold.
    pub needs_smooth_start: bool,
    /// Whether its start may be far from its minimum.
    pub is_distant: bool,
    /// Points around that start whose values are known and finite, the nearest last.
    pub nearby: Vec<Point>,
    pub(crate) effort: Effort,
    /// The noise level where it was last measured, or 0.
    pub(crate) noise: f64,
    /// Whether a restart has ended neither back nor as low.
    pub(crate) has_missed: bool,
    /// The length of forward differences.
    pub(crate) difference_step: f64,
    /// If it only solves for the real variables of an integer neighbour, the value to beat.
    pub(crate) incumbent: Option<f64>,
    /// The response of the fit that it has ended at, unless there are constraints.
    pub(crate) fit: Option<Arc<Response>>,
    /// Where it has told the others that it is finishing.
    pub(crate) claim: Option<Rc<Point>>,
}

impl LocalSearch {
    /// A search that this start `strategy` begins. It takes its own random numbers from `seeds`.
    pub fn new(
        strategy: &'static str,
        oracle: Oracle,
        seeds: &mut Generator,
        findings: &Rc<Findings>,
    ) -> Self {
        oracle.trace(Event::Start(strategy));
        Self {
            problem: Subproblem::whole(oracle.clone()),
            oracle,
            findings: Rc::clone(findings),
            generator: Generator::from_rng(seeds),
            entry: None,
            needs_smooth_start: false,
            is_distant: false,
            nearby: Vec::new(),
            effort: Effort::Thorough,
            noise: 0.0,
            has_missed: false,
            difference_step: findings.difference_step.get(),
            incumbent: None,
            fit: None,
            claim: None,
        }
    }

    /// Records a point whose minimum is not worth converging on, with its population's `spread`.
    pub fn give_up(&mut self, point: Point, spread: f64) -> Termination {
        let gap = self.findings.archive().gap(point.value);
        self.record(Entry {
            spread,
            ..Entry::new(point, Status::GivenUp)
        });
        Termination::Hopeless(gap)
    }

    pub(crate) fn record(&mut self, entry: Entry) {
        self.entry = Some(self.findings.archive_mut().insert(entry, &[]));
    }

    /// Notes the response where it has ended, for the walks from there.
    pub(crate) fn end_at(&mut self, response: &Arc<Response>) {
        let is_fit = self.problem.space().aim == Aim::LeastSquares;
        self.fit = (is_fit && response.constraints().is_empty()).then(|| Arc::clone(response));
    }

    pub(crate) fn any_direction(&mut self, problem: &Subproblem) -> Vec<f64> {
        any_direction(problem.dimension(), &mut self.generator)
    }

    /// Whether noise has called for longer differences.
    pub(crate) fn is_noisy(&self) -> bool {
        self.difference_step > FINEST_DIFFERENCE
    }

    /// Suits its differences to the noise of `problem`.
    pub(crate) fn set_difference_step(&mut self, problem: &Subproblem, step: f64) {
        self.difference_step = step;
        if let Merit::FeasibleFirst = problem.merit() {
            // This is the objective's own noise, and other searches will meet it too.
            self.findings.difference_step.set(step);
        }
    }

    /// Whether the noise that was measured near `point` is more than rounding explains.
    pub(crate) fn has_real_noise(&self, point: &Point) -> bool {
        self.noise > REAL_NOISE * rounding(point.value)
    }

    /// Points any closer would show nothing of a noise that is known to be coarse.
    pub(crate) fn finest_spacing(&self) -> f64 {
        f64::from(self.is_noisy()) * self.difference_step * (FINEST_DIFFERENCE / SHORT_STEP)
    }

    /// Measures the noise level near `point`, and keeps it.
    pub(crate) async fn measure_noise(&mut self, problem: &Subproblem, point: &Point) {
        let direction = self.any_direction(problem);
        let read = |it: &_| vec![problem.merit().of(it)];
        self.noise = noise(
            problem,
            &point.position,
            &[point.value],
            &direction,
            self.finest_spacing(),
            read,
        )
        .await[0]
            .level;
    }

    /// The error of an `entry` and a `tolerance` together. Each allows for the noise, which counts once.
    pub(crate) fn either_error(&self, entry: &Entry, tolerance: f64) -> f64 {
        let noise = self.value_error(entry.point.value, 0.0);
        entry.value_error + tolerance - noise.min(entry.value_error)
    }

    /// How far below `value` a minimum may be, if a solver predicts this `decrease`.
    pub(crate) fn value_error(&self, value: f64, decrease: f64) -> f64 {
        let decrease = if decrease.is_finite() {
            // What noise hides of it is counted once, as noise.
            (decrease.abs() - self.noise).max(0.0)
        } else {
            0.0
        };
        PREDICTION_ERROR * decrease + NOISE_LEVELS * self.noise.max(rounding(value))
    }
}
