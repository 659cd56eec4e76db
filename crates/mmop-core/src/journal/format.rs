//! The text of a journal: CSV under a header of comments.
//!
//! ```text
//! # mmop journal, version 1
//! # minimize
//! # x0 from -6.0 to 6.0, linear
//! # x1 from 1e-8 to 100.0, log
//! x0,x1,value
//! 0.25,3.1e-5,17.5
//! ```
//!
//! A problem with structure needs version 2. It has five more columns, each a list of numbers with
//! spaces between them. A Jacobian goes row by row.
//!
//! ```text
//! # mmop journal, version 2
//! # roots
//! # x0 from 0.0 to 9.0, linear, integer
//! x0,value,residuals,inequalities,equalities,jacobian,constraint_jacobian
//! 4.0,5.0,1.0 -2.0,-0.5,,,
//! ```
//!
//! An asynchronous run begins a file of version 3, which is either of those with one last column,
//! `room`: how many points could be out when this one came back. A run in rounds leaves it empty.
//! If its user has asked for points since the last value, it ends in `# out: 3`, with no line break.

use std::io::{self, BufRead};
use std::ops::Range;

use mmop_local::Aim;

use super::lines::{Line, Lines, invalid, tidied};
use super::mismatch;
use crate::settings::MAX_CONCURRENCY;
use crate::shape::Shape;
use crate::{Domain, Evaluation};

pub(super) const SIGNATURE: &str = "# mmop journal, version ";
pub(super) const NEWEST_VERSION: u64 = 3;
const VERSION_WITH_ROOM: u64 = 3;
const LISTS: [&str; 5] = [
    "residuals",
    "inequalities",
    "equalities",
    "jacobian",
    "constraint_jacobian",
];
/// Far more than the widest problem needs. It keeps a foreign file out of memory.
const MAX_LINE_BYTES: u64 = 1 << 20;
/// The same for a line of lists, past a header that is known to be ours.
const MAX_LISTS_BYTES: u64 = 1 << 32;

/// The journal of one problem.
pub(super) struct Layout {
    domain: Domain,
    /// How many columns of lists it has.
    lists: usize,
    has_room: bool,
}

/// What one line holds.
pub(crate) struct Entry {
    pub point: Vec<f64>,
    pub evaluation: Evaluation,
    pub room: Option<usize>,
}

impl Layout {
    pub fn new(domain: &Domain, is_plain: bool, has_room: bool) -> Self {
        Self {
            domain: domain.clone(),
            lists: if is_plain { 0 } else { LISTS.len() },
            has_room,
        }
    }

    /// The same in the version of a file that has begun, since a file keeps its columns.
    pub fn suited_to(&self, input: impl BufRead) -> io::Result<Self> {
        let found = match Lines::new(input, MAX_LINE_BYTES).next()? {
            Line::Whole(line) => version(&line),
            Line::Torn(_) => None,
        };
        let has_room = found.map_or(self.has_room, |it| it == VERSION_WITH_ROOM);
        Ok(Self::new(&self.domain, self.is_plain(), has_room))
    }

    pub fn is_plain(&self) -> bool {
        self.lists == 0
    }

    pub fn variables(&self) -> usize {
        self.domain.variables.len()
    }

    pub fn header(&self) -> String {
        let aim = match self.domain.aim {
            Aim::Value if self.domain.maximizes => "maximize",
            Aim::Value => "minimize",
            Aim::LeastSquares => "least squares",
            Aim::Roots => "roots",
        };
        let version = match self.has_room {
            true => VERSION_WITH_ROOM,
            false => 1 + u64::from(!self.is_plain()),
        };
        let mut header = format!("{SIGNATURE}{version}\n# {aim}\n");
        let mut columns = String::new();
        for (index, variable) in self.domain.variables.iter().enumerate() {
            let (lower, upper) = (variable.lower, variable.upper);
            let scale = if variable.log_scaled { "log" } else { "linear" };
            let integer = if variable.is_integer { ", integer" } else { "" };
            let periodic = if variable.is_periodic {
                ", periodic"
            } else {
                ""
            };
            header +=
                &format!("# x{index} from {lower:?} to {upper:?}, {scale}{integer}{periodic}\n");
            columns += &format!("x{index},");
        }
        let room = &["room"][..usize::from(self.has_room)];
        header + &columns + &[&["value"], &LISTS[..self.lists], room].concat().join(",") + "\n"
    }

    pub fn entry(&self, point: &[f64], evaluation: &Evaluation, room: Option<usize>) -> String {
        let mut line = joined(point.iter().chain([&evaluation.value]), ",");
        if !self.is_plain() {
            let lists = [
                joined(evaluation.residuals.iter().flatten(), " "),
                joined(&evaluation.inequalities, " "),
                joined(&evaluation.equalities, " "),
                joined(evaluation.jacobian.iter().flatten().flatten(), " "),
                joined(
                    evaluation.constraint_jacobian.iter().flatten().flatten(),
                    " ",
                ),
            ];
            line = format!("{line},{}", lists.join(","));
        }
        if self.has_room {
            line = format!(
                "{line},{}",
                room.map(|it| it.to_string()).unwrap_or_default()
            );
        }
        line + "\n"
    }

    /// Passes each entry to `keep` with the bytes that hold it, and returns the length of the
    /// sound part of the input: all but a torn last line, or nothing if the header itself is torn.
    pub fn read(
        &self,
        input: impl BufRead,
        shape: &Shape,
        mut keep: impl FnMut(Entry, Range<u64>),
    ) -> io::Result<u64> {
        let mut lines = Lines::new(input, MAX_LINE_BYTES);
        let is_known = |line: &str| matches!(version(line), Some(1..=NEWEST_VERSION));
        let is_columns = |line: &str| !line.starts_with('#');
        let other_kind = Self::new(&self.domain, !self.is_plain(), self.has_room).header();
        let mut is_other_version = false;
        for expected in self.header().lines() {
            match lines.next()? {
                Line::Whole(found) if found == expected => {}
                // The lines that follow may tell why.
                Line::Whole(found) if is_known(&found) && is_known(expected) => {
                    is_other_version = true;
                }
                Line::Whole(found)
                    if is_other_version && is_columns(&found) && is_columns(expected) => {}
                Line::Whole(found)
                    if self.has_room && other_kind.lines().last() == Some(&found) =>
                {
                    is_other_version = true;
                }
                Line::Torn(_) if is_other_version => break,
                Line::Torn(found) if expected.starts_with(&found) => return Ok(0),
                Line::Whole(found) | Line::Torn(found) => {
                    return Err(invalid(mismatch::of_line(lines.number, &found, expected)));
                }
            }
        }
        if is_other_version {
            return Err(invalid(mismatch::of_version(self.is_plain())));
        }
        if !self.is_plain() {
            lines.longest = MAX_LISTS_BYTES;
        }
        let mut start = lines.sound_length;
        while let Line::Whole(line) = lines.next()? {
            let damaged = |cause| invalid(format!("line {} is damaged: {cause}", lines.number));
            let entry = self.parse(&line).map_err(damaged)?;
            shape
                .check(&entry.evaluation)
                .map_err(|it| damaged(it.to_string()))?;
            keep(entry, start..lines.sound_length);
            start = lines.sound_length;
        }
        Ok(lines.sound_length)
    }

    /// The entry in bytes that [`read`](Self::read) has passed on.
    pub fn parse_again(&self, bytes: &[u8]) -> io::Result<Entry> {
        self.parse(&tidied(bytes)).map_err(invalid)
    }

    fn parse(&self, line: &str) -> Result<Entry, String> {
        let number = |field: &str| {
            let number = field.trim().parse::<f64>();
            number.map_err(|_| format!("{} is not a number", quote(field)))
        };
        let mut fields: Vec<&str> = line.split(',').collect();
        let others = self.lists + usize::from(self.has_room);
        let (found, needed) = (fields.len(), self.variables() + 1 + others);
        let miscount = |what| format!("it needs {needed} {what}, but has {found}");
        if others > 0 && found != needed {
            return Err(miscount("columns"));
        }
        let room = fields
            .pop_if(|_| self.has_room)
            .filter(|it| !it.trim().is_empty());
        let room = room.map(|field| {
            let count = field
                .trim()
                .parse()
                .ok()
                .filter(|it| *it <= MAX_CONCURRENCY);
            count.ok_or_else(|| format!("{} is not a number of workers", quote(field)))
        });
        let (numbers, lists) = fields.split_at(fields.len().saturating_sub(self.lists));
        let mut point = numbers
            .iter()
            .copied()
            .map(number)
            .collect::<Result<Vec<_>, _>>()?;
        let value = point.pop().filter(|_| found == needed);
        let mut evaluation = Evaluation::value(value.ok_or_else(|| miscount("numbers"))?);
        let inside = self.domain.locate("the point", &point);
        inside.map_err(|refusal| refusal.to_string())?;
        let list = |field: &&str| field.split_whitespace().map(number).collect();
        let lists: Vec<Vec<f64>> = lists.iter().map(list).collect::<Result<_, _>>()?;
        if let Ok([residuals, inequalities, equalities, own, theirs]) = <[_; 5]>::try_from(lists) {
            let rows = |all: Vec<f64>| {
                (!all.is_empty()).then(|| all.chunks(self.variables()).map(Vec::from).collect())
            };
            evaluation = Evaluation {
                residuals: Some(residuals).filter(|it| !it.is_empty()),
                inequalities,
                equalities,
                jacobian: rows(own),
                constraint_jacobian: rows(theirs),
                ..evaluation
            };
        }
        Ok(Entry {
            point,
            evaluation,
            room: room.transpose()?,
        })
    }
}

/// `Debug` gives the shortest digits that read back as the same bits.
fn joined<'a>(numbers: impl IntoIterator<Item = &'a f64>, separator: &str) -> String {
    Vec::from_iter(numbers.into_iter().map(|x| format!("{x:?}"))).join(separator)
}

pub(super) fn version(line: &str) -> Option<u64> {
    line.strip_prefix(SIGNATURE)?.parse().ok()
}

pub(super) fn quote(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

const OUT_NOTE: &str = "# out: ";

pub(super) fn out_note(count: usize) -> String {
    format!("{OUT_NOTE}{count}")
}

pub(super) fn read_out_note(tail: &str) -> Option<usize> {
    let count = tail.strip_prefix(OUT_NOTE)?.parse().ok();
    count.filter(|it| *it <= MAX_CONCURRENCY)
}
