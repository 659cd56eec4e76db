//! Runs one job.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use mmop_core::{MultimodalOptimizer, Outcome, Settings};

use super::camera::Camera;
use super::course::Course;
use super::judge::Judge;
use super::watch::{Shorter, Watch};
use crate::error::{Error, one_line};
use crate::panics::catch;
use crate::plan::Study;
use crate::stored::{Job, Record, Score, Trace};

/// More would only blot a picture.
const MOST_PLOTTED_POINTS: usize = 2_000;
/// A failure may be stored for thousands of trials.
const MOST_FAILURE_CHARACTERS: usize = 300;

/// Returns the job's record, and the text of its run file, which is empty unless it is asked for.
/// No run that `begun` holds is made again.
pub fn run(
    study: &Study,
    job: Job,
    begun: Option<&Record>,
    with_run_file: bool,
) -> Result<(Record, String), Error> {
    let (entrant, design) = (&study.design.entrants[job.entrant], &study.design);
    let (problem, row) = (&design.problems[job.problem], design.row(job));
    let unrefined = row.agents.is_some();
    let trial = Trial {
        judge: Arc::new(Judge::new(
            &study.instance(job)?,
            design.suite.accuracies(),
            unrefined && entrant.reports_swarm,
        )),
        seed: study.run_seed(job),
        unrefined,
        picture: problem
            .landscape
            .as_ref()
            .filter(|_| job.trial == 0)
            .map(|x| x.bounds),
        with_run_file,
    };
    let attempt = |budget, shorter: Vec<Shorter>, traced| {
        let result = catch(|| trial.run(&*study.build(job)?.optimizer, budget, shorter, traced));
        result
            .flatten()
            .unwrap_or_else(|cause| trial.failed(&cause, budget, problem.levels(), traced))
    };

    let mut runs = begun.map_or_else(BTreeMap::new, |record| record.runs(row));
    let mut budgets = row.budgets.clone();
    budgets.retain(|budget| !runs.contains_key(budget));
    let largest = budgets.pop().unwrap_or(row.largest_budget());
    let shorter = budgets.iter().copied().map(Shorter::new).collect();
    let is_traced = design.is_traced(job) && largest == row.largest_budget();
    let longest = attempt(largest, shorter, is_traced);
    let mut served = longest.shorter;
    if let Some(missed) = served
        .iter()
        .rfind(|run| run.score.is_none() && run.last_step.is_some())
    {
        served = attempt(missed.budget, served.clone(), false).shorter;
    }
    let mut served = served.into_iter().map(|run| run.score);
    for budget in budgets {
        let alone = || attempt(budget, Vec::new(), false).score;
        runs.insert(budget, served.next().flatten().unwrap_or_else(alone));
    }
    runs.insert(largest, longest.score);
    let record = Record {
        job,
        optima: trial.judge.optima,
        scores: runs.into_values().collect(),
        partial: None,
        trace: longest.trace.or_else(|| begun?.trace.clone()),
    };
    Ok((record, longest.run_file))
}

struct Trial {
    judge: Arc<Judge>,
    seed: u64,
    unrefined: bool,
    /// The box of the landscape, if this trial is drawn on it.
    picture: Option<[(f64, f64); 2]>,
    with_run_file: bool,
}

struct Run {
    score: Score,
    trace: Option<Trace>,
    run_file: String,
    shorter: Vec<Shorter>,
}

impl Trial {
    fn run(
        &self,
        optimizer: &dyn MultimodalOptimizer,
        budget: u64,
        mut shorter: Vec<Shorter>,
        traced: bool,
    ) -> Result<Run, String> {
        if !(self.unrefined && optimizer.ignores_budget()) {
            shorter.clear();
        }
        let mut watch = Watch::new(&self.judge, shorter);
        if traced {
            let kept_back = if self.unrefined {
                0.0
            } else {
                optimizer.refinement_share()
            };
            let length = budget as f64 * (1.0 - kept_back);
            watch.course = Some(Course::new(self.with_run_file));
            watch.camera = self.picture.map(|bounds| Camera::new(bounds, length));
        }
        let watch = Arc::new(Mutex::new(watch));
        let outcome = self.optimize(optimizer, budget, &watch)?;
        let (spent, score) = (outcome.evaluations(), self.judge.score(outcome.optima()));

        let (mut watch, mut run_file) = (lock(&watch), String::new());
        let trace = watch.course.take().map(|mut course| {
            course.hold(spent, score.clone(), outcome.optima().to_vec());
            run_file = course.run_file.take().unwrap_or_default().text;
            let most = self.picture.map_or(0, |_| MOST_PLOTTED_POINTS);
            let plotted = outcome.optima().iter().take(most);
            Trace {
                points: plotted
                    .filter_map(|x| x.position().try_into().ok())
                    .collect(),
                moments: watch.camera.take().map_or(Vec::new(), |x| x.moments),
                ..course.trace([spent, budget], self.judge.optima, score.found.len())
            }
        });
        let mut shorter = std::mem::take(&mut watch.shorter);
        // Its own answer serves its budget, and any that it finished within.
        for run in shorter
            .iter_mut()
            .filter(|run| run.budget == budget || (spent < budget && spent <= run.budget))
        {
            run.score = Some(score.clone());
        }
        Ok(Run {
            score,
            trace,
            run_file,
            shorter,
        })
    }

    fn optimize(
        &self,
        optimizer: &dyn MultimodalOptimizer,
        budget: u64,
        watch: &Arc<Mutex<Watch>>,
    ) -> Result<Outcome, String> {
        let (is_observed, is_filmed) = {
            let watch = lock(watch);
            (
                watch.course.is_some() || !watch.shorter.is_empty(),
                watch.camera.is_some(),
            )
        };
        // A trial is scored by its list alone.
        let mut settings = Settings::budget(budget)
            .appraise(false)
            .seed(self.seed)
            .refine(!self.unrefined);
        if is_observed {
            let watch = Arc::clone(watch);
            settings = settings.observer(move |progress| lock(&watch).observe(progress));
        }
        let film = |x: &[f64]| (lock(watch).camera.iter_mut()).for_each(|camera| camera.see(x));
        let problem = self.judge.problem(is_filmed.then_some(film));
        let outcome = optimizer
            .optimize(&problem.map_err(one_line)?, settings)
            .map_err(one_line)?;
        match outcome.evaluations() {
            spent if spent > budget => Err(format!("made {spent} evaluations of {budget}")),
            _ => Ok(outcome),
        }
    }

    /// It counts as spending its budget and finding nothing.
    fn failed(&self, cause: &str, budget: u64, levels: usize, traced: bool) -> Run {
        let failure = Some(cause.chars().take(MOST_FAILURE_CHARACTERS).collect());
        Run {
            score: Score {
                found: vec![0; levels],
                reported: 0,
                errors: None,
                failure,
            },
            trace: traced.then(|| Course::default().trace([budget; 2], self.judge.optima, levels)),
            run_file: String::new(),
            shorter: Vec::new(),
        }
    }
}

fn lock(watch: &Mutex<Watch>) -> MutexGuard<'_, Watch> {
    watch.lock().unwrap_or_else(PoisonError::into_inner)
}
