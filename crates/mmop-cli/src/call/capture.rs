//! The start and the end of what a program prints, however much that is.

use std::collections::VecDeque;
use std::io::{self, Write};

/// Enough for a banner and the first errors.
const HEAD_BYTES: usize = 1 << 16;
/// Derived: a line of 100,000 residuals with all their digits takes 2.5 MB.
const TAIL_BYTES: usize = 1 << 22;

#[derive(Clone, Default)]
pub struct Capture {
    head: Vec<u8>,
    tail: VecDeque<u8>,
    dropped: u64,
}

impl Capture {
    /// If some were dropped, so are the lines that were cut, since part of a number is another number.
    pub fn bytes(&self) -> Vec<u8> {
        let is_end = |byte: &u8| *byte == b'\n';
        if self.dropped == 0 {
            return self.head.iter().chain(&self.tail).copied().collect();
        }
        let head = &self.head[..self.head.iter().rposition(is_end).map_or(0, |it| it + 1)];
        let gap = b"[too much was printed, and some is left out here]";
        let tail = self.tail.iter().skip_while(|it| !is_end(it));
        head.iter().chain(gap).chain(tail).copied().collect()
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes()).into_owned()
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let (first, rest) = bytes.split_at(bytes.len().min(HEAD_BYTES - self.head.len()));
        self.head.extend(first);
        self.tail.extend(rest);
        let excess = self.tail.len().saturating_sub(TAIL_BYTES);
        self.tail.drain(..excess);
        self.dropped += excess as u64;
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
