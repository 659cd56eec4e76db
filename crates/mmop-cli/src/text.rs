//! Keeps names, paths and what programs print as plain text, on a terminal and in files.

use std::ffi::OsStr;
use std::fmt::Display;
use std::io::{Write, stderr, stdout};

/// A reader that has gone, such as `head`, must not end a run.
pub fn say(text: impl Display) {
    _ = writeln!(stdout(), "{}", printable(&text.to_string()));
}

pub fn complain(text: &impl Display) {
    _ = writeln!(stderr(), "{}", printable(&text.to_string()));
}

fn printable(text: &str) -> String {
    text.replace(|it: char| it.is_control() && !"\n\t".contains(it), " ")
}

/// As a shell would need it.
pub fn quoted(word: &OsStr) -> String {
    let word = word.to_string_lossy();
    let is_plain = |it: char| it.is_alphanumeric() || "_-+=./:,@%".contains(it);
    match !word.is_empty() && word.chars().all(is_plain) {
        true => word.into_owned(),
        false => format!("'{}'", word.replace('\'', r"'\''")),
    }
}

pub fn html(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}

/// With all its digits, and without a point if it is whole.
pub fn number(x: f64) -> String {
    let text = format!("{:?}", x + 0.0);
    text.strip_suffix(".0").unwrap_or(&text).to_owned()
}

pub fn numbers(all: &[f64]) -> String {
    Vec::from_iter(all.iter().copied().map(number)).join(" ")
}

pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// Enough of a line to know it by.
pub fn excerpt(line: &str) -> String {
    const CHARACTERS: usize = 200;
    match line.char_indices().nth(CHARACTERS) {
        Some((end, _)) => format!("{}...", &line[..end]),
        None => line.to_owned(),
    }
}

/// The end of what a program printed, indented.
pub fn last_lines(printed: &str) -> String {
    const LINES: usize = 8;
    let lines = printed.lines().rev().filter(|it| !it.trim().is_empty());
    let lines = Vec::from_iter(lines.take(LINES).map(|it| format!("\n    {}", excerpt(it))));
    lines.into_iter().rev().collect()
}
