//! Runs criterion benchmarks, and keeps their times to make ratios of.

use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode};

/// Criterion's least. Its warm-up comes before them.
const SAMPLES: usize = 10;

pub struct Stopwatch {
    criterion: Criterion,
    rows: Vec<String>,
}

impl Stopwatch {
    pub fn from_args() -> Self {
        let criterion = Criterion::default()
            .sample_size(SAMPLES)
            .warm_up_time(Duration::from_millis(50))
            .measurement_time(Duration::from_millis(500))
            .nresamples(2_000)
            .configure_from_args();
        Self {
            criterion,
            rows: Vec::new(),
        }
    }

    /// The median seconds per evaluation of `run`, which returns how many it made. `None` if the
    /// command line filtered it out.
    pub fn time(&mut self, group: &str, name: &str, mut run: impl FnMut() -> u64) -> Option<f64> {
        let mut samples = Vec::new();
        let mut group = self.criterion.benchmark_group(group);
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(name, |bencher| {
                bencher.iter_custom(|runs| {
                    let start = Instant::now();
                    let evaluations: u64 = (0..runs).map(|_| run()).sum();
                    let elapsed = start.elapsed();
                    samples.push(elapsed.as_secs_f64() / evaluations as f64);
                    elapsed
                });
            });
        group.finish();
        let mut samples = samples.split_off(samples.len().saturating_sub(SAMPLES));
        samples.sort_by(f64::total_cmp);
        samples.get(samples.len() / 2).copied()
    }

    /// A figure that is not a time, unless the command line names other groups.
    pub fn once(&self, group: &str, measure: impl FnOnce() -> f64) -> Option<f64> {
        let filter = std::env::args()
            .nth(1)
            .filter(|word| !word.starts_with('-'));
        filter
            .is_none_or(|filter| filter.contains(group))
            .then(measure)
    }

    /// Notes `a / b` for the closing table, if both were measured.
    pub fn ratio(&mut self, measure: &str, a: Option<f64>, b: Option<f64>, target: &str) {
        if let (Some(a), Some(b)) = (a, b) {
            self.rows
                .push(format!("{measure:<62} {:>8.2}  {target}", a / b));
        }
    }

    pub fn print(self) {
        if !self.rows.is_empty() {
            println!("\n{:<62} {:>8}  target", "measure", "result");
            self.rows
                .iter()
                .for_each(|row| println!("{}", row.trim_end()));
        }
    }
}
