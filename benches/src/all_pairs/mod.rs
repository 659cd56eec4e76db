//! dFSS and GSO written straight from their papers, comparing every pair of agents.
//!
//! They share nothing with the real ones but the run loop, and draw the same random numbers in
//! the same order. The tests hold the real ones to them, and the benchmarks time both.

mod dfss;
mod gso;

use mmop_core::ndarray::ArrayView1;

pub use self::dfss::AllPairsDfss;
pub use self::gso::AllPairsGso;

fn distance(a: ArrayView1<f64>, b: ArrayView1<f64>) -> f64 {
    let squares = a.iter().zip(b).map(|(a, b)| (a - b) * (a - b));
    squares.sum::<f64>().sqrt()
}
