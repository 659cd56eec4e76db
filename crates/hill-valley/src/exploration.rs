//! One run: whenever there is room for a search, the way that is due starts one.

use std::cell::RefCell;
use std::rc::Rc;

use mmop_core::{Candidate, Evaluator, Generator, Search, Stop};
use mmop_local::vector::square;
use mmop_local::{
    Census, Findings, Goal, LocalSearch, Oracle, Point, Scheduler, Source, Task, Termination,
};

use crate::schedule::Ledger;
use crate::strategies;
use crate::strategy::{Standing, StartStrategy};

/// Where about this many optima seem to be left, one more is worth half as much.
const COUNTLESS: f64 = 1_000.0;
/// A way with nothing to try is charged a few evaluations, and this fraction of all so far, so that
/// it gives up its turn and is asked ever less often.
const IDLE_CHARGE: (u64, u64) = (4, 1_000);

pub(crate) struct Exploration {
    scheduler: Scheduler,
    launcher: Launcher,
    census: Rc<RefCell<Census>>,
    /// The size of the list when the worth of an optimum was last estimated.
    appraised: usize,
}

/// A way's debt, which its searches settle as they end.
type SharedLedger = Rc<RefCell<Ledger>>;

struct Launcher {
    ways: Vec<(Box<dyn StartStrategy>, SharedLedger)>,
    findings: Rc<Findings>,
    standing: Standing,
    seeds: Generator,
}

impl Exploration {
    pub fn new(evaluator: &mut Evaluator, goal: Goal) -> Self {
        let (dimension, census) = (evaluator.dimension(), Rc::default());
        let findings = Findings::for_form(evaluator.form(), goal);
        let goal = findings.archive().goal();
        let mut ways = strategies::all(evaluator, &census);
        if !evaluator.form().is_plain {
            ways = crate::structured::with_structure(ways, evaluator, &census);
        }
        Self {
            scheduler: Scheduler::new(evaluator.form(), evaluator.concurrency()),
            launcher: Launcher {
                ways: ways.into_iter().map(|way| (way, Rc::default())).collect(),
                findings,
                standing: Standing {
                    goal,
                    dimension: dimension as f64,
                    concurrency: evaluator.concurrency(),
                    optima: 0.0,
                    worth: 1.0,
                    record: None,
                },
                seeds: evaluator.generator(),
            },
            census,
            appraised: 0,
        }
    }

    fn take_stock(&mut self, evaluator: &Evaluator) {
        let (archive, standing) = (
            self.launcher.findings.archive(),
            &mut self.launcher.standing,
        );
        let optima = archive.optima().len();
        standing.optima = optima as f64;
        let is_record = |best: &&Candidate| optima > 0 && archive.is_record(best.score());
        standing.record = evaluator.best().filter(is_record).map(Point::from);
        if standing.goal == Goal::Every && optima > self.appraised {
            let unseen = self.census.borrow().unseen(&archive);
            let left = standing.optima * unseen / (1.0 - unseen);
            standing.worth = 1.0 / (1.0 + square(left / COUNTLESS));
            // The estimate takes time in proportion to the list.
            self.appraised = optima + optima / COUNTLESS.sqrt() as usize;
        }
    }
}

impl Launcher {
    fn launch(&mut self, oracle: Oracle) -> Option<Task> {
        let run = &self.standing;
        loop {
            let dues = self.ways.iter_mut().map(|(way, debt)| {
                let due = debt
                    .borrow_mut()
                    .due(way.share(run), way.typical_cost() * run.dimension);
                (due, way, &*debt)
            });
            let (_, way, debt) = dues.min_by(|a, b| a.0.total_cmp(&b.0))?;
            let search = LocalSearch::new(oracle.clone(), &mut self.seeds, &self.findings);
            let idle_charge = IDLE_CHARGE.0 + oracle.spent_by_all() / IDLE_CHARGE.1;
            let account = Rc::clone(&debt.borrow().account);
            let Some(attempt) = way.start(search, run) else {
                account.update(|spent| spent + idle_charge);
                continue;
            };
            oracle.charge_to(&account);
            debt.borrow_mut().running += 1;
            let (debt, share, worth) = (Rc::clone(debt), way.share(run), run.worth);
            return Some(Box::pin(async move {
                let (ending, mut debt) = (attempt.await, debt.borrow_mut());
                debt.running -= 1;
                if let Termination::Converged(_) = ending {
                    debt.reward(share, oracle.spent(), worth);
                } else if oracle.spent() == 0 {
                    account.update(|spent| spent + idle_charge);
                }
            }));
        }
    }
}

impl Search for Exploration {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.take_stock(evaluator);
        let start = |oracle| self.launcher.launch(oracle);
        self.scheduler.step(start, evaluator).map(drop)
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.launcher.findings.listed()
    }

    fn unfinished(&self) -> Vec<Candidate> {
        self.launcher.findings.stalled()
    }

    fn unseen(&self) -> Option<f64> {
        Some(
            self.census
                .borrow()
                .unseen(&self.launcher.findings.archive()),
        )
    }
}
