//! The rules for files that a long run depends on: one writer at a time, and names that outlast a
//! power cut. The journal and the comparison's folders both follow them.

use std::fs::{File, TryLockError};
use std::io::{self, ErrorKind};
use std::path::Path;

/// The right to write a file, until it is dropped or the process ends, however it ends.
#[derive(Debug)]
#[must_use]
pub struct Lock {
    file: File,
    warning: Option<String>,
}

impl Lock {
    /// Locks `file`, or fails with [`ErrorKind::WouldBlock`] if another run holds it.
    ///
    /// Some Lustre and NFS mounts have no locks, and long runs live on them. There it succeeds,
    /// with a [`warning`](Self::warning).
    pub fn new(file: &File) -> io::Result<Self> {
        let file = file.try_clone()?;
        let warning = judge(file.try_lock())?;
        Ok(Self { file, warning })
    }

    /// What to tell the user if the file system could not lock the file.
    pub fn warning(&self) -> Option<&str> {
        self.warning.as_deref()
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        // Closing alone leaves the lock with any child process that is just being spawned.
        let _ = self.file.unlock();
    }
}

/// Systems have many ways to say that they lack locks, so only a rival's lock stops a run.
fn judge(attempt: Result<(), TryLockError>) -> io::Result<Option<String>> {
    match attempt {
        Ok(()) => Ok(None),
        Err(TryLockError::WouldBlock) => Err(io::Error::new(
            ErrorKind::WouldBlock,
            "another run is writing to it",
        )),
        Err(TryLockError::Error(cause)) => Ok(Some(format!(
            "the file system gives no lock ({cause}), so see to it that no other run writes there"
        ))),
    }
}

/// Puts the name of a file or folder that was just created or renamed on the disk, by syncing the
/// folder that holds it. Where folders cannot be synced, as on Windows, it does nothing.
pub fn sync_parent(path: &Path) -> io::Result<()> {
    use ErrorKind::{InvalidInput, PermissionDenied, Unsupported};
    // The real place, since a bare name has no parent and a link has the wrong one.
    let path = path.canonicalize()?;
    match File::open(path.parent().unwrap_or(&path)).and_then(|folder| folder.sync_all()) {
        Err(cause) if matches!(cause.kind(), InvalidInput | PermissionDenied | Unsupported) => {
            Ok(())
        }
        result => result,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_system_without_locks_gives_a_warning_and_no_error() {
        // Lustre's answer has a kind of its own. NFS's has none.
        for cause in [
            ErrorKind::Unsupported.into(),
            io::Error::other("No locks available"),
        ] {
            let words = cause.to_string();
            let warning = judge(Err(TryLockError::Error(cause))).unwrap();
            assert!(warning.unwrap().contains(&words));
        }
        assert_eq!(judge(Ok(())).unwrap(), None);
    }
}
