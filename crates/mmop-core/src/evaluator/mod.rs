//! A search's only view of the problem.

mod cache;
mod describe;
mod host;
mod repeats;
mod responses;
mod scores;
mod stream;
mod worth;

use std::collections::HashSet;
use std::sync::Arc;

use mmop_local::Space;
use ndarray::{Array2, ArrayView2, s};
use rand::SeedableRng;

use self::cache::Cache;
use self::repeats::Repeats;
use self::stream::InFlight;
use crate::calls::{Caller, Dispatcher, Workers};
use crate::interruption::Interruption;
use crate::kept::Kept;
use crate::outcome::Replay;
use crate::problem::{Fingerprint, Function};
use crate::residues::Residues;
use crate::starts::{ExactStarts, spread_out};
use crate::{
    Candidate, Domain, Error, Faure, Generator, InvalidInput, MAX_COORDINATES, MAX_POPULATION,
    Problem, Settings, Stop, known,
};

/// Scores points for a search, and holds it to its budget.
///
/// Every problem looks the same through it: the free variables span the unit cube, and a higher
/// score is better. A point outside the cube is scored at the nearest wall. A score is never NaN:
/// an invalid value scores minus infinity. Use [`finite_score`](crate::finite_score) before doing arithmetic on scores.
///
/// That holds for every kind of problem. Residuals score minus their sum of squares. An infeasible
/// point scores below -1e120 and below its own objective, and the lower the more it breaks the
/// constraints. The axis of an
/// integer variable has a cell for each whole number, and that of a periodic one wraps around.
///
/// If all variables are integers and the objective has no noise, a point that comes up again is
/// recalled. It counts as [`used`](Self::used), but is no evaluation of the outcome.
pub struct Evaluator<'a> {
    domain: &'a Domain,
    function: &'a Function<'a>,
    fingerprint: Option<&'a Fingerprint<'a>>,
    fingerprint_length: Option<usize>,
    has_absolute_sigma: bool,
    space: Space,
    /// The runs of a sweep share it.
    caller: Arc<Caller>,
    /// Only an asynchronous run has one.
    dispatcher: Option<Dispatcher<'a>>,
    in_flight: InFlight,
    cache: Cache,
    kept: Kept,
    residues: Residues,
    widths: Vec<f64>,
    generator: Generator,
    budget: u64,
    concurrency: usize,
    is_refined: bool,
    answered: u64,
    invalid: u64,
    /// The recalled points that the search has been charged for.
    charged: u64,
    /// The points that appraisals have asked for, if there are to be any.
    appraised: Option<u64>,
    appraisal_share: f64,
    best: Candidate,
    exact_starts: ExactStarts,
    starts: Vec<Candidate>,
    known: Vec<Candidate>,
    interruption: Option<Interruption>,
    points: Vec<f64>,
    values: Vec<Option<f64>>,
    was_recalled: Vec<bool>,
}

impl Evaluator<'_> {
    /// The number of free variables, at least 1.
    #[inline]
    pub fn dimension(&self) -> usize {
        self.widths.len()
    }

    /// The side of the box along each free variable, in the problem's own units. Only a method
    /// with absolute lengths needs it.
    pub fn widths(&self) -> &[f64] {
        &self.widths
    }

    /// The evaluations that the search may make in all.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// The evaluations made so far.
    #[inline]
    pub fn used(&self) -> u64 {
        self.evaluations() + self.charged
    }

    /// The evaluations that the search has left.
    #[inline]
    pub fn remaining(&self) -> u64 {
        self.budget.saturating_sub(self.used())
    }

    /// The points that the user would like to be asked for at once, at least 1. A batch of another
    /// size is welcome too.
    pub fn concurrency(&self) -> usize {
        self.concurrency
    }

    /// The user's starting points with their scores, best first.
    pub fn starting_points(&self) -> &[Candidate] {
        &self.starts
    }

    /// The points that the user has evaluated before, best first. Their scores may be wrong, so a
    /// search must evaluate one before it names it as a candidate.
    pub fn known_points(&self) -> &[Candidate] {
        &self.known
    }

    /// The best point that the run has seen, if any was valid.
    pub fn best(&self) -> Option<&Candidate> {
        self.best.is_valid().then_some(&self.best)
    }

    /// A new random generator that follows from the run's seed.
    pub fn generator(&mut self) -> Generator {
        Generator::from_rng(&mut self.generator)
    }

    /// A first population of `size` rows, with their scores: the best of the user's starting
    /// points, then known points that lie apart for up to half of it, then a Faure sequence. With
    /// refinement on, only the best of a cluster of starting points joins it. A size past the limits
    /// refuses the run.
    pub fn populate(&mut self, size: usize) -> Result<(Array2<f64>, Vec<f64>), Stop> {
        let dimension = self.dimension();
        let most = MAX_POPULATION.min(MAX_COORDINATES / dimension);
        if !(1..=most).contains(&size) {
            let allowed = format!("from 1 to {most} with {dimension} free variables");
            return Err(InvalidInput::new("the population", size, allowed).into());
        }
        let starts = match self.is_refined {
            true => spread_out(&self.space, &self.starts, size),
            false => self.starts.clone(),
        };
        let given = starts.len().min(size);
        // One row more than the budget allows is enough to end the run.
        let affordable = usize::try_from(self.remaining()).unwrap_or(usize::MAX);
        let size = size.min(affordable.saturating_add(given + 1));

        let mut coordinates = vec![0.0; size * dimension];
        let mut scores = vec![0.0; size];
        let mut faure = Faure::seeded(dimension, &mut self.generator);
        let known = spread_out(&self.space, &self.known, size);
        let mut chosen = starts.iter().chain(known.iter().take(size / 2));
        for (row, score) in coordinates.chunks_exact_mut(dimension).zip(&mut scores) {
            match chosen.next() {
                Some(start) => {
                    row.copy_from_slice(&start.position);
                    *score = start.score;
                }
                None => faure.fill(row),
            }
        }
        let points = Array2::from_shape_fn((size, dimension), |(row, column)| {
            coordinates[row * dimension + column]
        });
        self.evaluate(points.slice(s![given.., ..]), &mut scores[given..])?;
        Ok((points, scores))
    }

    /// Scores each row of `points`. Large batches let a slow objective run in parallel.
    ///
    /// If the budget ends within the batch, the rows that fit are evaluated, and may become the
    /// best point seen. After a [`Stop`], `scores` is not to be trusted.
    pub fn evaluate(&mut self, points: ArrayView2<f64>, scores: &mut [f64]) -> Result<(), Stop> {
        let expected = (scores.len(), self.dimension());
        if points.dim() != expected {
            let allowed = format!("{expected:?}: a row per score and a column per free variable");
            return Err(InvalidInput::new("the shape of a batch", points.dim(), allowed).into());
        }
        match points.to_slice() {
            Some(rows) => self.score_rows(rows, scores),
            None => self.score_rows(&points.iter().copied().collect::<Vec<_>>(), scores),
        }
    }

    /// The same, for rows that are laid end to end.
    pub fn evaluate_rows(&mut self, rows: &[f64], scores: &mut [f64]) -> Result<(), Stop> {
        let expected = scores.len() * self.dimension();
        if rows.len() != expected {
            let allowed = format!("{expected}: the scores times the free variables");
            return Err(InvalidInput::new("the length of a batch", rows.len(), allowed).into());
        }
        self.score_rows(rows, scores)
    }

    /// Scores one point.
    pub fn evaluate_one(&mut self, point: &[f64]) -> Result<f64, Stop> {
        if point.len() != self.dimension() {
            let allowed = format!("the number of free variables, {}", self.dimension());
            return Err(InvalidInput::new("the length of a point", point.len(), allowed).into());
        }
        let mut score = [0.0];
        self.score_rows(point, &mut score)?;
        Ok(score[0])
    }
}

impl<'a> Evaluator<'a> {
    /// For the problem on this `domain`. It does not `connect` until the settings' points have been accepted.
    pub(crate) fn new(
        problem: &'a Problem<'a>,
        domain: &'a Domain,
        settings: &Settings,
        connect: impl FnOnce() -> Result<Arc<Caller>, Error>,
    ) -> Result<Self, Error> {
        let mut exact_starts = Vec::new();
        let (mut starts, mut seen) = (Vec::new(), HashSet::new());
        for (index, point) in settings.starting_points.iter().enumerate() {
            let unit = domain.locate(&format!("starting point {index}"), point)?;
            // Without refinement they may be a whole first population, as published.
            if settings.refine && !seen.insert(Vec::from_iter(unit.iter().map(|x| x.to_bits()))) {
                continue;
            }
            let pairs = domain.variables.iter().zip(point);
            exact_starts.push((
                unit.clone(),
                pairs.map(|(it, &x)| it.principal(x)).collect(),
            ));
            starts.push(Candidate::new(unit, f64::NEG_INFINITY));
        }
        let known = known::locate(domain, &settings.known)?;
        let space = Space {
            aim: domain.aim,
            axes: domain.free_variables().map(|it| it.axis()).collect(),
            is_plain: problem.is_plain(),
            has_outputs: problem.has_outputs,
            has_fingerprint: problem.fingerprint.is_some(),
        };
        let mut cache = Cache::new(domain.variables.len(), &space);
        if !settings.has_cache {
            cache.switch_off();
        }
        Ok(Self {
            domain,
            function: &problem.function,
            fingerprint: problem.fingerprint.as_deref(),
            fingerprint_length: None,
            has_absolute_sigma: problem.has_absolute_sigma,
            cache,
            space,
            kept: Kept::default(),
            residues: Residues::new(domain),
            caller: connect()?,
            dispatcher: None,
            in_flight: InFlight::default(),
            widths: domain
                .free_variables()
                .map(|variable| variable.width)
                .collect(),
            generator: Generator::seed_from_u64(settings.seed),
            budget: settings.budget,
            concurrency: settings.points_at_once(),
            is_refined: settings.refine,
            answered: 0,
            invalid: 0,
            charged: 0,
            appraised: (settings.refine && settings.appraise).then_some(0),
            appraisal_share: settings.appraisal_share,
            best: Candidate::new([], f64::NEG_INFINITY),
            exact_starts: ExactStarts::new(exact_starts),
            starts,
            known,
            interruption: None,
            points: Vec::new(),
            values: Vec::new(),
            was_recalled: Vec::new(),
        })
    }

    /// Checks the journal if it is to, and takes on any asynchronous workers.
    pub(crate) fn begin(
        &mut self,
        settings: &Settings,
        workers: Option<Box<dyn Workers + 'a>>,
    ) -> Result<(), Error> {
        if settings.check_journal {
            self.interruption = self.caller.check_journal(self.function)?;
        }
        self.dispatcher = workers.map(|it| Dispatcher::new(it, settings.points_at_once()));
        Ok(())
    }

    pub(crate) fn caller(&self) -> Arc<Caller> {
        Arc::clone(&self.caller)
    }

    pub(crate) fn take_workers(&mut self, other: &mut Self) {
        self.dispatcher = other.dispatcher.take();
    }

    /// Frees the cache of a run that has ended.
    pub(crate) fn forget_answers(&mut self) {
        self.cache = Cache::new(self.domain.variables.len(), &self.space);
    }

    pub(crate) fn add_starts(&mut self, positions: Vec<Vec<f64>>) {
        self.starts.extend(unscored(positions));
    }

    pub(crate) fn candidates_at(
        &mut self,
        positions: Vec<Vec<f64>>,
    ) -> Result<Vec<Candidate>, Stop> {
        let mut candidates = Vec::from_iter(unscored(positions));
        self.score_candidates(&mut candidates).map(|()| candidates)
    }

    pub(crate) fn domain(&self) -> &'a Domain {
        self.domain
    }

    pub(crate) fn set_budget(&mut self, budget: u64) {
        self.budget = budget;
    }

    /// Gives back what a search that has ended was charged for recalled points.
    pub(crate) fn refund(&mut self) {
        self.charged = 0;
    }

    /// The calls of the objective, and the values taken from a journal.
    #[inline]
    pub(crate) fn evaluations(&self) -> u64 {
        self.answered + self.caller.calls_without_value()
    }

    pub(crate) fn evaluate_starts(&mut self) -> Result<(), Stop> {
        let mut starts = std::mem::take(&mut self.starts);
        let result = self.score_candidates(&mut starts);
        starts.sort_by(Candidate::best_first);
        self.starts = starts;
        result
    }

    fn score_candidates(&mut self, candidates: &mut [Candidate]) -> Result<(), Stop> {
        let rows = Vec::from_iter(candidates.iter().flat_map(Candidate::position).copied());
        let mut scores = vec![f64::NEG_INFINITY; candidates.len()];
        let result = match self.is_refined {
            true => self.score(&rows, &mut scores, Repeats::Free),
            false => self.score_rows(&rows, &mut scores),
        };
        (candidates.iter_mut().zip(scores)).for_each(|(it, score)| it.score = score);
        result
    }

    fn place(&self, units: &[f64], points: &mut [f64]) {
        self.domain.place(units, points, self.dimension());
        self.exact_starts.restore(units, points);
    }

    fn point_at(&self, unit: &[f64]) -> Vec<f64> {
        let mut point = vec![0.0; self.domain.variables.len()];
        self.place(unit, &mut point);
        point
    }

    pub(crate) fn invalid(&self) -> u64 {
        self.invalid
    }

    pub(crate) fn replayed(&self) -> Replay {
        self.caller.replayed()
    }

    pub(crate) fn take_interruption(&mut self) -> Option<Interruption> {
        self.interruption.take()
    }

    pub(crate) fn kept(&mut self) -> &mut Kept {
        &mut self.kept
    }
}

fn unscored(positions: Vec<Vec<f64>>) -> impl Iterator<Item = Candidate> {
    positions
        .into_iter()
        .map(|it| Candidate::new(it, f64::NEG_INFINITY))
}
