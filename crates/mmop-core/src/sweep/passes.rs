//! Makes a sweep: a search at each value in turn, and then passes both ways that follow each optimum on.

use std::collections::HashSet;
use std::sync::Arc;

use mmop_local::vector::{along, difference};
use mmop_local::{Aim, Goal, Host, RESOLUTION, Source, Space};

use super::diagram::{Diagram, Spot, Way};
use super::events::{Reader, Sign};
use super::{Branch, Sweep, SweepError, SweepEvent, SweepEventKind};
use crate::calls::{Caller, Permission, with_workers};
use crate::kept::bits;
use crate::run::{Run, Tally, can_stop_at_unseen};
use crate::{
    Candidate, Domain, Error, Evaluator, InvalidInput, MultimodalOptimizer, Outcome, Problem,
    Settings, StopReason,
};

/// Each keeps its run, and is compared with its neighbours.
const MAX_VALUES: usize = 10_000;
/// The searches get this share of the budget, and the later passes the rest. Tuned on `sweeps.py`.
const SEARCH_SHARE: f64 = 0.8;
/// An optimum within this share of a step from a forecast is the one foretold. Tuned on `sweeps.py`.
const FORECAST_ERROR: f64 = 0.1;

pub(super) fn run(
    optimizer: &dyn MultimodalOptimizer,
    problem: &Problem,
    variable: usize,
    values: &[f64],
    settings: Settings,
) -> Result<Sweep, SweepError> {
    let (values, domains) = slices(&problem.domain, variable, values).map_err(Error::from)?;
    settings.check().map_err(Error::from)?;
    let variables = domains[0].free_variables().count();
    let can_stop = can_stop_at_unseen(optimizer, variables, &settings)?;
    let (settings, patience) = settings
        .for_sweep(values.len(), variables, can_stop)
        .map_err(Error::from)?;
    let permission = &Permission::new(&settings);
    let (sweep, failure) = with_workers(&problem.function, &settings, permission, |workers| {
        let mut shared: Option<Arc<Caller>> = None;
        let mut runs = Vec::new();
        for (domain, value) in domains.iter().zip(&values) {
            let own = settings.at_value(variable, *value);
            let connect = || {
                shared.clone().map_or_else(
                    || Caller::new(problem, &settings, permission.clone()).map(Arc::new),
                    Ok,
                )
            };
            let evaluator = Evaluator::new(problem, domain, &own, connect)?;
            shared = Some(evaluator.caller());
            runs.push(Run::new(evaluator, own, patience));
        }
        runs[0].evaluator.begin(&settings, workers)?;
        let mut passes = Passes {
            outcomes: runs
                .iter()
                .map(|it| it.outcome(StopReason::Cancelled))
                .collect(),
            values: &values,
            budget: settings.budget,
            runs,
            current: 0,
            searched: 0,
            followed: HashSet::new(),
        };
        let ending = passes.search(optimizer).and_then(|()| passes.follow());
        match ending {
            Err(Ending::Failed(error)) if error.outcome().is_none() => Err(error),
            Err(Ending::Failed(error)) => {
                Ok((passes.sweep(variable, StopReason::Failed), Some(error)))
            }
            Err(Ending::Stopped(reason)) => Ok((passes.sweep(variable, reason), None)),
            Ok(()) => Ok((passes.sweep(variable, StopReason::Finished), None)),
        }
    })?;
    match failure {
        None => Ok(sweep),
        Some(cause) => Err(SweepError {
            cause: Box::new(cause),
            so_far: Some(Box::new(sweep)),
        }),
    }
}

/// The distinct values in order, and the domain with the variable fixed at each.
fn slices(
    domain: &Domain,
    variable: usize,
    values: &[f64],
) -> Result<(Vec<f64>, Vec<Domain>), InvalidInput> {
    if !(1..=MAX_VALUES).contains(&values.len()) {
        let allowed = format!("from 1 to {MAX_VALUES}");
        return Err(InvalidInput::new(
            "the number of values of the sweep",
            values.len(),
            allowed,
        ));
    }
    let mut values = Vec::from_iter(values.iter().map(|it| it + 0.0));
    values.sort_by(f64::total_cmp);
    values.dedup();
    let domains = values.iter().map(|it| domain.with_fixed(variable, *it));
    Ok((values.clone(), domains.collect::<Result<_, _>>()?))
}

/// Why a sweep ends early.
enum Ending {
    Stopped(StopReason),
    Failed(Error),
}

struct Passes<'a> {
    values: &'a [f64],
    budget: u64,
    runs: Vec<Run<'a>>,
    outcomes: Vec<Outcome>,
    /// The run that has the workers, and how many have been searched.
    current: usize,
    searched: usize,
    /// The values, and the optima beside them, from which descents have been made.
    followed: HashSet<(usize, Vec<u64>)>,
}

impl Passes<'_> {
    fn search(&mut self, optimizer: &dyn MultimodalOptimizer) -> Result<(), Ending> {
        for index in 0..self.runs.len() {
            let starts = Vec::from_iter(self.forecasts(index, Way::Up).into_iter().map(|it| it.1));
            let left = (SEARCH_SHARE * self.budget as f64) as u64;
            let share = left.saturating_sub(self.spent()) / (self.runs.len() - index) as u64;
            self.visit(index, share.max(1), |run| {
                run.search_from(optimizer, starts)
            })?;
            self.searched += 1;
        }
        Ok(())
    }

    /// Descends from each optimum that has no counterpart at a neighbouring value, until none is left.
    fn follow(&mut self) -> Result<(), Ending> {
        let count = self.runs.len();
        loop {
            let before = self.followed.len();
            for (index, way) in ((0..count).rev().map(|it| (it, Way::Down)))
                .chain((0..count).map(|it| (it, Way::Up)))
            {
                let mut starts = Vec::new();
                for (origin, forecast) in self.forecasts(index, way) {
                    if !self.has_counterpart(index, &origin, &forecast)
                        && self.followed.insert((index, bits(&origin)))
                    {
                        starts.extend([forecast, origin]);
                    }
                }
                let left = self.budget.saturating_sub(self.spent());
                if left == 0 && !starts.is_empty() {
                    return Err(Ending::Stopped(StopReason::BudgetSpent));
                } else if !starts.is_empty() {
                    self.visit(index, left, |run| run.descend_from(starts))?;
                }
            }
            if self.followed.len() == before {
                let is_spent = self.spent() >= self.budget;
                return (!is_spent)
                    .then_some(())
                    .ok_or(Ending::Stopped(StopReason::BudgetSpent));
            }
        }
    }

    fn space(&self) -> &Space {
        self.runs[0].evaluator.space()
    }

    fn optima(&self, index: usize) -> impl Iterator<Item = &Candidate> {
        self.runs[index].answer.iter().filter(|it| it.converged)
    }

    /// Each optimum of the value from which this `way` leads to this one, and where its secant puts it here.
    fn forecasts(&self, index: usize, way: Way) -> Vec<(Vec<f64>, Vec<f64>)> {
        let behind = |index| way.back().from(index, self.runs.len());
        let forecast = |last: usize, x: &[f64]| {
            let before = behind(last)?;
            let away = |it: &&Candidate| self.space().distance(&it.position, x);
            let nearest = self
                .optima(before)
                .min_by(|a, b| away(a).total_cmp(&away(b)))?;
            let ratio = (self.values[index] - self.values[last])
                / (self.values[last] - self.values[before]);
            let mut ahead = along(
                x,
                &difference(x, &self.space().copy_near(&nearest.position, x)),
                ratio,
            );
            self.space().normalise(&mut ahead);
            Some(ahead)
        };
        let of = |last: usize| {
            let pair = move |it: &Candidate| {
                (
                    it.position.clone(),
                    forecast(last, &it.position).unwrap_or(it.position.clone()),
                )
            };
            self.optima(last).map(pair)
        };
        behind(index).into_iter().flat_map(of).collect()
    }

    fn has_counterpart(&self, index: usize, origin: &[f64], forecast: &[f64]) -> bool {
        let radius = FORECAST_ERROR * self.space().distance(origin, forecast) + RESOLUTION;
        self.optima(index)
            .any(|it| self.space().distance(&it.position, forecast) <= radius)
    }

    fn spent(&self) -> u64 {
        self.outcomes.iter().map(Outcome::evaluations).sum()
    }

    /// Lets one value's run do some `work`, with up to so many more `evaluations`.
    fn visit(
        &mut self,
        index: usize,
        evaluations: u64,
        work: impl FnOnce(&mut Run) -> Result<Outcome, Error>,
    ) -> Result<(), Ending> {
        if let Ok([last, next]) = self.runs.get_disjoint_mut([self.current, index]) {
            next.evaluator.take_workers(&mut last.evaluator);
        }
        let (own, tally) = (&self.outcomes[index], |of: fn(&Outcome) -> u64| {
            self.outcomes.iter().map(of).sum::<u64>()
        });
        let others = Tally {
            evaluations: tally(Outcome::evaluations) - own.evaluations(),
            budget: self.budget,
            values: self.searched,
        };
        let replayed = tally(Outcome::replayed) - own.replayed();
        let run = &mut self.runs[index];
        (self.current, run.sweep, run.settings.budget) =
            (index, Some(others), own.evaluations() + evaluations);
        let result = work(run);
        run.evaluator.forget_answers();
        if let Some(outcome) = result.as_ref().map_or_else(Error::outcome, Some) {
            self.outcomes[index] = outcome.clone();
            self.outcomes[index].replay.values = outcome.replayed().saturating_sub(replayed);
        }
        match result.map_err(Ending::Failed)?.stop_reason() {
            reason @ (StopReason::Cancelled | StopReason::OutOfTime) => {
                Err(Ending::Stopped(reason))
            }
            _ => Ok(()),
        }
    }

    fn sweep(mut self, variable: usize, stop_reason: StopReason) -> Sweep {
        (self.outcomes.iter_mut().skip(self.searched + 1))
            .for_each(|it| it.stop_reason = stop_reason);
        // A value whose search was cut short would seem to end the branches that it lacks.
        let searched = self.runs.iter_mut().zip(&self.outcomes).take(self.searched);
        let spots = searched.map(|(run, outcome)| spots(run, outcome)).collect();
        let space = self.space();
        let mut diagram = Diagram::new(
            self.values,
            spots,
            (!space.has_fingerprint).then_some(space),
        );
        diagram.link_all();
        let branches = diagram.branches();
        let reader = Reader {
            diagram: &diagram,
            branches: &branches,
            lone_end: match self.runs[0].goal {
                _ if space.aim == Aim::Roots => SweepEventKind::End,
                Goal::Best => SweepEventKind::Best,
                Goal::Every => SweepEventKind::Fold,
            },
        };
        let optimum =
            |node: (usize, usize)| &self.outcomes[node.0].optima[diagram.spot(node).index];
        let event = |Sign {
                         kind,
                         values,
                         branches,
                         nodes,
                     }| {
            let between = (self.values[values.0], self.values[values.1]);
            let domain = self.runs[values.0].evaluator.domain();
            let mut position = domain.amid(nodes.iter().map(|it| optimum(*it).position()));
            position[variable] = between.0.midpoint(between.1);
            SweepEvent {
                kind,
                between,
                branches,
                position,
            }
        };
        let branch = |nodes: &Vec<_>| Branch {
            indices: nodes
                .iter()
                .map(|it: &(usize, usize)| (it.0, diagram.spot(*it).index))
                .collect(),
            optima: nodes.iter().map(|it| optimum(*it).clone()).collect(),
        };
        let events = reader.signs().into_iter().map(event).collect();
        Sweep {
            events,
            branches: branches.iter().map(branch).collect(),
            values: self.values.to_vec(),
            outcomes: self.outcomes,
            variable,
            stop_reason,
        }
    }
}

/// The converged optima of a run, whose `outcome` lists them in the same order.
fn spots(run: &mut Run, outcome: &Outcome) -> Vec<Spot> {
    let candidates = run.evaluator.in_order(run.answer.clone());
    let best = candidates.first().map_or(f64::INFINITY, |it| -it.score);
    let is_for_roots = run.evaluator.space().aim == Aim::Roots;
    let listed = candidates
        .iter()
        .zip(outcome.optima())
        .enumerate()
        .filter(|it| it.1.0.converged);
    let spot = |(index, (candidate, optimum)): (usize, (&Candidate, &crate::Optimum))| Spot {
        index,
        position: run
            .evaluator
            .fingerprint(&candidate.position)
            .unwrap_or(candidate.position.clone()),
        is_set: optimum.dimension() != Some(0),
        is_stable: optimum.stable(),
        is_best: is_for_roots || candidate.listing().entry.may_reach(best),
        links: [None; 2],
    };
    listed.map(spot).collect()
}
