//! Systems of equations, constrained problems, fits and designs, each by its suite's own rule.

use std::collections::BTreeSet;
use std::error::Error;
use std::sync::Mutex;

use clap::{Args, ValueEnum};
use mmop_bench::Stated;
use mmop_benches::entrant::Entrant;
use mmop_benches::faults::NIST_DATA;
use mmop_core::{Cancel, Optimum};

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::{geometric_mean, heading, mean};

/// The finest accuracy of the constrained suite.
const ACCURACY: f64 = 1e-5;
/// The peers' mean over the systems leaves this one out, since they do not find its roots.
const UNTIMED_SYSTEM: &str = "F1";

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Suite {
    Equations,
    Constrained,
    Real,
    /// Needs `MMOP_NIST_DATA`.
    Nist,
}

#[derive(Args)]
pub struct Flags {
    suite: Suite,
    /// The names of some of its problems.
    problems: Vec<String>,
    #[arg(long, value_enum, default_value_t = Entrant::HillValley)]
    optimizer: Entrant,
    #[arg(long, default_value_t = 20, value_parser = at_least(1))]
    runs: u64,
    /// In place of each problem's own.
    #[arg(long, value_parser = at_least(1))]
    budget: Option<u64>,
    /// Lets each run end by itself, with no budget.
    #[arg(long, conflicts_with = "budget")]
    no_budget: bool,
    /// Ends each run once it lists every optimum. That is far quicker, but shows fewer false ones.
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    common: Common,
}

struct Run {
    held: usize,
    /// Converged points that hold no optimum, or one that another holds.
    others: usize,
    /// The evaluations until every optimum had had a point that holds it.
    reached: f64,
    /// The budget, or else the evaluations that the run took.
    allowed: u64,
}

impl Suite {
    pub fn problems(self) -> Result<Vec<Stated>, Box<dyn Error>> {
        Ok(match self {
            Self::Equations => Stated::equations(),
            Self::Constrained => Stated::constrained(),
            Self::Real => Stated::real(),
            Self::Nist => {
                let folder = std::env::var_os(NIST_DATA);
                Stated::nist(
                    folder.ok_or(format!("set {NIST_DATA} to the folder of NIST's files"))?,
                )?
            }
        })
    }
}

fn chosen_problems(flags: &Flags) -> Result<Vec<Stated>, Box<dyn Error>> {
    let mut problems = flags.suite.problems()?;
    if let Some(name) =
        (flags.problems.iter()).find(|name| problems.iter().all(|it| it.name() != *name))
    {
        return Err(format!("the suite has no problem {name}").into());
    }
    problems.retain(|it| {
        flags.problems.is_empty() || flags.problems.iter().any(|name| name == it.name())
    });
    Ok(problems)
}

fn measure(flags: &Flags, problem: &Stated) -> Result<Vec<Run>, mmop_core::Error> {
    let run = |seed| run(flags, problem, seed);
    flags.common.each(0..flags.runs, run).into_iter().collect()
}

pub fn report(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let problems = chosen_problems(flags)?;
    heading(&[
        "problem",
        "optima",
        "listed",
        "runs with all",
        "false or repeated",
        "median evaluations",
    ]);
    let (mut ratios, mut medians) = (Vec::new(), Vec::new());
    for problem in &problems {
        let runs = measure(flags, problem)?;
        let (name, sought) = (problem.name(), problem.sought());
        let held = mean(runs.iter().map(|run| run.held as f64));
        let complete = runs.iter().filter(|run| run.held == sought).count();
        let others = match problem.has_no_others() {
            true => runs.iter().map(|run| run.others).sum::<usize>().to_string(),
            false => "-".to_owned(),
        };
        let mut costs: Vec<f64> = runs.iter().map(|run| run.reached).collect();
        costs.sort_by(f64::total_cmp);
        let median = costs[(costs.len() - 1) / 2].midpoint(costs[costs.len() / 2]);
        println!(
            "| {name} | {sought} | {held:.2} | {complete} of {} | {others} | {median:.0} |",
            runs.len()
        );
        ratios.push(held / sought as f64);
        medians
            .extend((flags.suite != Suite::Equations || name != UNTIMED_SYSTEM).then_some(median));
    }
    println!(
        "\nShare of the optima listed: {:.4}.",
        mean(ratios.into_iter())
    );
    let count = medians.len();
    println!(
        "Geometric mean of {count} medians: {:.0}.",
        geometric_mean(medians.into_iter())
    );
    Ok(())
}

fn run(flags: &Flags, stated: &Stated, seed: u64) -> Result<Run, mmop_core::Error> {
    // The evaluations so far, until the optima that have had a point are all of them.
    let course = Mutex::new((0.0, BTreeSet::new()));
    let problem = stated.watched(|x| {
        if let Ok((evaluations, seen)) = course.lock().as_deref_mut()
            && seen.len() < stated.sought()
        {
            *evaluations += 1.0;
            seen.extend(stated.holds(x, ACCURACY));
        }
    })?;
    let budget = (!flags.no_budget).then(|| flags.budget.unwrap_or(stated.budget()));
    let mut settings = flags.common.settings_within(budget, seed);
    if flags.quick {
        let (cancel, stated, looked) = (Cancel::new(), stated.clone(), Mutex::new(0));
        settings = settings.cancel_on(&cancel).observer(move |progress| {
            // A look takes time in proportion to the list, so looks grow rarer.
            if let Ok(looked) = looked.lock().as_deref_mut()
                && progress.evaluations() > *looked + *looked / 4
            {
                *looked = progress.evaluations();
                if held(&stated, &progress.candidates()) == stated.sought() {
                    cancel.cancel();
                }
            }
        });
    }
    let outcome = flags.optimizer.optimizer().optimize(&problem, settings)?;
    let converged = outcome.optima().iter().filter(|it| it.converged()).count();
    let (held, course) = (held(stated, outcome.optima()), course.lock());
    let reached = course.ok().filter(|it| it.1.len() == stated.sought());
    Ok(Run {
        held,
        others: converged.saturating_sub(held),
        reached: reached.map_or(f64::INFINITY, |it| it.0),
        allowed: budget.unwrap_or(outcome.evaluations()),
    })
}

/// The optima that converged points hold.
fn held(stated: &Stated, points: &[Optimum]) -> usize {
    let converged = points.iter().filter(|it| it.converged());
    BTreeSet::from_iter(converged.filter_map(|it| stated.holds(it.position(), ACCURACY))).len()
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Box<dyn Error>> {
    if flags.suite == Suite::Nist && std::env::var_os(NIST_DATA).is_none() {
        eprintln!("NIST's fits are left out: set {NIST_DATA} to the folder of their files.");
        return Ok(Vec::new());
    }
    let (mut listed, mut costs, mut wrong) = (Vec::new(), Vec::new(), 0);
    for problem in chosen_problems(flags)? {
        let runs = measure(flags, &problem)?;
        let sought = problem.sought() as f64;
        listed.push(Vec::from_iter(
            runs.iter().map(|run| run.held as f64 / sought),
        ));
        costs.push(Vec::from_iter(
            runs.iter().map(|run| run.reached.min(run.allowed as f64)),
        ));
        if problem.has_no_others() {
            wrong += runs.iter().map(|run| run.others).sum::<usize>();
        }
    }
    let name = format!("stated {:?}, {}", flags.suite, flags.optimizer).to_lowercase();
    Ok(vec![
        Figure::found_in_suite(format!("{name}: listed"), &listed),
        Figure::cost_of_suite(format!("{name}: evaluations"), &costs),
        Figure::faults(format!("{name}: false or repeated points"), wrong),
    ])
}
