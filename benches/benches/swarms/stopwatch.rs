//! Runs criterion benchmarks in pairs, and keeps their ratios for a closing table.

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
            .measurement_time(Duration::from_millis(300))
            .nresamples(2_000)
            .configure_from_args();
        Self {
            criterion,
            rows: Vec::new(),
        }
    }

    /// Notes the time per evaluation of `subject` over that of `reference`. Each returns the
    /// evaluations that it made.
    ///
    /// Criterion times the subject. A shared machine's speed drifts, so the reference runs on both
    /// sides of each sample, and the result is the median of the samples' ratios.
    pub fn ratio(&mut self, name: &str, subject: impl Fn() -> u64, reference: impl Fn() -> u64) {
        let mut ratios = Vec::new();
        let (group, measure) = name.split_once('/').unwrap_or((name, ""));
        let mut group = self.criterion.benchmark_group(group);
        group
            .sampling_mode(SamplingMode::Flat)
            .bench_function(measure, |bencher| {
                bencher.iter_custom(|runs| {
                    let (_, before) = time(1, &reference);
                    let (elapsed, each) = time(runs, &subject);
                    let (_, after) = time(1, &reference);
                    ratios.push(each / before.midpoint(after));
                    elapsed
                });
            });
        group.finish();
        let mut ratios = ratios.split_off(ratios.len().saturating_sub(SAMPLES));
        ratios.sort_by(f64::total_cmp);
        if let (Some(least), Some(most)) = (ratios.first(), ratios.last()) {
            let median = ratios[(ratios.len() - 1) / 2].midpoint(ratios[ratios.len() / 2]);
            self.note(name, median, &format!("{least:.2} to {most:.2}"));
        }
    }

    /// Notes a figure that is not a time, unless the command line asks for others.
    pub fn count(&mut self, name: &str, measure: impl FnOnce() -> f64) {
        let filter = std::env::args()
            .nth(1)
            .filter(|word| !word.starts_with('-'));
        if filter.is_none_or(|filter| filter.split('|').any(|word| name.contains(word))) {
            self.note(name, measure(), "");
        }
    }

    pub fn print(self) {
        println!("\n{:<52} {:>8}  range", "measure", "median");
        self.rows
            .iter()
            .for_each(|row| println!("{}", row.trim_end()));
    }

    fn note(&mut self, name: &str, figure: f64, range: &str) {
        self.rows.push(format!("{name:<52} {figure:>8.2}  {range}"));
    }
}

/// The time of so many runs, and the seconds per evaluation.
fn time(runs: u64, run: impl Fn() -> u64) -> (Duration, f64) {
    let start = Instant::now();
    let evaluations: u64 = (0..runs).map(|_| run()).sum();
    let elapsed = start.elapsed();
    (elapsed, elapsed.as_secs_f64() / evaluations as f64)
}
