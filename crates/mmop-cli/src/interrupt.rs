//! Ctrl-C, and the other signals that ask for an orderly end.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use signal_hook::{consts, flag};

use crate::error::Error;

#[cfg(unix)]
pub const ENDINGS: &[i32] = &[consts::SIGINT, consts::SIGTERM, consts::SIGHUP];
#[cfg(not(unix))]
pub const ENDINGS: &[i32] = &[consts::SIGINT, consts::SIGTERM];

/// The signal that has come, or 0.
#[derive(Clone, Default)]
pub struct Interrupt(Arc<AtomicUsize>);

impl Interrupt {
    pub fn catch() -> Result<Self, Error> {
        let interrupt = Self::default();
        let failed = |cause| Error::Failed(format!("cannot catch signals: {cause}"));
        for &signal in ENDINGS.iter().filter(|&&it| !is_under_nohup(it)) {
            flag::register_usize(signal, interrupt.0.clone(), signal as usize).map_err(failed)?;
        }
        // A file past its size limit is then an error like a full disk, and kills nothing.
        #[cfg(unix)]
        flag::register(consts::SIGXFSZ, Arc::default()).map_err(failed)?;
        Ok(interrupt)
    }

    pub fn check(&self) -> Result<(), Error> {
        match self.0.load(Relaxed) {
            0 => Ok(()),
            signal => Err(Error::Interrupted(signal as u8)),
        }
    }
}

/// `nohup` ignores a hang-up, and so leaves no terminal on the output. Catching it would undo that.
fn is_under_nohup(signal: i32) -> bool {
    use std::io::{IsTerminal, stderr, stdout};
    ![consts::SIGINT, consts::SIGTERM].contains(&signal)
        && !stdout().is_terminal()
        && !stderr().is_terminal()
}
