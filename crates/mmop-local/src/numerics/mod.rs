//! The numerical kernels that solvers and certificates share.

pub mod compression;
pub mod damped_step;
pub mod differences;
pub mod eigen;
pub mod kd_tree;
pub mod least_distance;
pub mod limited_memory;
pub mod line_search;
pub mod linearisation;
pub mod noise;
pub mod polyak;
pub mod quadratic_model;
pub mod quadratic_program;
pub mod response_surface;
pub mod span;
pub mod vector;
