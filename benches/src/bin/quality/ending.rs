//! What it costs to let a run end by itself, and how whole its list then is.

use clap::Args;
use mmop_benches::entrant::Entrant;
use mmop_benches::landscape::Landscape;
use mmop_core::Settings;

use crate::effort::evaluations_until;
use crate::figure::Figure;
use crate::plan::Plan;
use crate::table::{geometric_mean, heading, mean};
use crate::unseen::unseen_basins;

#[derive(Args)]
pub struct Flags {
    /// The chances to stop at, besides that of the default settings.
    #[arg(long, value_delimiter = ',', default_value = "0.05")]
    unseen: Vec<f64>,
    /// Its budget is not used.
    #[command(flatten)]
    plan: Plan,
}

struct Ending {
    evaluations: f64,
    /// The evaluations until the last of its optima was listed.
    finding: f64,
    found: (usize, usize),
    /// The true chance that one more search finds a new optimum.
    unseen: f64,
}

pub fn report(flags: &Flags) {
    heading(&[
        "optimizer",
        "stops at",
        "variables",
        "evaluations",
        "times those of finding",
        "optima found",
        "whole lists",
        "true chance",
    ]);
    for &entrant in &flags.plan.optimizers {
        for chance in chances(flags) {
            for &dimension in &flags.plan.dimensions {
                let runs = measure(&flags.plan, entrant, chance, dimension);
                let percent = |of: fn(&Ending) -> f64| 100.0 * mean(runs.iter().map(of));
                println!(
                    "| {entrant} | {} | {dimension} | {:.0} | {:.1} | {:.1}% | {:.0}% | {:.2}% |",
                    label(chance),
                    geometric_mean(runs.iter().map(|it| it.evaluations)),
                    geometric_mean(runs.iter().map(|it| it.evaluations / it.finding)),
                    percent(|it| it.found.0 as f64 / it.found.1 as f64),
                    percent(|it| f64::from(it.found.0 == it.found.1)),
                    percent(|it| it.unseen),
                );
            }
        }
    }
}

pub fn figures(flags: &Flags) -> Vec<Figure> {
    let mut figures = Vec::new();
    for &entrant in &flags.plan.optimizers {
        for chance in chances(flags) {
            let of = |&dimension: &u8| measure(&flags.plan, entrant, chance, dimension);
            let runs = Vec::from_iter(flags.plan.dimensions.iter().flat_map(of));
            let name = format!("ending: {entrant} at {}", label(chance));
            figures.push(Figure::found(&name, runs.iter().map(|it| it.found)));
            let evaluations = runs.iter().map(|it| it.evaluations);
            figures.push(Figure::cost(format!("{name}, evaluations"), evaluations));
        }
    }
    figures
}

fn chances(flags: &Flags) -> impl Iterator<Item = Option<f64>> {
    flags.unseen.iter().copied().map(Some).chain([None])
}

fn label(chance: Option<f64>) -> String {
    chance.map_or("the default".into(), |it| it.to_string())
}

fn measure(plan: &Plan, entrant: Entrant, chance: Option<f64>, dimension: u8) -> Vec<Ending> {
    plan.all(dimension, |landscape: &Landscape, seed| {
        let settings = plan.common.settings_without_budget(seed);
        let settings = chance.into_iter().fold(settings, Settings::stop_at_unseen);
        let (optimizer, problem) = (entrant.optimizer(), plan.problem(landscape));
        let outcome = (optimizer.optimize(&problem, settings.clone())).expect("a valid run");
        let (found, evaluations) = (landscape.count(outcome.optima()), outcome.evaluations());
        let whole = landscape.clone();
        let is_done = move |list: &[_]| whole.count(list) >= found;
        let finding = evaluations_until(&optimizer, &problem, settings, is_done);
        let unseen = unseen_basins(landscape, &landscape.basins(seed), entrant.goal(), &outcome);
        Ending {
            evaluations: evaluations as f64,
            finding: finding.unwrap_or(evaluations).max(1) as f64,
            found: (found, found + unseen.len()),
            unseen: unseen.iter().fold(0.0, |sum, it| sum + it),
        }
    })
}
