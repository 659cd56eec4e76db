//! The command as a user meets it, with shell scripts for programs.
#![cfg(unix)]

mod faults;
mod launchers;
mod mistakes;
mod problems;
mod project;
mod resuming;
mod slurm;
