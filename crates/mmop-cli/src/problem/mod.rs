//! A problem file, read and checked.

mod file;
mod inputs;
mod sweep;
mod template;
mod variables;

use std::io::Read;
use std::path::Path;
use std::time::Duration;

use mmop_core::Domain;
use regex::RegexBuilder;

use self::file::{File, Source};
pub use self::file::{Goal, Variable};
pub use self::inputs::{Inputs, Word};
use self::sweep::Sweep;
use crate::call::{Output, Reader};
use crate::error::Error;

pub const EXAMPLE: &str = include_str!("example.toml");

/// Far more than 1,000 variables need. It keeps another kind of file out of memory.
const MAX_BYTES: u64 = 1 << 20;
/// The limit of the optimizer's threads.
const MAX_WORKERS: usize = 1_024;
/// More calls or numbers than anyone has, on any machine's `usize`.
const MAX_COUNT: usize = 1_000_000_000;
/// Derived: a program that works on a fifth of the box fails this often in a row in 1 run of 87.
const GIVE_UP_AFTER: usize = 20;

pub struct Problem {
    /// Of the file, for messages.
    pub name: String,
    pub text: String,
    /// The parameter of a sweep is the last.
    pub variables: Vec<(String, Variable)>,
    pub sweep: Option<Sweep>,
    pub domain: Domain,
    pub start: Option<Vec<f64>>,
    pub reader: Reader,
    pub budget: Option<usize>,
    pub unseen: Option<f64>,
    pub workers: usize,
    pub give_up_after: usize,
    pub timeout: Option<Duration>,
    pub time_limit: Option<Duration>,
    pub file: File,
}

impl Problem {
    /// With the program and the files that it names.
    pub fn open(path: &Path) -> Result<(Self, Inputs), Error> {
        let name = path.display().to_string();
        let refuse = |cause: String| Error::Mistake(format!("cannot read {name}: {cause}"));
        let mut bytes = Vec::new();
        let read =
            std::fs::File::open(path).and_then(|it| it.take(MAX_BYTES + 1).read_to_end(&mut bytes));
        read.map_err(|cause| refuse(cause.to_string()))?;
        if bytes.len() as u64 > MAX_BYTES {
            return Err(refuse("it is over 1 MB, which no problem file is".into()));
        }
        let text = str::from_utf8(&bytes).map_err(|cause| {
            let source = Source {
                name: &name,
                text: &bytes,
            };
            source.mistake(
                cause.valid_up_to()..bytes.len(),
                "this is not UTF-8. Save the file as that",
            )
        })?;
        let home = std::path::absolute(path).map_err(|cause| refuse(cause.to_string()))?;
        let problem = Self::parse(name, text.to_owned())?;
        let inputs = Inputs::gather(&problem, home.parent().unwrap_or(&home))?;
        Ok((problem, inputs))
    }

    pub fn parse(name: String, text: String) -> Result<Self, Error> {
        let source = Source {
            name: &name,
            text: text.as_bytes(),
        };
        let file: File = toml::from_str(&text).map_err(|it| match it.span() {
            Some(place) if !it.message().starts_with("missing field") || place.start > 0 => {
                let line = text[..place.start.min(text.len())]
                    .rfind('\n')
                    .map_or(0, |it| it + 1);
                let shown = crate::text::excerpt(text[line..].lines().next().unwrap_or_default());
                source.mistake(place, format!("{}\n    {shown}", it.message()))
            }
            _ => Error::Mistake(format!("{name}: {}", it.message())),
        })?;
        let sweep = Sweep::read(&file, source)?;
        let (variables, domain, start) = variables::read(&file, sweep.as_ref(), source)?;
        let least_budget = sweep.as_ref().map_or(1, |it| it.values.len());
        if let Some(chance) = file
            .unseen
            .as_ref()
            .filter(|it| !(0.0..=1.0).contains(it.get_ref()))
        {
            let cause = format!("unseen is {}, but must be from 0 to 1", chance.get_ref());
            return Err(source.mistake(chance.span(), cause));
        }
        Ok(Self {
            variables,
            sweep,
            domain,
            start,
            reader: reader(&file, source)?,
            budget: source.whole("budget", &file.budget, least_budget..=MAX_COUNT)?,
            unseen: file.unseen.as_ref().map(|it| *it.get_ref()),
            workers: source
                .whole("workers", &file.workers, 1..=MAX_WORKERS)?
                .unwrap_or(1),
            give_up_after: (source.whole("give_up_after", &file.give_up_after, 1..=MAX_COUNT)?)
                .unwrap_or(GIVE_UP_AFTER),
            timeout: source.duration("timeout", &file.timeout)?,
            time_limit: source.duration("time_limit", &file.time_limit)?,
            file,
            name,
            text,
        })
    }

    pub fn names(&self) -> Vec<&str> {
        self.variables.iter().map(|it| it.0.as_str()).collect()
    }

    fn source(&self) -> Source<'_> {
        Source {
            name: &self.name,
            text: self.text.as_bytes(),
        }
    }
}

fn reader(file: &File, source: Source) -> Result<Reader, Error> {
    let mut outputs = Vec::new();
    for output in &file.outputs {
        let file::Output { file, pattern } = output.get_ref();
        if let Some(path) = file.as_ref().filter(|it| !inputs::is_inside(it)) {
            let cause = format!("the output {path:?} must lie within the call's folder");
            return Err(source.mistake(output.span(), cause));
        }
        let compile = |text: &toml::Spanned<String>| {
            let built = RegexBuilder::new(text.get_ref())
                .multi_line(true)
                .crlf(true)
                .build();
            built.map_err(|cause| source.mistake(text.span(), cause))
        };
        outputs.push(Output {
            file: file.clone(),
            pattern: pattern.as_ref().map(compile).transpose()?,
        });
    }
    if outputs.is_empty() {
        outputs.push(Output {
            file: None,
            pattern: None,
        });
    }
    let residuals = source.whole("residuals", &file.residuals, 1..=MAX_COUNT)?;
    if let Some(given) = file
        .residuals
        .as_ref()
        .filter(|_| !file.goal.has_residuals())
    {
        let cause = r#"residuals needs the goal "roots" or "least-squares""#;
        return Err(source.mistake(given.span(), cause));
    }
    let count = |key, given| Ok::<_, Error>(source.whole(key, given, 0..=MAX_COUNT)?.unwrap_or(0));
    Ok(Reader {
        goal: file.goal,
        outputs,
        leading: (residuals.or((!file.goal.has_residuals()).then_some(1)))
            .map_or_else(Default::default, Into::into),
        inequalities: count("inequalities", &file.inequalities)?,
        equalities: count("equalities", &file.equalities)?,
    })
}
