//! Shows how far a comparison has got.

use std::io::{Write, stderr};
use std::time::{Duration, Instant};

use indicatif::{HumanDuration, ProgressBar, ProgressFinish, ProgressStyle};

const STEPS: f64 = 1e4;

/// A bar on a terminal. A log gets a line at each tenth instead, at most every few seconds.
pub fn display() -> impl FnMut(f64) + Send {
    let style = ProgressStyle::with_template("{wide_bar} {msg}").expect("the template is valid");
    let bar = ProgressBar::new(STEPS as u64)
        .with_style(style)
        .with_finish(ProgressFinish::AndClear);
    let start = Instant::now();
    let (mut next_share, mut next_time) = (0.02, Duration::ZERO);
    move |share| {
        let elapsed = start.elapsed();
        let left = Duration::try_from_secs_f64(elapsed.as_secs_f64() * (1.0 - share) / share);
        let message = format!(
            "{:.0}% done, {} left",
            100.0 * share,
            HumanDuration(left.unwrap_or_default())
        );
        if bar.is_hidden() && share >= next_share && elapsed >= next_time {
            let _ = writeln!(stderr(), "{message}");
            (next_share, next_time) = (share + 0.1, elapsed + Duration::from_secs(3));
        }
        bar.set_position((share * STEPS) as u64);
        bar.set_message(message);
    }
}
