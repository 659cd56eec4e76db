//! What the tests of every optimizer share, and the examples of the guide and the README as tests.

use mmop_core::{Error, MultimodalOptimizer, Problem, Settings};

#[cfg(doctest)]
#[doc = include_str!("../../../docs/guide.md")]
struct Guide;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/worth.md")]
struct Worth;

#[cfg(doctest)]
#[doc = include_str!("../../../docs/problems.md")]
struct Problems;

#[cfg(doctest)]
#[doc = include_str!("../../../README.md")]
struct Readme;

/// A cheap function with nine minima between -1.5 and 1.5, in two or more variables.
fn nine_wells(x: &[f64]) -> f64 {
    let (wavy, plain) = x.split_at(2);
    let wells: f64 = wavy.iter().map(|x| (x * (x * x - 1.0)).powi(2)).sum();
    wells + plain.iter().map(|x| (x - 0.3).powi(2)).sum::<f64>()
}

/// What a run cost.
pub struct Cost {
    /// The most heap memory that it held at once.
    pub bytes: u64,
}

/// Runs `optimizer` on a cheap function with nine minima.
pub fn cost(
    optimizer: &dyn MultimodalOptimizer,
    variables: usize,
    settings: Settings,
) -> Result<Cost, Error> {
    let problem = Problem::minimize(vec![(-1.5, 1.5); variables], nine_wells)?;
    let mut result = Ok(());
    let memory = allocation_counter::measure(|| {
        result = optimizer.optimize(&problem, settings).map(drop);
    });
    result.map(|()| Cost {
        bytes: memory.bytes_max,
    })
}
