//! Fits a sum of two exponentials. Its terms can change places, so there are two best fits: a sign
//! that the data cannot say which term is which.

use hill_valley::{Domain, Error, HillValley, MultimodalOptimizer, Problem, Settings};

/// The amplitude and the rate of one term, then of the other.
const TRUTH: [f64; 4] = [3.0, 0.2, 1.5, 4.0];

fn decay(parameters: &[f64], time: f64) -> f64 {
    let term = |pair: &[f64]| pair[0] * (-pair[1] * time).exp();
    parameters.chunks(2).map(term).sum()
}

fn main() -> Result<(), Error> {
    let times = (0..40).map(|step| 0.01 * 1.2_f64.powi(step));
    let data: Vec<_> = times.map(|time| (time, decay(&TRUTH, time))).collect();

    let (amplitude, rate) = ((0.1, 10.0), (1e-2, 1e2));
    let domain = Domain::minimize([amplitude, rate, amplitude, rate])?;
    let problem = Problem::least_squares(domain.log_scale(1)?.log_scale(3)?, |parameters| {
        let residuals = data.iter().map(|&(time, y)| decay(parameters, time) - y);
        residuals.collect::<Vec<_>>()
    })?;
    let outcome = HillValley::global().optimize(&problem, Settings::budget(2_000))?;
    println!("{outcome}");

    assert_eq!(outcome.optima().len(), 2);
    let exchanged = [TRUTH[2], TRUTH[3], TRUTH[0], TRUTH[1]];
    for fit in [TRUTH, exchanged] {
        let is_fit = |x: &[f64]| x.iter().zip(fit).all(|(a, b)| (a / b - 1.0).abs() < 1e-4);
        assert!(outcome.optima().iter().any(|x| is_fit(x.position())));
    }
    println!("These are the parameters that made the data, in both orders.");
    Ok(())
}

#[test]
fn recovers_the_parameters_in_both_orders() -> Result<(), Error> {
    main()
}
