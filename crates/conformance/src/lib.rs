//! What the tests of every optimizer share with the studies behind the guide.

use std::time::{Duration, Instant};

use mmop_core::{Error, MultimodalOptimizer, Problem, Settings};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

/// A Markdown table with a row for each case, and a column for each optimizer of all optima.
pub fn table<Case: Copy>(
    heading: &str,
    cases: &[Case],
    label: impl Fn(Case) -> String,
    measure: impl Fn(&dyn MultimodalOptimizer, Case) -> Result<String, Error>,
) -> Result<String, Error> {
    let optimizers: [(_, &dyn MultimodalOptimizer); 5] = [
        ("hill-valley", &hill_valley::HillValley::default()),
        ("multistart", &multistart::Multistart::default()),
        ("dfss", &dfss::Dfss::default()),
        ("niche-pso", &niche_pso::NichePso::default()),
        ("gso", &gso::Gso::default()),
    ];
    let names = optimizers.map(|(name, _)| name).join(" | ");
    let rule = " --- |".repeat(optimizers.len());
    let mut table = format!("| {heading} | {names} |\n| --- |{rule}");
    for &case in cases {
        table += &format!("\n| {} |", label(case));
        for (_, optimizer) in optimizers {
            table += &format!(" {} |", measure(optimizer, case)?);
        }
    }
    Ok(table)
}

/// A cheap function with nine minima between -1.5 and 1.5, in two or more variables.
pub fn nine_wells(x: &[f64]) -> f64 {
    let (wavy, plain) = x.split_at(2);
    let wells: f64 = wavy.iter().map(|x| (x * (x * x - 1.0)).powi(2)).sum();
    wells + plain.iter().map(|x| (x - 0.3).powi(2)).sum::<f64>()
}

/// What a run cost.
pub struct Cost {
    /// The most heap memory that it held at once.
    pub bytes: u64,
    /// Its whole time, over the evaluations that it made.
    pub time_per_evaluation: Duration,
}

/// Runs `optimizer` on [`nine_wells`].
pub fn cost(
    optimizer: &dyn MultimodalOptimizer,
    variables: usize,
    settings: Settings,
) -> Result<Cost, Error> {
    let problem = Problem::minimize(vec![(-1.5, 1.5); variables], nine_wells)?;
    let (start, mut result) = (Instant::now(), Ok(0));
    let memory = allocation_counter::measure(|| {
        result = optimizer
            .optimize(&problem, settings)
            .map(|outcome| outcome.evaluations());
    });
    Ok(Cost {
        bytes: memory.bytes_max,
        time_per_evaluation: start.elapsed().div_f64(result? as f64),
    })
}
