//! Runs a program to its end or its time limit, and leaves none of its children behind.

use std::ffi::OsString;
use std::io::{self, ErrorKind, Read, Write};
use std::path::Path;
use std::process::{Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread;
use std::time::{Duration, Instant};

use process_wrap::std::{ChildWrapper, CommandWrap};

use super::capture::Capture;
use super::strays::{MARK, end_strays};
use crate::error::{Context, Error};
use crate::interrupt::Interrupt;

/// As often as a person can notice.
const GLANCE: Duration = Duration::from_millis(50);
/// About what a process takes to end once it has closed its streams.
const INSTANT: Duration = Duration::from_micros(50);
/// Tuned: time for a program to tidy up, or for a launcher to pass the signal on.
const GRACE: Duration = Duration::from_secs(3);

pub struct Ended {
    /// `None` if it was out of time.
    pub status: Option<ExitStatus>,
    pub stdout: Capture,
    pub stderr: Capture,
    pub time: Duration,
}

pub fn run(
    words: &[OsString],
    folder: &Path,
    timeout: Option<Duration>,
    interrupt: &Interrupt,
) -> Result<Ended, Error> {
    interrupt.check()?;
    let (program, start) = (Path::new(&words[0]), Instant::now());
    let mut running = Running::start(words, folder).context("run", program)?;
    let is_over = || interrupt.check().is_err() || timeout.is_some_and(|it| start.elapsed() >= it);
    let status = running.wait(is_over);
    let time = start.elapsed();
    let [stdout, stderr] = running.end(folder, matches!(status, Ok(Some(_))));
    let status = status.context("wait for", program)?;
    // A failure that comes with an interruption is most likely due to it.
    if !status.is_some_and(|it| it.success()) {
        interrupt.check()?;
    }
    Ok(Ended {
        status,
        stdout,
        stderr,
        time,
    })
}

struct Running {
    group: Box<dyn ChildWrapper>,
    streams: [Arc<Mutex<Capture>>; 2],
    /// Nothing is sent. It is cut off once both streams have closed.
    open: Receiver<()>,
}

impl Running {
    fn start(words: &[OsString], folder: &Path) -> io::Result<Self> {
        let ((reading, open), streams) = (channel(), <[Arc<_>; 2]>::default());
        let [stdout, stderr] = [&streams[0], &streams[1]].map(|it| capture(it, reading.clone()));
        let is_in_folder =
            Path::new(&words[0]).components().count() > 1 || folder.join(&words[0]).is_file();
        let mut command = Command::new(if is_in_folder {
            folder.join(&words[0]).into()
        } else {
            words[0].clone()
        });
        command
            .args(&words[1..])
            .current_dir(folder)
            .env("PWD", folder)
            .env(MARK, folder);
        command.stdin(Stdio::null()).stdout(stdout?).stderr(stderr?);
        let mut command = CommandWrap::from(command);
        #[cfg(unix)]
        command.wrap(process_wrap::std::ProcessGroup::leader());
        #[cfg(windows)]
        command.wrap(process_wrap::std::JobObject);
        let (mut group, mut pause) = (command.spawn(), INSTANT);
        // A program that was just written is still open in any other call that is being started.
        while pause < GRACE
            && group
                .as_ref()
                .is_err_and(|it| it.kind() == ErrorKind::ExecutableFileBusy)
        {
            thread::sleep(pause);
            (group, pause) = (command.spawn(), 2 * pause);
        }
        Ok(Self {
            group: group?,
            streams,
            open,
        })
    }

    fn wait(&mut self, is_over: impl Fn() -> bool) -> io::Result<Option<ExitStatus>> {
        let mut pause = INSTANT;
        loop {
            let has_closed = self.closes_within(GLANCE);
            match self.group.try_wait()? {
                None if !is_over() => {}
                status => return Ok(status),
            }
            if has_closed {
                thread::sleep(pause);
                pause = GLANCE.min(2 * pause);
            }
        }
    }

    fn closes_within(&self, time: Duration) -> bool {
        self.open.recv_timeout(time) == Err(RecvTimeoutError::Disconnected)
    }

    /// Ends all that is left of it, and returns what it printed.
    fn end(mut self, folder: &Path, has_exited: bool) -> [Capture; 2] {
        #[cfg(unix)]
        if !has_exited && self.group.signal(signal_hook::consts::SIGTERM).is_ok() {
            let asked = Instant::now();
            _ = self.wait(|| asked.elapsed() >= GRACE);
        }
        // A child such as `tee` may have yet to pass on the last line.
        self.closes_within(GLANCE);
        _ = self.group.start_kill();
        _ = self.group.wait();
        if !has_exited || !self.closes_within(GLANCE) {
            end_strays(folder);
            self.closes_within(GRACE);
        }
        (self.streams)
            .map(|it| std::mem::take(&mut *it.lock().unwrap_or_else(PoisonError::into_inner)))
    }
}

/// A pipe that a thread empties, so that the program never waits to print.
fn capture(into: &Arc<Mutex<Capture>>, reading: Sender<()>) -> io::Result<io::PipeWriter> {
    let ((mut reader, writer), into) = (io::pipe()?, Arc::clone(into));
    thread::Builder::new().spawn(move || {
        let (_reading, mut buffer) = (reading, [0; 1 << 14]);
        loop {
            match reader.read(&mut buffer) {
                Ok(count @ 1..) => _ = into.lock().map(|mut it| it.write_all(&buffer[..count])),
                Err(cause) if cause.kind() == ErrorKind::Interrupted => {}
                _ => break,
            }
        }
    })?;
    Ok(writer)
}
