//! The isomerisation of alpha-pinene (Box and others, 1973): five rates, fitted through an ODE
//! solver whose choice of steps makes the residuals noisy.

use std::sync::Arc;

use super::dormand_prince::integrate;
use super::problem::{Answer, Function, Stated, Variables};

const BUDGET: u64 = 20_000;
/// The published sum has five digits.
const ACCURACY: f64 = 1e-4;
/// Each time, and the five concentrations then.
const OBSERVED: [(f64, [f64; 5]); 8] = [
    (1230.0, [88.35, 7.3, 2.3, 0.4, 1.75]),
    (3060.0, [76.4, 15.6, 4.5, 0.7, 2.8]),
    (4920.0, [65.1, 23.1, 5.3, 1.1, 5.8]),
    (7800.0, [50.4, 32.9, 6.0, 1.5, 9.3]),
    (10680.0, [37.5, 42.7, 6.0, 1.9, 12.0]),
    (15030.0, [25.9, 49.1, 5.9, 2.2, 17.0]),
    (22620.0, [14.0, 57.4, 5.1, 2.6, 21.0]),
    (36420.0, [4.5, 63.1, 3.8, 2.9, 25.7]),
];

pub(super) fn all() -> Vec<Stated> {
    vec![
        pinene("pinene", 1e-6, 19.872),
        pinene("pinene-coarse", 1e-3, 19.876),
    ]
}

fn pinene(name: &str, relative_tolerance: f64, least: f64) -> Stated {
    let residuals = move |k: &[f64]| {
        let rates = |y: &[f64; 5]| {
            [
                -(k[0] + k[1]) * y[0],
                k[0] * y[0],
                k[1] * y[0] - (k[2] + k[3]) * y[2] + k[4] * y[4],
                k[2] * y[2],
                k[3] * y[2] - k[4] * y[4],
            ]
        };
        let (start, times) = ([100.0, 0.0, 0.0, 0.0, 0.0], OBSERVED.map(|row| row.0));
        let states = integrate(rates, start, &times, relative_tolerance);
        let observed = OBSERVED.iter().flat_map(|row| row.1);
        states
            .iter()
            .flatten()
            .zip(observed)
            .map(|(y, seen)| y - seen)
            .collect()
    };
    // No value is surer than the solver's tolerance.
    let answer = Answer::best(least, relative_tolerance.max(ACCURACY));
    let function = Function::Fit(Arc::new(residuals));
    Stated::new(name, [(1e-7, 1e-2); 5], BUDGET, function, answer).with(Variables::Logarithmic)
}
