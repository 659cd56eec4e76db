//! Ends what has left its call's process group, and what a killed run has left behind.

use std::path::Path;

/// A variable in the environment of each call, which holds its folder.
pub const MARK: &str = "MMOP_CALL";

/// Kills the processes that descend from calls in `folder` or below it.
#[cfg(target_os = "linux")]
pub fn end_strays(folder: &Path) {
    use std::ffi::OsStr;
    use std::fs;
    use std::os::unix::ffi::OsStrExt;

    use nix::sys::signal::{Signal, kill};
    use nix::unistd::Pid;

    /// One may fork while the others are being killed.
    const MOST_PASSES: usize = 100;

    let prefix = format!("{MARK}=");
    let stray = |entry: fs::DirEntry| {
        let id = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?);
        let environment = fs::read(entry.path().join("environ")).ok()?;
        let mut variables = environment.split(|it| *it == 0);
        let mark = variables.find_map(|it| it.strip_prefix(prefix.as_bytes()))?;
        (Path::new(OsStr::from_bytes(mark)).starts_with(folder) && id != Pid::this()).then_some(id)
    };
    for _ in 0..MOST_PASSES {
        let strays = fs::read_dir("/proc")
            .into_iter()
            .flatten()
            .flatten()
            .filter_map(stray);
        if strays
            .filter(|id| kill(*id, Signal::SIGKILL).is_ok())
            .count()
            == 0
        {
            break;
        }
    }
}

/// Other systems do not show a process's environment.
#[cfg(not(target_os = "linux"))]
pub fn end_strays(_: &Path) {}
