//! Benchmark problems whose optima are known: the seven functions of the density FSS paper
//! ([`Paper`]) and the twenty of the CEC 2013 niching suite ([`Cec2013`]).
//!
//! Those are maximised, and allocate nothing. [`Stated`] has systems of equations, fits and designs
//! with constraints. Every function gives the same bits on any machine.
//!
//! ```
//! use mmop_bench::{Cec2013, Paper};
//!
//! let himmelblau = Paper::F4.instance(0);
//! assert_eq!(himmelblau.peaks().count(), 4);
//! assert_eq!(himmelblau.value(&[3.0, 2.0]), 200.0);
//!
//! let composition = Cec2013::generated(13, 7)?;
//! let benchmark = composition.benchmark();
//! assert!(benchmark.peaks().all(|peak| benchmark.value(&peak) == composition.optimum_value()));
//! let problem = benchmark.problem()?; // for any optimizer
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod benchmark;
mod bumps;
mod cec2013;
mod error;
mod maths;
mod paper;
mod stated;

pub use benchmark::Benchmark;
pub use cec2013::Cec2013;
pub use error::Error;
pub use paper::Paper;
pub use stated::Stated;
