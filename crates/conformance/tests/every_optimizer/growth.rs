//! Memory at ten times the usual size. The `growth` study measures time too.

use conformance::cost;
use mmop_core::{MAX_POPULATION, MultimodalOptimizer, Problem, Settings};

/// Ten times, and room for vectors that double as they grow.
const LINEAR: u64 = 25;
/// The climb keeps a matrix with a row and a column for each variable.
const QUADRATIC: u64 = 100;

fn assert_growth(what: &str, most: u64, bytes_at: impl Fn(usize) -> u64) {
    let (usual, tenfold) = (bytes_at(1), bytes_at(10));
    assert!(
        tenfold <= most * usual,
        "ten times the {what} takes {tenfold} bytes, up from {usual}"
    );
}

pub fn with_variables_and_budget(optimizer: &dyn MultimodalOptimizer) {
    let bytes = |variables, budget: usize| {
        let settings = Settings::budget(budget as u64);
        cost(optimizer, variables, settings).unwrap().bytes
    };
    assert_growth("variables", QUADRATIC, |times| bytes(10 * times, 3_000));
    assert_growth("budget", LINEAR, |times| bytes(2, 5_000 * times));
}

pub fn with_population<O: MultimodalOptimizer>(paper: fn(usize) -> O) {
    assert_growth("population", LINEAR, |times| {
        let settings = Settings::budget(6_000 * times as u64).refine(false);
        cost(&paper(300 * times), 2, settings).unwrap().bytes
    });

    let problem = Problem::minimize([(0.0, 1.0); 2], |_| unreachable!()).unwrap();
    for size in [MAX_POPULATION + 1, usize::MAX] {
        let memory = allocation_counter::measure(|| {
            let refusal = paper(size).optimize(&problem, Settings::budget(u64::MAX));
            let message = refusal.unwrap_err().to_string();
            assert!(message.contains(&format!("population is {size}")));
        });
        assert!(memory.bytes_max < 10_000, "{}", memory.bytes_max);
    }
}
