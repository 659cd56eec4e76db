//! The folder of a run: one writer at a time, and files that are whole or absent.

mod calls;
pub mod failures;
mod setup;

use std::fs::{self, File};
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use mmop_core::storage::{Lock, sync_parent};

pub use self::calls::Calls;
pub use self::setup::{Change, Setup};
use crate::error::{Context, Error};
use crate::text::complain;

pub const JOURNAL: &str = "journal.csv";
pub const SETUP: &str = "setup.json";
pub const FAILURES: &str = "failures.csv";
pub const OPTIMA: &str = "optima.csv";
pub const EVENTS: &str = "events.csv";
pub const OUTCOME: &str = "outcome.json";
pub const REPORT: &str = "report.html";
pub const CALLS: &str = "calls";
const LOCK: &str = ".lock";
const RESERVE: &str = ".reserve";
/// Derived: a line in the journal for each of 1,024 calls under way, in 10 variables.
const RESERVE_BYTES: usize = 1 << 18;

pub struct Folder {
    /// Whole, since calls run elsewhere.
    pub path: PathBuf,
    _lock: Lock,
}

impl Folder {
    pub fn open(given: &Path) -> Result<Self, Error> {
        let mut own = [FAILURES, OPTIMA, EVENTS, OUTCOME, REPORT, CALLS].into_iter();
        let is_new = !given.join(LOCK).exists() && !given.join(SETUP).exists();
        if let Some(name) = own.find(|it| is_new && given.join(it).exists()) {
            let given = given.display();
            return Err(Error::Mistake(format!(
                "{given} has a {name} that is no run's. Choose another --out"
            )));
        }
        let created = fs::create_dir_all(given).and_then(|()| sync_parent(given));
        let path = created
            .and_then(|()| given.canonicalize())
            .context("create", given)?;
        let file = File::options()
            .append(true)
            .create(true)
            .open(path.join(LOCK));
        let lock = file.and_then(|it| Lock::new(&it)).context("use", given)?;
        if let Some(warning) = lock.warning() {
            complain(&format!("warning: {warning}"));
        }
        // It only helps, so the run can do without.
        if fs::write(path.join(RESERVE), [b'\n'; RESERVE_BYTES]).is_err() {
            _ = fs::remove_file(path.join(RESERVE));
        }
        Ok(Self { path, _lock: lock })
    }

    /// Frees space that was put by, so that calls under way can be journalled on a full disk.
    pub fn free_reserve(&self) {
        _ = fs::remove_file(self.path.join(RESERVE));
    }

    /// Replaces a file in one step, and only once its new contents are on the disk.
    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> Result<(), Error> {
        let (path, partial) = (self.path.join(name), self.path.join(".partial"));
        let written = File::create(&partial).and_then(|mut file| {
            file.write_all(contents.as_ref())?;
            file.sync_data()?;
            fs::rename(&partial, &path)?;
            sync_parent(&path)
        });
        written
            .inspect_err(|_| _ = fs::remove_file(&partial))
            .context("write", &path)
    }

    /// Whether any line of the journal has a value, though no search may come to its point.
    pub fn has_a_value(&self) -> Result<bool, Error> {
        let path = self.path.join(JOURNAL);
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(false),
            bytes => bytes.context("read", &path)?,
        };
        let text = String::from_utf8_lossy(&bytes);
        // Only its titles have a column of that name, whatever an editor has put before them.
        let mut rows = text.lines().map(|it| it.split(',').map(str::trim));
        let column = rows.find_map(|mut row| row.position(|it| it == "value"));
        let mut values = rows.filter_map(|mut row| row.nth(column?)?.parse::<f64>().ok());
        Ok(values.any(|it| !it.is_nan()))
    }

    /// Renames a journal that has nothing but failures, which a mended program would not repeat.
    pub fn set_journal_aside(&self) -> Result<(), Error> {
        for name in [JOURNAL, FAILURES] {
            let path = self.path.join(name);
            match fs::rename(&path, path.with_extension("failed.csv")) {
                Err(cause) if cause.kind() == ErrorKind::NotFound => {}
                renamed => renamed.context("rename", &path)?,
            }
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.free_reserve();
    }
}
