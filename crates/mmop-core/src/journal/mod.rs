//! An append-only record of evaluations, from which a run resumes.

mod check;
mod format;
mod landmarks;
mod lines;
mod mismatch;
pub mod storage;
mod syncer;

use std::collections::{HashMap, VecDeque};
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::interruption::Interruption;
use crate::outcome::Replay;
use crate::shape::{Answer, Shape};
use crate::{Domain, Error, Evaluation};
pub(crate) use check::Entry;
use check::{Ask, Verdict};
use format::Layout;
use landmarks::Landmarks;
use storage::{Lock, sync_parent};
use syncer::Syncer;

/// A write outlives the process at once, but a power cut only after a sync, which is slow.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

pub(crate) struct Journal {
    path: PathBuf,
    layout: Layout,
    state: Mutex<State>,
}

struct State {
    file: File,
    _lock: Lock,
    backlog: Backlog,
    landmarks: Landmarks,
    replay: Replay,
    /// Where a torn last line starts. It stays until the first write, in case the file is refused.
    torn: Option<u64>,
    syncer: Syncer,
    /// A failed write may have torn a line, so nothing may follow it.
    failure: Option<io::Error>,
}

impl Journal {
    /// Creates the file, or reads it whole. A file that is refused is not written to.
    pub fn open(
        path: &Path,
        domain: &Domain,
        is_plain: bool,
        shape: &Shape,
    ) -> Result<Self, Error> {
        let layout = Layout::new(domain, is_plain);
        let state = State::open(path, domain, &layout, shape).map_err(|source| Error::Journal {
            path: path.to_owned(),
            source,
            outcome: None,
        })?;
        Ok(Self {
            path: path.to_owned(),
            layout,
            state: Mutex::new(state),
        })
    }

    /// Compares a few of its values with those that `ask` gets now, and refuses it if they differ.
    pub fn check(&self, ask: impl Ask) -> Result<(), Interruption> {
        let chosen = self.entries(Landmarks::chosen)?;
        let early = self.entries(|it| it.early(check::EARLY_LINES))?;
        match check::judge(&chosen, &early, ask)? {
            Verdict::Unchecked => {}
            Verdict::Agrees => self.state().replay.is_checked = true,
            Verdict::Differs(change) => {
                return Err(Interruption::Journal {
                    path: self.path.clone(),
                    source: lines::invalid(change.to_string()),
                });
            }
        }
        Ok(())
    }

    /// What this run has taken from earlier ones.
    pub fn replayed(&self) -> Replay {
        self.state().replay
    }

    /// Fills the gaps in `values` that the backlog can.
    pub fn replay<A: Answer>(
        &self,
        points: &[f64],
        values: &mut [Option<A>],
    ) -> Result<(), Interruption> {
        let mut state = self.state();
        let rows = points.chunks_exact(self.layout.variables()).zip(values);
        for (point, value) in rows.filter(|(_, value)| value.is_none()) {
            let Some(recorded) = state.backlog.take(point) else {
                continue;
            };
            state.replay.values += u64::from(!matches!(recorded, Recorded::Whole(_)));
            let evaluation = match recorded {
                Recorded::Value(value) => Evaluation::value(value),
                Recorded::Whole(evaluation) => *evaluation,
                Recorded::InFile(bytes) => self.entry(&mut state, bytes)?.evaluation,
            };
            *value = Some(A::from_evaluation(evaluation));
        }
        Ok(())
    }

    /// Writes evaluations to the file. They join the backlog even if that fails.
    pub fn record<A: Answer>(&self, points: &[f64], answers: &[A]) -> Result<(), Interruption> {
        let mut state = self.state();
        let mut lines = String::new();
        for (point, answer) in points.chunks_exact(self.layout.variables()).zip(answers) {
            let evaluation = answer.clone().into_evaluation();
            lines += &self.layout.entry(point, &evaluation);
            state
                .backlog
                .push(point, Recorded::Whole(Box::new(evaluation)));
        }
        if state.failure.is_none() {
            state.failure = state.append(&lines).err();
        }
        (state.failure.as_ref()).map_or(Ok(()), |cause| Err(self.failure("write to", cause)))
    }

    fn entries(
        &self,
        choose: impl Fn(&Landmarks) -> Vec<Range<u64>>,
    ) -> Result<Vec<Entry>, Interruption> {
        let mut state = self.state();
        let lines = choose(&state.landmarks).into_iter();
        lines.map(|bytes| self.entry(&mut state, bytes)).collect()
    }

    fn entry(&self, state: &mut State, bytes: Range<u64>) -> Result<Entry, Interruption> {
        let found = (state.read_again(bytes)).and_then(|it| self.layout.parse_again(&it));
        let (point, evaluation) = found.map_err(|cause| self.failure("read", &cause))?;
        Ok(Entry { point, evaluation })
    }

    fn failure(&self, action: &str, cause: &io::Error) -> Interruption {
        Interruption::Journal {
            path: self.path.clone(),
            source: io::Error::new(cause.kind(), format!("cannot {action} it: {cause}")),
        }
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Drop for Journal {
    fn drop(&mut self) {
        // The outcome is already made, and holds all that the run found.
        if let Err(cause) = self.state().syncer.finish() {
            let path = self.path.display();
            log::warn!("the end of the journal {path} may not be on the disk: {cause}");
        }
    }
}

impl State {
    fn open(path: &Path, domain: &Domain, layout: &Layout, shape: &Shape) -> io::Result<Self> {
        let mut file = open_regular_file(path)?;
        let lock = Lock::new(&file)?;
        if let Some(warning) = lock.warning() {
            log::warn!("the journal {}: {warning}", path.display());
        }
        let (mut backlog, mut landmarks) = (Backlog::default(), Landmarks::default());
        let keep = |point: &[f64], evaluation: Evaluation, bytes: Range<u64>| {
            landmarks.note(domain, &evaluation, bytes.clone());
            match layout.is_plain() {
                true => backlog.push(point, Recorded::Value(evaluation.value)),
                false => backlog.push(point, Recorded::InFile(bytes)),
            }
        };
        let sound_length = layout.read(BufReader::new(&file), shape, keep)?;
        let is_torn = (1..file.metadata()?.len()).contains(&sound_length);
        if sound_length == 0 {
            cut(&mut file, 0)?;
            file.write_all(layout.header().as_bytes())?;
            file.sync_data()?;
            sync_parent(path)?;
        }
        let synced = file.try_clone()?;
        Ok(Self {
            file,
            _lock: lock,
            backlog,
            landmarks,
            replay: Replay::default(),
            torn: is_torn.then_some(sound_length),
            syncer: Syncer::start(SYNC_INTERVAL, move || synced.sync_data())?,
            failure: None,
        })
    }

    /// Leaves the file at its end, where the next line goes.
    fn read_again(&mut self, bytes: Range<u64>) -> io::Result<Vec<u8>> {
        let mut line = vec![0; (bytes.end - bytes.start) as usize];
        self.file.seek(SeekFrom::Start(bytes.start))?;
        self.file.read_exact(&mut line)?;
        self.file.seek(SeekFrom::End(0))?;
        Ok(line)
    }

    fn append(&mut self, lines: &str) -> io::Result<()> {
        if let Some(start) = self.torn.take() {
            cut(&mut self.file, start)?;
        }
        self.file.write_all(lines.as_bytes())?;
        self.syncer.written()
    }
}

/// Shortens the file, and moves to its new end.
fn cut(file: &mut File, length: u64) -> io::Result<()> {
    file.set_len(length)?;
    file.seek(SeekFrom::Start(length)).map(drop)
}

fn open_regular_file(path: &Path) -> io::Result<File> {
    let file = File::options()
        .read(true)
        .write(true)
        .create(true)
        .truncate(false)
        .open(path)?;
    if !file.metadata()?.is_file() {
        let cause = "it is not a regular file";
        return Err(io::Error::new(ErrorKind::InvalidInput, cause));
    }
    Ok(file)
}

/// The recorded values that this run has not used yet, oldest first for each point. Each serves
/// once, since a noisy objective answers a repeated point with another value.
#[derive(Default)]
struct Backlog(HashMap<Box<[u64]>, VecDeque<Recorded>>);

enum Recorded {
    Value(f64),
    /// A new evaluation, which the run is about to take.
    Whole(Box<Evaluation>),
    /// An old one may be as long as a table of data, so it stays in the file until it is needed.
    InFile(Range<u64>),
}

impl Backlog {
    fn push(&mut self, point: &[f64], value: Recorded) {
        self.0.entry(bits(point)).or_default().push_back(value);
    }

    fn take(&mut self, point: &[f64]) -> Option<Recorded> {
        let (key, mut values) = self.0.remove_entry(&bits(point))?;
        let value = values.pop_front();
        if !values.is_empty() {
            self.0.insert(key, values);
        }
        value
    }
}

fn bits(point: &[f64]) -> Box<[u64]> {
    point.iter().map(|x| x.to_bits()).collect()
}
