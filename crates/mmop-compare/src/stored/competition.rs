//! Where the files for the CEC niching competitions go. A folder that has them keeps them up.

use std::path::{Path, PathBuf};

use mmop_core::InvalidInput;
use xxhash_rust::xxh3::xxh3_64;

use super::design::{Design, Job};
use super::files::{COMPETITION, create_folder, read_if_present, write_whole};
use crate::error::Error;
use crate::names::{folded, slug};
use crate::suite::Suite;

pub fn is_kept_in(folder: &Path) -> bool {
    folder.join(COMPETITION).is_dir()
}

/// The files know a problem only by its number.
pub fn check(design: &Design) -> Result<(), InvalidInput> {
    let is_numbered = design
        .problems
        .iter()
        .all(|x| x.name.parse::<usize>().is_ok());
    let refuse = |field: &str, given: &str, allowed: &str| {
        let allowed = format!(
            "{allowed} to write the competitions' files, as --competition-files or the folder's \
             {COMPETITION}/ asks"
        );
        Err(InvalidInput::new(field, format_args!("{given}"), allowed))
    };
    if design.suite != Suite::Cec2013 {
        refuse("the suite", &design.suite.to_string(), "cec2013")
    } else if !is_numbered {
        refuse("the number of budgets", "more than 1", "1")
    } else {
        Ok(())
    }
}

/// An entrant's folder of runs, which is also the start of its other files' names. It follows from
/// the label alone, so that it stays when the plan grows.
pub fn stem(folder: &Path, label: &str) -> PathBuf {
    let name = match slug(label) {
        name if name == label.to_lowercase() => name,
        name => format!("{name}_{:08x}", xxh3_64(folded(label).as_bytes()) >> 32),
    };
    folder.join(COMPETITION).join(name)
}

pub fn run_file(folder: &Path, design: &Design, job: Job) -> PathBuf {
    let (problem, run) = (&design.problems[job.problem].name, job.trial + 1);
    // Whatever a stored name holds, it stays within the folder.
    let name = format!("problem{:0>3}run{run:03}.dat", slug(problem));
    stem(folder, &design.entrants[job.entrant].label).join(name)
}

pub fn write(path: &Path, contents: impl AsRef<[u8]>) -> Result<(), Error> {
    path.parent().map_or(Ok(()), create_folder)?;
    write_whole(path, contents)
}

/// Copies a run file, if there is one.
pub fn copy(from: &Path, to: &Path) -> Result<(), Error> {
    read_if_present(from)?.map_or(Ok(()), |text| write(to, text))
}
