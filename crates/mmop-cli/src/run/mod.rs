//! `mmop run` and `mmop show`.

mod evaluations;

use std::fs;
use std::io::ErrorKind;
use std::path::Path;

use mmop_core::Outcome;

use self::evaluations::Evaluations;
use crate::call::{Program, end_strays};
use crate::error::Error;
use crate::folder::{CALLS, Change, Folder, JOURNAL, OUTCOME, SETUP, Setup};
use crate::interrupt::Interrupt;
use crate::problem::Problem;
use crate::search::Found;
use crate::text::{complain, say};
use crate::{check, report, search};

pub fn run(path: &Path, out: &Path, force: bool) -> Result<(), Error> {
    let (problem, inputs) = &Problem::open(path)?;
    check::warn_of_unused(problem, inputs);
    let interrupt = &Interrupt::catch()?;
    let (setup, folder) = (Setup::new(problem, inputs)?, &Folder::open(out)?);
    let journal = &folder.path.join(JOURNAL);
    let is_doubted = !force && is_doubted(folder, &setup)?;
    let earlier = search::replay(problem, journal)?;
    if is_doubted {
        complain(
            &"The program or its files may have changed, so a few of the journal's values are checked.",
        );
        if let Some(earlier) = Setup::read(&folder.path)? {
            folder.write(SETUP, earlier.with_problem(problem).to_json())?;
        }
    } else {
        folder.write(SETUP, setup.to_json())?;
    }
    if !journal.exists() {
        // It is that of a run whose journal is gone, and `show` would take it for this one's.
        _ = fs::remove_file(folder.path.join(OUTCOME));
    }

    end_strays(&folder.path.join(CALLS));
    let evaluations = Evaluations::new(
        Program {
            problem,
            inputs,
            interrupt,
        },
        folder,
        &earlier,
    );
    let mut settings = (evaluations.watch(search::settings(problem, journal)))
        .threads(problem.workers)
        .check_journal(is_doubted || problem.file.check_journal && !force);
    if let Some(limit) = problem.time_limit {
        settings = settings.time_limit(limit);
    }
    let result = search::optimize(problem, settings, |x| evaluations.evaluate(x));
    end_strays(&folder.path.join(CALLS));
    folder.free_reserve();
    let (mut calls, busy, ending) = evaluations.finish();

    let (found, ending) = match result {
        Ok(found) => (found, ending),
        // It counts the calls that were cut short, which the journal does not.
        Err((error, Some(found))) if matches!(*error, mmop_core::Error::Objective { .. }) => {
            (search::replay(problem, journal).unwrap_or(found), ending)
        }
        Err((error, Some(found))) => (found, Err(Error::Failed(error.to_string()))),
        Err((error, None)) => return Err(refusal(*error)),
    };
    say(report::text(&found, &folder.path));
    if let Some(busy) = busy.filter(|_| problem.workers > 1) {
        say(format!(
            "On average {busy:.1} of {} workers were busy.",
            problem.workers
        ));
    }
    if ending.is_ok() && !found.is_out_of_time() {
        calls.keep(found.optima().chain(found.bests()).map(|it| it.position()));
        calls.prune();
    }
    let mut written = report::write(problem, &found, &calls, folder);
    if written.is_ok() {
        say(format!(
            "Report: {}",
            out.join(crate::folder::REPORT).display()
        ));
    }
    if matches!(ending, Err(Error::Failed(_))) && !folder.has_a_value()? {
        written = written.and(folder.set_journal_aside());
    } else if is_doubted && ending.is_ok() {
        written = written.and(folder.write(SETUP, setup.to_json()));
    }
    ending.and(written)
}

pub fn show(folder: &Path) -> Result<(), Error> {
    let setup = Setup::read(folder)?.ok_or_else(|| {
        Error::Mistake(format!(
            "{} is no folder of a run: it has no {SETUP}",
            folder.display()
        ))
    })?;
    let so_far = search::replay(&setup.problem()?, &folder.join(JOURNAL))?;
    // Another release may have searched in another way, which this one cannot replay.
    let stored = fs::read(folder.join(OUTCOME)).ok();
    let stored = stored.and_then(|it| serde_json::from_slice::<Outcome>(&it).ok());
    let stored = stored
        .filter(|it| it.evaluations() >= so_far.outcomes().iter().map(Outcome::evaluations).sum());
    say(report::text(
        &stored.map_or(so_far, |it| Found::Once(Box::new(it))),
        folder,
    ));
    Ok(())
}

/// Whether the journal must be checked against the program. One from another function is refused.
fn is_doubted(folder: &Folder, setup: &Setup) -> Result<bool, Error> {
    let journal = folder.path.join(JOURNAL);
    let Some(earlier) = Setup::read(&folder.path)? else {
        return Ok(journal.exists());
    };
    let change = earlier.change_to(setup)?;
    if matches!(change, Change::None) || !journal.exists() {
        return Ok(false);
    } else if !folder.has_a_value()? {
        return folder.set_journal_aside().map(|()| false);
    }
    match change {
        Change::Function(what) => Err(Error::Mistake(format!(
            "{what} since {} was written. Choose another --out, or add --force if its values still hold",
            journal.display()
        ))),
        _ => Ok(true),
    }
}

fn refusal(error: mmop_core::Error) -> Error {
    match &error {
        mmop_core::Error::Journal { source, .. } if source.kind() != ErrorKind::InvalidData => {
            Error::Failed(error.to_string())
        }
        _ => Error::Mistake(error.to_string().replace(
            "Use a new file, or turn check_journal off",
            "Choose another --out, or add --force",
        )),
    }
}
