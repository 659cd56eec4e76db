//! A plan that has been checked, and spelled out down to its cells.

use std::collections::BTreeSet;

use mmop_bench::Benchmark;
use mmop_core::InvalidInput;
use xxhash_rust::xxh3::xxh3_64;

use super::builder::Plan;
use super::{probe, repeat};
use crate::entrant::{Built, Entrant, Goal, Setup};
use crate::error::Error;
use crate::limits::{self, Limit};
use crate::panics::catch;
use crate::stored::{Cells, Design, EntrantInfo, Job, Landscape, Origin, ProblemInfo, Row};
use crate::suite::{Instance, Source, Suite};

pub(crate) struct Study {
    pub design: Design,
    plan: Plan,
    /// For each of the design's problems, its source and its instance in the first trial.
    sources: Vec<(Source, Instance)>,
}

impl Study {
    pub fn new(plan: &Plan) -> Result<Self, Error> {
        plan.check_combination()?;
        let chosen = plan.sources()?;
        let instances = plan.data_used(&chosen)?;
        let budgets = sorted(&plan.budgets, &limits::BUDGET)?;
        limits::PROBLEMS.check(chosen.len() * budgets.as_ref().map_or(1, Vec::len))?;
        let trials = plan.trials.unwrap_or(plan.suite.trials(plan.full));

        let (mut problems, mut sources) = (Vec::new(), Vec::new());
        for source in &chosen {
            let instance =
                source.instance(instance_seed(plan.seed, 0), plan.cec2013_data.as_deref())?;
            let problem = plan.describe(source, &instance)?;
            let variants = match &budgets {
                None => vec![problem],
                Some(budgets) => at_budgets(&problem, budgets),
            };
            sources.extend(variants.iter().map(|_| (source.clone(), instance.clone())));
            problems.extend(variants);
        }
        let mut design = Design {
            suite: plan.suite,
            official: problems
                .iter()
                .all(|problem| problem.origin == Some(Origin::Official)),
            cells: plan.cells(),
            trials,
            seed: plan.seed,
            plan: repeat::write(plan, &chosen, trials, instances),
            entrants: plan
                .entrants
                .iter()
                .map(|entrant| plan.introduce(entrant))
                .collect(),
            problems,
        };
        design.check()?;

        // Only a plan within the limits gets to call the user's code.
        for (problem, (_, instance)) in design.problems.iter_mut().zip(&sources) {
            (problem.fingerprint, problem.landscape) = survey(&problem.name, instance)?;
        }
        for (info, entrant) in design.entrants.iter_mut().zip(&plan.entrants) {
            // A flag may have changed the suite or the grid since the plan file was checked.
            let checked = plan
                .check_goal(entrant)
                .and_then(|()| plan.check_parameters(entrant));
            checked.map_err(|cause| {
                let allowed = format!("set up for this plan: {cause}");
                InvalidInput::new("an entrant", &entrant.label, allowed)
            })?;
            let (configuration, fingerprint) = plan.examine(entrant);
            (info.configuration, info.fingerprint) = (Some(configuration), fingerprint);
        }
        Ok(Self {
            design,
            plan: plan.clone(),
            sources,
        })
    }

    /// The optimizer for one run.
    pub fn build(&self, job: Job) -> Result<Built, String> {
        let entrant = &self.plan.entrants[job.entrant];
        entrant.build(Setup {
            agents: self.design.row(job).agents.map(|agents| agents as usize),
            global_only: self.plan.goal_of(entrant) == Goal::Global,
        })
    }

    /// The instance that every entrant meets in this trial.
    pub fn instance(&self, job: Job) -> Result<Instance, Error> {
        let (source, first) = &self.sources[job.problem];
        if source.varies(self.plan.cec2013_data.is_some()) {
            source.instance(instance_seed(self.design.seed, job.trial), None)
        } else {
            Ok(first.clone())
        }
    }

    /// It follows from names, not places, so a run is the same in any plan that contains it. It
    /// leaves out the budget, so that one long run can serve the shorter ones.
    pub fn run_seed(&self, job: Job) -> u64 {
        let (seed, name) = (self.design.seed, self.sources[job.problem].0.name());
        let agents = self.design.row(job).agents.unwrap_or(0);
        xxh3_64(format!("run {seed} {name} {agents} {}", job.trial).as_bytes())
    }
}

fn instance_seed(seed: u64, trial: usize) -> u64 {
    xxh3_64(format!("instance {seed} {trial}").as_bytes())
}

fn survey(name: &str, instance: &Instance) -> Result<(String, Option<Landscape>), InvalidInput> {
    let benchmark = instance.benchmark();
    let landscape = || Landscape::of(benchmark, |x| instance.violation(x));
    catch(|| (probe::of_problem(benchmark), landscape())).map_err(|cause| {
        InvalidInput::new(
            "the problem",
            name,
            format!("defined all over its box: it {cause}"),
        )
    })
}

/// They must be within the limit, and within the box.
fn count_peaks(
    benchmark: &Benchmark,
    refuse: impl Fn(String) -> InvalidInput,
) -> Result<u64, InvalidInput> {
    let bounds = benchmark.bounds();
    let peaks = benchmark.peaks().take(limits::PEAKS.most as usize + 1);
    let count = limits::PEAKS.check(peaks.count())?;
    let inside = |peak: &Vec<f64>| {
        peak.len() == bounds.len() && peak.iter().zip(bounds).all(|(x, (l, u))| l <= x && x <= u)
    };
    match benchmark.peaks().find(|peak| !inside(peak)) {
        Some(peak) => Err(refuse(format!("a box that holds its peak {peak:?}"))),
        None => Ok(count),
    }
}

fn sorted(list: &Option<Vec<u64>>, limit: &Limit) -> Result<Option<Vec<u64>>, InvalidInput> {
    let Some(list) = list else { return Ok(None) };
    limits::LIST.check(list.len())?;
    let distinct: Result<BTreeSet<u64>, _> = list.iter().map(|&count| limit.check(count)).collect();
    Ok(Some(distinct?.into_iter().collect()))
}

fn at_budgets(problem: &ProblemInfo, budgets: &[u64]) -> Vec<ProblemInfo> {
    let variant = |&budget: &u64| ProblemInfo {
        name: match budgets {
            [_] => problem.name.clone(),
            _ => format!("{}@{budget}", problem.name),
        },
        rows: vec![Row {
            agents: None,
            budgets: vec![budget],
        }],
        ..problem.clone()
    };
    budgets.iter().map(variant).collect()
}

impl Plan {
    fn has_own_grid(&self) -> bool {
        self.sizes.is_some() || self.iterations.is_some()
    }

    fn check_combination(&self) -> Result<(), InvalidInput> {
        let needs = |suite: Suite, what: &str| {
            let suite_name = format_args!("{}", self.suite);
            Err(InvalidInput::new(
                "the suite",
                suite_name,
                format!("{suite} to use {what}"),
            ))
        };
        if self.cec2013_data.is_some() && self.suite != Suite::Cec2013 {
            needs(Suite::Cec2013, "the CEC 2013 data")
        } else if !self.nist_fits.is_empty() && self.suite != Suite::Real {
            needs(Suite::Real, "NIST's data")
        } else if !self.own_problems.is_empty() && self.suite != Suite::Paper {
            needs(Suite::Paper, "a problem of your own")
        } else if let Some(folder) = self.cec2013_data.as_ref().filter(|folder| !folder.is_dir()) {
            Err(InvalidInput::new(
                "the CEC 2013 data",
                folder,
                "a folder that holds optima.dat",
            ))
        } else {
            self.check_grid()
        }
    }

    fn cells(&self) -> Cells {
        if self.has_own_grid() || self.budgets.is_some() {
            Cells::Custom
        } else if self.suite == Suite::Paper && !self.full {
            Cells::Thinned
        } else {
            Cells::Standard
        }
    }

    fn describe(&self, source: &Source, instance: &Instance) -> Result<ProblemInfo, InvalidInput> {
        let (name, benchmark) = (source.name(), instance.benchmark());
        let refuse = |allowed: String| InvalidInput::new("the problem", &name, allowed);
        benchmark
            .problem()
            .map_err(|cause| refuse(format!("a valid box: {cause}")))?;
        let only = |budget| {
            vec![Row {
                agents: None,
                budgets: vec![budget],
            }]
        };
        let rows = match instance {
            Instance::Cec2013(problem) => only(problem.budget()),
            Instance::Stated(problem, _) => only(problem.budget()),
            Instance::Peaks(_) => {
                let peaks = count_peaks(benchmark, refuse)?;
                let sizes = sorted(&self.sizes, &limits::SIZE)?;
                let iterations = sorted(&self.iterations, &limits::ITERATIONS)?;
                let iterations = iterations.unwrap_or_else(|| source.iterations(self.full));
                let row = |n: u64| Row {
                    agents: Some(n),
                    budgets: iterations.iter().map(|t| n * (t + 1)).collect(),
                };
                let sizes = sizes.unwrap_or_else(|| source.sizes(peaks, self.full));
                sizes.into_iter().map(row).collect()
            }
        };
        Ok(ProblemInfo {
            name,
            dimension: benchmark.bounds().len(),
            origin: self.origin(source),
            accuracies: self.suite.accuracies().to_vec(),
            counts_errors: matches!(instance, Instance::Stated(problem, _) if problem.has_no_others()),
            rows,
            fingerprint: String::new(),
            landscape: None,
        })
    }

    /// Published figures belong only beside the published configuration, on the paper's grid.
    fn introduce(&self, entrant: &Entrant) -> EntrantInfo {
        let comparable = self.suite == Suite::Paper
            && self.cells() != Cells::Custom
            && entrant.parameters.is_empty()
            && self.goal_of(entrant) == Goal::All;
        EntrantInfo {
            label: entrant.label.clone(),
            configuration: None,
            reports_swarm: entrant.reports_swarm,
            published: entrant
                .published
                .iter()
                .filter(|_| comparable)
                .cloned()
                .collect(),
            fingerprint: String::new(),
        }
    }
}
