//! An append-only record of evaluations, from which a run resumes.

mod backlog;
mod check;
mod format;
mod landmarks;
mod lines;
mod mismatch;
pub mod storage;
mod syncer;

use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use crate::interruption::Interruption;
use crate::outcome::Replay;
use crate::shape::{Answer, Shape};
use crate::{Domain, Error, Evaluation, Problem};
use backlog::{Backlog, Recorded};
use check::{Ask, Verdict};
pub(crate) use format::Entry;
use format::Layout;
use landmarks::Landmarks;
use storage::{Lock, sync_parent};
use syncer::Syncer;

/// A write outlives the process at once, but a power cut only after a sync, which is slow.
const SYNC_INTERVAL: Duration = Duration::from_secs(1);

/// After this many batches from the cache alone, the values that are left are taken for another run's.
/// Derived: they take well under a second.
const MOST_IDLE_BATCHES: u32 = 10_000;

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
    /// Those since a recorded value was last taken.
    idle_batches: u32,
    /// Where a torn last line starts. It stays until the first write, in case the file is refused.
    torn: Option<u64>,
    /// How many points were out when an earlier run last wrote, if it said so.
    left_out: usize,
    syncer: Syncer,
    /// A failed write may have torn a line, so nothing may follow it.
    failure: Option<io::Error>,
}

impl Journal {
    /// Creates the file, or reads it whole. A file that is refused is not written to.
    pub fn open(
        path: &Path,
        problem: &Problem,
        is_asynchronous: bool,
        shape: &Shape,
    ) -> Result<Self, Error> {
        let mut layout = Layout::new(&problem.domain, problem.is_plain(), is_asynchronous);
        let state = State::open(path, &problem.domain, &mut layout, is_asynchronous, shape);
        let state = state.map_err(|source| Error::Journal {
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

    /// Counts a batch that needed no value, and returns whether the run may yet take one from here.
    pub fn may_replay_more(&self) -> bool {
        let mut state = self.state();
        state.idle_batches += 1;
        !state.backlog.is_empty() && state.idle_batches < MOST_IDLE_BATCHES
    }

    /// The point and the room of the next line that an asynchronous run has yet to come to.
    pub fn upcoming(&self) -> Option<(Vec<f64>, Option<usize>)> {
        self.state().backlog.upcoming()
    }

    /// Lets that line be replayed.
    pub fn release(&self) {
        self.state().backlog.release();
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
            if !matches!(recorded, Recorded::Whole(_)) {
                (state.replay.values, state.idle_batches) = (state.replay.values + 1, 0);
            }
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
            lines += &self.layout.entry(point, &evaluation, None);
            state
                .backlog
                .push(point, Recorded::Whole(Box::new(evaluation)));
        }
        self.write(&mut state, &lines)
    }

    /// Writes an evaluation that came back while there was `room` for so many to be out.
    pub fn append(
        &self,
        point: &[f64],
        evaluation: &Evaluation,
        room: usize,
    ) -> Result<(), Interruption> {
        let line = self.layout.entry(point, evaluation, Some(room));
        self.write(&mut self.state(), &line)
    }

    /// Writes how many points are out, as a last line with no break, which the next write replaces.
    pub fn note_out(&self, count: usize) -> Result<(), Interruption> {
        let (mut state, note) = (self.state(), format::out_note(count));
        self.write(&mut state, &note)?;
        let end = state.file.stream_position();
        state.torn = Some(end.map_err(|it| self.failure("write to", &it))? - note.len() as u64);
        Ok(())
    }

    /// What an earlier run has noted in that way.
    pub fn left_out(&self) -> usize {
        self.state().left_out
    }

    fn write(&self, state: &mut State, lines: &str) -> Result<(), Interruption> {
        if state.failure.is_none() {
            state.failure = state.append(lines).err();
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
        found.map_err(|cause| self.failure("read", &cause))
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
    fn open(
        path: &Path,
        domain: &Domain,
        layout: &mut Layout,
        keeps_order: bool,
        shape: &Shape,
    ) -> io::Result<Self> {
        let mut file = open_regular_file(path)?;
        let lock = Lock::new(&file)?;
        if let Some(warning) = lock.warning() {
            log::warn!("the journal {}: {warning}", path.display());
        }
        let (mut backlog, mut landmarks) = (Backlog::default(), Landmarks::default());
        let found = layout.suited_to(BufReader::new(&file))?;
        file.rewind()?;
        let keep = |entry: Entry, bytes: Range<u64>| {
            landmarks.note(domain, &entry.evaluation, bytes.clone());
            let recorded = match found.is_plain() {
                true => Recorded::Value(entry.evaluation.value),
                false => Recorded::InFile(bytes),
            };
            match keeps_order {
                true => backlog.hold_back(entry.point, entry.room, recorded),
                false => backlog.push(&entry.point, recorded),
            }
        };
        let sound_length = found.read(BufReader::new(&file), shape, keep)?;
        let is_torn = (1..file.metadata()?.len()).contains(&sound_length);
        let mut tail = String::new();
        file.seek(SeekFrom::Start(sound_length))?;
        _ = file.read_to_string(&mut tail);
        if sound_length == 0 {
            cut(&mut file, 0)?;
            file.write_all(layout.header().as_bytes())?;
            file.sync_data()?;
            sync_parent(path)?;
        } else {
            *layout = found;
        }
        let synced = file.try_clone()?;
        Ok(Self {
            file,
            _lock: lock,
            backlog,
            landmarks,
            replay: Replay::default(),
            idle_batches: 0,
            torn: is_torn.then_some(sound_length),
            left_out: format::read_out_note(&tail).unwrap_or(0),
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
        self.left_out = 0;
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
