//! One run: whenever there is room for a search, the start strategy that is due begins one.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::{Candidate, Evaluator, Generator, Search, Stop};
use mmop_local::trace::Event;
use mmop_local::{
    Census, Findings, Goal, Host, LocalSearch, Oracle, Point, Scheduler, Source, Task, Termination,
};

use crate::strategies::{self, Row};
use crate::strategy::Standing;

/// A strategy with nothing to try is charged a few evaluations, and one of so many parts of all so far.
/// So it gives up its turn, and is asked ever less often. Tuned for time.
const IDLE_PARTS: u64 = 1_000;

pub(crate) struct Exploration {
    scheduler: Scheduler,
    launcher: Launcher,
    census: Rc<RefCell<Census>>,
}

struct Launcher {
    strategies: Vec<Row>,
    findings: Rc<Findings>,
    standing: Standing,
    seeds: Generator,
}

impl Exploration {
    pub fn new(evaluator: &mut Evaluator, goal: Goal) -> Self {
        let (findings, census) = (Findings::new(evaluator.space(), goal), Rc::default());
        let standing = Standing {
            goal: findings.archive().goal(),
            dimension: evaluator.dimension() as f64,
            searches: evaluator.concurrency(),
            has_gradient: false,
            minima: 0.0,
            discoveries: Rc::default(),
            record: None,
            ruggedness: Rc::default(),
        };
        let (strategies, seeds) = (strategies::all(evaluator, &census), evaluator.generator());
        Self {
            scheduler: Scheduler::new(&findings, evaluator.concurrency()),
            launcher: Launcher {
                strategies,
                findings,
                standing,
                seeds,
            },
            census,
        }
    }

    fn take_stock(&mut self, evaluator: &mut Evaluator) {
        let archive = self.launcher.findings.archive();
        let run = &mut self.launcher.standing;
        // An asynchronous run must not depend on its workers, or it could not resume with others.
        if evaluator.stream().is_some() {
            run.searches = self.scheduler.running() + 1;
        }
        run.has_gradient = self.launcher.findings.has_gradient.get();
        run.minima = archive.minima().len() as f64;
        run.record =
            (evaluator.best().filter(|it| archive.is_record(-it.score()))).map(Point::from);
    }
}

impl Launcher {
    fn launch(&mut self, oracle: Oracle, spent: u64) -> Option<Task> {
        let (run, idle_charge) = (&self.standing, 4 + spent / IDLE_PARTS);
        loop {
            let due = |it: &Row| it.ledger.due(it.strategy.share(run), (it.cost)(run));
            let rows = self.strategies.iter_mut().map(|it| (due(it), it));
            let (_, row) = rows.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let search =
                LocalSearch::new(row.name, oracle.clone(), &mut self.seeds, &self.findings);
            let ledger = Rc::clone(&row.ledger);
            let Some(attempt) = row.strategy.start(search, run) else {
                ledger.account.update(|spent| spent + idle_charge);
                continue;
            };
            oracle.charge_to(&ledger.account);
            ledger.running.update(|count| count + 1);
            let (share, worth) = (row.strategy.share(run), run.worth());
            return Some(Box::pin(async move {
                let termination = attempt.await;
                oracle.trace(Event::End(termination));
                ledger.running.update(|count| count - 1);
                if matches!(termination, Termination::New(_)) {
                    ledger.reward(share, oracle.spent(), worth);
                } else if oracle.spent() == 0 {
                    ledger.account.update(|spent| spent + idle_charge);
                }
            }));
        }
    }
}

impl Search for Exploration {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.take_stock(evaluator);
        let appraised = evaluator.outlook().map_or(0, |it| it.appraised);
        let spent = evaluator.used().saturating_sub(appraised);
        let start = |oracle| self.launcher.launch(oracle, spent);
        self.scheduler.step(start, evaluator).map(drop)
    }

    fn wind_down(&mut self, evaluator: &mut Evaluator) -> Result<bool, Stop> {
        self.scheduler.wind_down(evaluator)
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.launcher.findings.archive().listed()
    }

    fn unfinished(&self) -> Vec<Candidate> {
        self.launcher.findings.archive().unfinished()
    }

    fn unseen(&self) -> Option<f64> {
        let archive = self.launcher.findings.archive();
        Some(self.census.borrow().unseen(&archive))
    }

    fn lists_only_best(&self) -> bool {
        self.launcher.standing.goal == Goal::Best
    }
}
