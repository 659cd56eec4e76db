//! Syncs a file soon after it is written, on a thread of its own: a sync is too slow to follow
//! every write, and the next write may be hours away.

use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

pub struct Syncer {
    unsynced: Arc<AtomicBool>,
    /// The thread makes its last sync when the sender is dropped.
    running: Option<(Sender<()>, JoinHandle<io::Result<()>>)>,
}

impl Syncer {
    /// Calls `sync` after each `interval` in which something was written, and at the end.
    pub fn start(
        interval: Duration,
        mut sync: impl FnMut() -> io::Result<()> + Send + 'static,
    ) -> io::Result<Self> {
        let unsynced = Arc::new(AtomicBool::new(false));
        let (flag, (open, closed)) = (Arc::clone(&unsynced), mpsc::channel());
        let thread = thread::Builder::new().spawn(move || {
            loop {
                let is_last = closed.recv_timeout(interval) != Err(RecvTimeoutError::Timeout);
                if flag.swap(false, Ordering::AcqRel) {
                    sync()?;
                }
                if is_last {
                    return Ok(());
                }
            }
        })?;
        Ok(Self {
            unsynced,
            running: Some((open, thread)),
        })
    }

    /// Asks for a sync. It fails if an earlier sync did.
    pub fn written(&mut self) -> io::Result<()> {
        self.unsynced.store(true, Ordering::Release);
        match &self.running {
            Some((_, thread)) if thread.is_finished() => self.finish(),
            _ => Ok(()),
        }
    }

    /// Waits for the last sync.
    pub fn finish(&mut self) -> io::Result<()> {
        let Some((open, thread)) = self.running.take() else {
            return Ok(());
        };
        drop(open);
        let panicked = |_| Err(io::Error::other("the sync panicked"));
        thread.join().unwrap_or_else(panicked)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOON: Duration = Duration::from_millis(1);
    const NEVER: Duration = Duration::from_secs(60);

    fn counted(interval: Duration) -> (Syncer, mpsc::Receiver<()>) {
        let (report, syncs) = mpsc::channel();
        let sync = move || report.send(()).map_err(io::Error::other);
        (Syncer::start(interval, sync).unwrap(), syncs)
    }

    #[test]
    fn a_write_is_synced_though_no_other_follows_it() {
        let (mut syncer, syncs) = counted(SOON);
        syncer.written().unwrap();
        syncs.recv_timeout(NEVER).unwrap();
        syncer.finish().unwrap();
        assert_eq!(syncs.iter().count(), 0);
    }

    #[test]
    fn the_last_writes_share_a_sync_at_the_end() {
        let (mut syncer, syncs) = counted(NEVER);
        syncer.written().unwrap();
        syncer.written().unwrap();
        syncer.finish().unwrap();
        assert_eq!(syncs.iter().count(), 1);
    }

    #[test]
    fn a_failed_sync_fails_a_later_write() {
        let mut syncer = Syncer::start(SOON, || Err(io::Error::other("worn out"))).unwrap();
        let attempt = |_| {
            thread::sleep(SOON);
            syncer.written().err()
        };
        let failure = (0..NEVER.as_millis()).find_map(attempt);
        assert_eq!(failure.unwrap().to_string(), "worn out");
    }
}
