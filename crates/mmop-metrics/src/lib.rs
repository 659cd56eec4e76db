//! Measures for multimodal optimization: which optima an answer holds, and what many trials say.
//!
//! - [`Peaks`] applies the capture rules of the density FSS paper, and [`GlobalOptima`] the
//!   counting rule of the CEC 2013 niching suite.
//! - A [`Tally`] turns a count into a peak ratio, a precision and an F1.
//! - An [`Estimate`] is a figure with its 95% interval.
//! - [`RankTest`] compares two samples, and [`holm`] corrects for testing many pairs.
//!
//! ```
//! use mmop_metrics::{Estimate, Peaks};
//!
//! let peaks = Peaks::new([(-1.0, 1.0)], [[-0.5], [0.5]]);
//! let answer: [(&[f64], f64); 3] = [(&[0.501], 0.99), (&[0.503], 0.97), (&[0.0], 0.1)];
//! let tally = peaks.captured(answer);
//! assert_eq!((tally.peak_ratio(), tally.precision()), (0.5, 0.5));
//!
//! let over_trials = Estimate::mean(&[0.5, 1.0, 1.0, 0.5, 1.0], 0.0..=1.0);
//! assert!(over_trials.low() < 0.8 && over_trials.high() == 1.0);
//! ```

mod capture;
mod counting;
mod estimate;
mod ranks;
mod tally;

pub use capture::Peaks;
pub use counting::{ACCURACIES, GlobalOptima};
pub use estimate::{Estimate, standard_deviation};
pub use ranks::{RankTest, holm};
pub use tally::{Tally, is_solved, solved_percent};
