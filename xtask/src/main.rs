//! `cargo xtask`: the comparison of this workspace's optimizers. `docs/comparing.md` is its manual.

mod entrants;

fn main() -> std::process::ExitCode {
    mmop_compare::command_line(mmop_compare::Plan::new(entrants::all()))
}
