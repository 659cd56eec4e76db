//! The lines of a journal, which a crash may have torn or an editor padded.

use std::io::{self, BufRead, ErrorKind, Read};

pub(super) fn invalid(cause: String) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause)
}

pub(super) enum Line {
    Whole(String),
    /// What follows the last line break. A number in it may have lost digits.
    Torn(String),
}

/// Lines that are not blank, without what an editor may have added around them.
pub(super) struct Lines<R> {
    input: R,
    pub number: u64,
    pub sound_length: u64,
    pub longest: u64,
}

impl<R: BufRead> Lines<R> {
    pub fn new(input: R, longest: u64) -> Self {
        Self {
            input,
            number: 0,
            sound_length: 0,
            longest,
        }
    }

    pub fn next(&mut self) -> io::Result<Line> {
        loop {
            let mut bytes = Vec::new();
            let mut input = self.input.by_ref().take(self.longest);
            let length = input.read_until(b'\n', &mut bytes)? as u64;
            self.number += 1;
            if self.number == 1 && is_utf16(&bytes) {
                return Err(invalid("it is in UTF-16; save it as UTF-8".into()));
            }
            if length == self.longest {
                let cause = format!("line {} is longer than any in a journal", self.number);
                return Err(invalid(cause));
            }
            let text = tidied(&bytes);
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

pub(super) fn tidied(bytes: &[u8]) -> String {
    let text = String::from_utf8_lossy(bytes);
    let is_padding = |it: char| it == '\u{feff}' || it.is_whitespace();
    text.trim_start_matches(is_padding).trim_end().to_owned()
}

fn is_utf16(start: &[u8]) -> bool {
    matches!(
        start,
        [0xff, 0xfe, ..] | [0xfe, 0xff, ..] | [b'#', 0, ..] | [0, b'#', ..]
    )
}
