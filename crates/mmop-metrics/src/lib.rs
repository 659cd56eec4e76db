//! Measures for multimodal optimization.

mod counting;

pub use counting::{ACCURACIES, GlobalOptima};
