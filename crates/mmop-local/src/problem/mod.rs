//! What a search is asked to solve.

pub mod chart;
pub mod point;
pub mod response;
pub mod space;
