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

use std::io::{self, BufRead, ErrorKind, Read};

use crate::Domain;

const SIGNATURE: &str = "# mmop journal, version ";
const VERSION: u64 = 1;
/// Far more than the widest problem needs. It keeps a foreign file out of memory.
const MAX_LINE_BYTES: u64 = 1 << 20;

pub(super) fn header(domain: &Domain) -> String {
    let direction = if domain.maximizes { "max" } else { "min" };
    let mut header = format!("{SIGNATURE}{VERSION}\n# {direction}imize\n");
    let mut columns = String::new();
    for (index, variable) in domain.variables.iter().enumerate() {
        let (lower, upper) = (variable.lower, variable.upper);
        let scale = if variable.log_scaled { "log" } else { "linear" };
        header += &format!("# x{index} from {lower:?} to {upper:?}, {scale}\n");
        columns += &format!("x{index},");
    }
    header + &columns + "value\n"
}

/// `Debug` gives the shortest digits that read back as the same bits.
pub(super) fn entry(point: &[f64], value: f64) -> String {
    let coordinates: String = point.iter().map(|x| format!("{x:?},")).collect();
    format!("{coordinates}{value:?}\n")
}

/// Passes each evaluation to `keep`, and returns the length in bytes of the sound part of the
/// input: all but a torn last line, or nothing if the header itself is torn.
pub(super) fn read(
    input: impl BufRead,
    domain: &Domain,
    mut keep: impl FnMut(&[f64], f64),
) -> io::Result<u64> {
    let mut lines = Lines {
        input,
        number: 0,
        sound_length: 0,
    };
    for expected in header(domain).lines() {
        match lines.next()? {
            Line::Whole(found) if found == expected => {}
            Line::Torn(found) if expected.starts_with(&found) => return Ok(0),
            Line::Whole(found) | Line::Torn(found) => {
                return Err(invalid(mismatch(lines.number, &found, expected)));
            }
        }
    }
    while let Line::Whole(line) = lines.next()? {
        let (point, value) = parse_entry(&line, domain)
            .map_err(|cause| invalid(format!("line {} is damaged: {cause}", lines.number)))?;
        keep(&point, value);
    }
    Ok(lines.sound_length)
}

fn mismatch(number: u64, found: &str, expected: &str) -> String {
    let version = found.strip_prefix(SIGNATURE).map(str::parse::<u64>);
    if let Some(Ok(version)) = version
        && version > VERSION
    {
        return format!("it has the newer version {version}, and this release reads {VERSION}");
    }
    let is_comment = |line: &str| line.starts_with('#');
    let cause = if expected.starts_with(SIGNATURE) {
        "it is not a journal"
    } else if is_comment(found) || is_comment(expected) {
        "its direction, bounds or scales are not this problem's"
    } else {
        "its columns have been edited"
    };
    let (found, expected) = (quote(found), quote(expected));
    format!("{cause}: line {number} is {found}, but should be {expected}")
}

fn parse_entry(line: &str, domain: &Domain) -> Result<(Vec<f64>, f64), String> {
    let parse = |field: &str| {
        let number = field.trim().parse::<f64>();
        number.map_err(|_| format!("{} is not a number", quote(field)))
    };
    let mut point = line.split(',').map(parse).collect::<Result<Vec<_>, _>>()?;
    let (found, needed) = (point.len(), domain.variables.len() + 1);
    let value = point.pop().filter(|_| found == needed);
    let value = value.ok_or_else(|| format!("it needs {needed} numbers, but has {found}"))?;
    let inside = domain.locate("the point", &point);
    inside.map_err(|refusal| refusal.to_string())?;
    Ok((point, value))
}

fn quote(text: &str) -> String {
    match text.char_indices().nth(80) {
        Some((end, _)) => format!("{:?}...", &text[..end]),
        None => format!("{text:?}"),
    }
}

fn invalid(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

enum Line {
    Whole(String),
    /// What follows the last line break. A number in it may have lost digits.
    Torn(String),
}

/// Lines that are not blank, without what an editor may have added around them.
struct Lines<R> {
    input: R,
    number: u64,
    sound_length: u64,
}

impl<R: BufRead> Lines<R> {
    fn next(&mut self) -> io::Result<Line> {
        loop {
            let mut bytes = Vec::new();
            let mut input = self.input.by_ref().take(MAX_LINE_BYTES);
            let length = input.read_until(b'\n', &mut bytes)? as u64;
            self.number += 1;
            if self.number == 1 && is_utf16(&bytes) {
                return Err(invalid("it is in UTF-16; save it as UTF-8".into()));
            }
            if length == MAX_LINE_BYTES {
                let cause = format!("line {} is longer than any in a journal", self.number);
                return Err(invalid(cause));
            }
            let text = String::from_utf8_lossy(&bytes);
            let text = text.trim_start_matches('\u{feff}').trim().to_owned();
            if !bytes.ends_with(b"\n") {
                return Ok(Line::Torn(text));
            }
            self.sound_length += length;
            if !text.is_empty() {
                return Ok(Line::Whole(text));
            }
        }
    }
}

fn is_utf16(start: &[u8]) -> bool {
    matches!(
        start,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'#', 0, ..] | [0, b'#', ..]
    )
}
