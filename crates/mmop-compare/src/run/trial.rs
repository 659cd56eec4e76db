//! Runs one job.

use std::sync::{Arc, Mutex, PoisonError};

use mmop_core::{MultimodalOptimizer, Settings};

use super::judge::Judge;
use super::watch::{Shorter, Watch};
use crate::error::{Error, one_line};
use crate::panics::catch;
use crate::plan::Study;
use crate::stored::{Job, Record, Score, Trace};

const MOST_PLOTTED_POINTS: usize = 2_000;
const MOST_FAILURE_CHARACTERS: usize = 300;

pub fn run(study: &Study, job: Job) -> Result<Record, Error> {
    let (entrant, design) = (&study.design.entrants[job.entrant], &study.design);
    let (problem, row) = (&design.problems[job.problem], design.row(job));
    let unrefined = row.agents.is_some();
    let trial = Trial {
        judge: Arc::new(Judge::new(
            &study.instance(job)?,
            unrefined && entrant.reports_swarm,
        )),
        seed: study.run_seed(job),
        unrefined,
        plotted: job.trial == 0 && problem.landscape.is_some(),
    };
    let attempt = |budget, shorter: Vec<Shorter>, traced| {
        let result = catch(|| trial.run(&*study.build(job)?.optimizer, budget, shorter, traced));
        result
            .flatten()
            .unwrap_or_else(|cause| Run::failed(&cause, problem.levels(), traced))
    };

    let budgets = &row.budgets[..row.budgets.len() - 1];
    let shorter = budgets.iter().copied().map(Shorter::new).collect();
    let longest = attempt(row.largest_budget(), shorter, design.is_traced(job));
    let mut served = longest.shorter;
    if let Some(missed) = served
        .iter()
        .rfind(|run| run.score.is_none() && run.last_step.is_some())
    {
        served = attempt(missed.budget, served.clone(), false).shorter;
    }
    let mut served = served.into_iter().map(|run| run.score);
    let mut score = |&budget: &u64| {
        served
            .next()
            .flatten()
            .unwrap_or_else(|| attempt(budget, Vec::new(), false).score)
    };
    Ok(Record {
        job,
        optima: trial.judge.optima,
        scores: budgets
            .iter()
            .map(&mut score)
            .chain([longest.score])
            .collect(),
        trace: longest.trace,
    })
}

struct Trial {
    judge: Arc<Judge>,
    seed: u64,
    unrefined: bool,
    plotted: bool,
}

struct Run {
    score: Score,
    trace: Option<Trace>,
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
        let observed = traced || !shorter.is_empty();
        let watch = Arc::new(Mutex::new(Watch::new(&self.judge, shorter, traced)));
        let mut settings = Settings::budget(budget)
            .seed(self.seed)
            .refine(!self.unrefined);
        if observed {
            let watch = Arc::clone(&watch);
            settings = settings.observer(move |progress| {
                watch
                    .lock()
                    .unwrap_or_else(PoisonError::into_inner)
                    .observe(progress);
            });
        }
        let problem = self.judge.benchmark.problem().map_err(one_line)?;
        let outcome = optimizer.optimize(&problem, settings).map_err(one_line)?;
        if outcome.evaluations() > budget {
            return Err(format!(
                "made {} evaluations of {budget}",
                outcome.evaluations()
            ));
        }

        let score = self.judge.score(outcome.optima());
        let mut watch = watch.lock().unwrap_or_else(PoisonError::into_inner);
        let trace = traced.then(|| {
            let finest = score.found[score.found.len() - 1];
            let most = if self.plotted { MOST_PLOTTED_POINTS } else { 0 };
            let plotted = outcome.optima().iter().take(most);
            Trace {
                points: plotted
                    .filter_map(|x| x.position().try_into().ok())
                    .collect(),
                ..watch.trace(budget, outcome.evaluations(), finest)
            }
        });
        let mut shorter = std::mem::take(&mut watch.shorter);
        // Its own answer serves its budget, and any that it finished within.
        let spent = outcome.evaluations();
        for run in shorter
            .iter_mut()
            .filter(|run| run.budget == budget || (spent < budget && spent <= run.budget))
        {
            run.score = Some(score.clone());
        }
        Ok(Run {
            score,
            trace,
            shorter,
        })
    }
}

impl Run {
    fn failed(cause: &str, levels: usize, traced: bool) -> Self {
        let failure = Some(cause.chars().take(MOST_FAILURE_CHARACTERS).collect());
        Self {
            score: Score {
                found: vec![0; levels],
                reported: 0,
                failure,
            },
            trace: traced.then(Trace::default),
            shorter: Vec::new(),
        }
    }
}
