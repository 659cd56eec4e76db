//! Reads an evaluation from what a program has printed or written.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{fmt, io};

use mmop_core::Evaluation;
use regex::Regex;

use super::capture::Capture;
use super::{Cause, Failure, numbers};
use crate::problem::Goal;
use crate::text::{self, count, excerpt};

pub struct Reader {
    pub goal: Goal,
    pub outputs: Vec<Output>,
    /// How many numbers come before the constraints. The first reading may settle it.
    pub leading: OnceLock<usize>,
    pub inequalities: usize,
    pub equalities: usize,
}

pub struct Output {
    /// Within the call's folder. Standard output by default.
    pub file: Option<PathBuf>,
    /// By default, the last line that is not empty.
    pub pattern: Option<Regex>,
}

#[derive(Debug)]
pub struct Reading {
    are_residuals: bool,
    /// The value or the residuals.
    pub leading: Vec<f64>,
    inequalities: Vec<f64>,
    equalities: Vec<f64>,
}

impl Reader {
    pub fn is_plain(&self) -> bool {
        !self.goal.has_residuals() && self.inequalities + self.equalities == 0
    }

    pub fn reads_files(&self) -> bool {
        self.outputs.iter().any(|it| it.file.is_some())
    }

    pub fn read(&self, stdout: &Capture, folder: &Path) -> Result<Reading, Failure> {
        let unreadable = |detail| Failure {
            cause: Cause::Unreadable,
            detail,
        };
        let texts = self.outputs.iter().map(|it| it.find(stdout, folder));
        let text = texts
            .collect::<Result<Vec<_>, _>>()
            .map_err(unreadable)?
            .join(" ");
        let shown = excerpt(text.trim());
        let all = numbers::words(&text)
            .into_iter()
            .map(|it| numbers::parse(&it));
        let all = all.collect::<Result<Vec<_>, _>>();
        let mut leading = all.map_err(|cause| unreadable(format!("{cause}, in {shown:?}")))?;
        let not_a_number = Failure {
            cause: Cause::NotANumber,
            detail: format!("{shown:?}"),
        };
        if leading.iter().any(|it| it.is_nan()) {
            return Err(not_a_number);
        }
        let found = leading
            .len()
            .saturating_sub(self.inequalities + self.equalities);
        if self.leading.get() != Some(&found) && numbers::has_doubtful_comma(&text) {
            let advice = "Have the program print points, as it may with LC_ALL=C";
            return Err(unreadable(format!(
                "the commas in {shown:?} may be decimal ones. {advice}"
            )));
        } else if found == 0 || found != *self.leading.get_or_init(|| found) {
            let found = count(leading.len(), "number");
            return Err(unreadable(format!(
                "{shown:?} has {found}, but must have {}",
                self.expected()
            )));
        }
        let equalities = leading.split_off(found + self.inequalities);
        let inequalities = leading.split_off(found);
        let is_worst = |y: &f64| match self.goal {
            Goal::Minimize => *y == f64::INFINITY,
            Goal::Maximize => *y == f64::NEG_INFINITY,
            Goal::Roots | Goal::LeastSquares => y.is_infinite(),
        };
        let is_unbounded =
            inequalities.contains(&f64::INFINITY) || equalities.iter().any(|it| it.is_infinite());
        if is_unbounded || leading.iter().any(is_worst) {
            return Err(not_a_number);
        }
        Ok(Reading {
            are_residuals: self.goal.has_residuals(),
            leading,
            inequalities,
            equalities,
        })
    }

    fn expected(&self) -> String {
        let mut parts = vec![match self.leading.get() {
            _ if !self.goal.has_residuals() => "the value".into(),
            Some(&number) => count(number, "residual"),
            None => "the residuals".into(),
        }];
        let constraints = [
            (self.inequalities, "inequalities"),
            (self.equalities, "equalities"),
        ];
        let constraints = constraints.iter().filter(|it| it.0 > 0);
        parts.extend(constraints.map(|(number, kind)| format!("{number} for the {kind}")));
        match &parts[..] {
            [only] if !self.goal.has_residuals() => format!("{only} alone"),
            _ => parts.join(", then "),
        }
    }
}

impl Output {
    /// The text that holds its numbers.
    fn find(&self, stdout: &Capture, folder: &Path) -> Result<String, String> {
        let (name, text) = match &self.file {
            None => ("standard output".into(), stdout.text()),
            Some(file) => {
                let text = read(&folder.join(file), self.pattern.is_some());
                (
                    format!("{file:?}"),
                    text.map_err(|cause| format!("cannot read {file:?}: {cause}"))?,
                )
            }
        };
        let Some(pattern) = &self.pattern else {
            let last = text
                .rsplit(['\n', '\r'])
                .find(|it| !numbers::words(it).is_empty());
            return last
                .map(String::from)
                .ok_or_else(|| format!("{name} is empty"));
        };
        let found = pattern.captures_iter(&text).last();
        let found = found.ok_or_else(|| format!("nothing in {name} matches '{pattern}'"))?;
        if found.len() > 1 {
            return Ok(
                Vec::from_iter(found.iter().skip(1).flatten().map(|it| it.as_str())).join(" "),
            );
        }
        let rest = text[found.get_match().end()..].trim_start_matches([' ', '\t', '=', ':']);
        let next = rest.split_whitespace().next().map(String::from);
        next.ok_or_else(|| format!("nothing in {name} follows '{pattern}'"))
    }
}

/// A pattern may match anywhere, so it gets all of a file unless that is huge.
fn read(path: &Path, is_searched: bool) -> io::Result<String> {
    const WHOLE_BYTES: u64 = 1 << 28;
    let metadata = path.metadata()?;
    if !metadata.is_file() {
        return Err(io::Error::other("it is not a regular file"));
    } else if is_searched && metadata.len() <= WHOLE_BYTES {
        return Ok(String::from_utf8_lossy(&std::fs::read(path)?).into_owned());
    }
    let mut ends = Capture::default();
    io::copy(&mut File::open(path)?, &mut ends)?;
    Ok(ends.text())
}

impl Reading {
    pub fn evaluation(&self) -> Evaluation {
        let own = match self.are_residuals {
            true => Evaluation::residuals(&self.leading),
            false => Evaluation::value(self.leading[0]),
        };
        own.subject_to(&self.inequalities)
            .subject_to_zero(&self.equalities)
    }
}

impl fmt::Display for Reading {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let own = if self.are_residuals {
            "Residuals"
        } else {
            "Value"
        };
        let lists = [
            (own, &self.leading),
            ("Inequalities", &self.inequalities),
            ("Equalities", &self.equalities),
        ];
        let lists = lists.iter().filter(|it| !it.1.is_empty());
        let lines = lists.map(|(name, all)| format!("{name}: {}", excerpt(&text::numbers(all))));
        f.write_str(&Vec::from_iter(lines).join("\n"))
    }
}
