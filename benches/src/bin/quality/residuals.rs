//! Memory and time of a fit, with ten times the data.

use std::time::Instant;

use hill_valley::{Error, HillValley, MultimodalOptimizer, Problem, Settings};

use crate::table::heading;

const BUDGET: u64 = 5_000;

/// A decay and a peak, in five parameters.
fn model(p: &[f64], t: f64) -> f64 {
    p[0] * (-p[1] * t).exp() + p[2] / (1.0 + ((t - p[3]) / p[4]).powi(2))
}

pub fn report() -> Result<(), Error> {
    heading(&[
        "data points",
        "optima",
        "peak memory, MB",
        "time, as a multiple of the first row's",
        "time, as a multiple of the model's",
    ]);
    let mut first = None;
    for count in [1_000_u32, 10_000] {
        let observe = |index: u32| {
            let t = f64::from(index) / f64::from(count);
            (
                t,
                model(&[2.0, 3.0, 1.0, 0.6, 0.05], t) + 0.01 * f64::from(index).sin(),
            )
        };
        let data: Vec<_> = (0..count).map(observe).collect();
        let residuals = |p: &[f64]| Vec::from_iter(data.iter().map(|&(t, y)| model(p, t) - y));
        let bounds = [(0.0, 5.0), (0.0, 10.0), (0.0, 5.0), (0.0, 1.0), (0.01, 0.5)];
        let problem = Problem::least_squares(bounds, residuals)?;

        let (start, mut outcome) = (Instant::now(), None);
        let run = || {
            outcome = Some(
                HillValley::default().optimize(&problem, Settings::budget(BUDGET).appraise(false)),
            )
        };
        let bytes = allocation_counter::measure(run).bytes_max;
        let (time, start) = (start.elapsed(), Instant::now());
        (0..BUDGET).for_each(|_| {
            drop(std::hint::black_box(residuals(std::hint::black_box(
                &[0.4; 5],
            ))))
        });
        println!(
            "| {count} | {} | {:.1} | {:.1} | {:.1} |",
            outcome.transpose()?.map_or(0, |it| it.optima().len()),
            bytes as f64 / 1e6,
            time.div_duration_f64(*first.get_or_insert(time)),
            time.div_duration_f64(start.elapsed()),
        );
    }
    Ok(())
}
