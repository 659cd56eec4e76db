//! The command `mmop`.

fn main() -> std::process::ExitCode {
    mmop_cli::main(std::env::args_os()).into()
}
