//! The keys of a problem file, as they are written.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::ops::{Range, RangeInclusive};
use std::path::PathBuf;
use std::time::Duration;

use serde::Deserialize;
use toml::Spanned;

use super::sweep::Values;
use crate::error::Error;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct File {
    #[serde(default)]
    pub goal: Goal,
    pub command: Spanned<Words>,
    pub launcher: Option<Spanned<Words>>,
    #[serde(default)]
    pub templates: Vec<Spanned<Placed>>,
    #[serde(default)]
    pub files: Vec<Spanned<Placed>>,
    #[serde(default)]
    pub links: Vec<Spanned<Placed>>,
    #[serde(default)]
    pub outputs: Vec<Spanned<Output>>,
    pub residuals: Option<Spanned<f64>>,
    pub inequalities: Option<Spanned<f64>>,
    pub equalities: Option<Spanned<f64>>,
    pub budget: Option<Spanned<f64>>,
    pub unseen: Option<Spanned<f64>>,
    pub workers: Option<Spanned<f64>>,
    pub give_up_after: Option<Spanned<f64>>,
    pub timeout: Option<Spanned<toml::Value>>,
    pub time_limit: Option<Spanned<toml::Value>>,
    #[serde(default)]
    pub seed: u64,
    pub asynchronous: Option<bool>,
    #[serde(default)]
    pub only_best: bool,
    #[serde(default)]
    pub check_journal: bool,
    #[serde(default)]
    pub keep_folders: bool,
    pub appraise: Option<bool>,
    #[serde(default)]
    pub absolute_sigma: bool,
    #[serde(default)]
    pub sweep: BTreeMap<Spanned<String>, Values>,
    pub variables: BTreeMap<Spanned<String>, Variable>,
}

pub type Words = Vec<Spanned<String>>;

#[derive(Clone, Copy, Default, PartialEq, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Goal {
    #[default]
    #[serde(alias = "minimise")]
    Minimize,
    #[serde(alias = "maximise")]
    Maximize,
    Roots,
    #[serde(alias = "least_squares")]
    LeastSquares,
}

impl Goal {
    pub fn has_residuals(self) -> bool {
        matches!(self, Self::Roots | Self::LeastSquares)
    }
}

#[derive(Clone, Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a variable, such as { from = 0, to = 1 }. Other keys go above [variables]"
)]
pub struct Variable {
    pub from: f64,
    pub to: f64,
    #[serde(default)]
    pub integer: bool,
    #[serde(default)]
    pub log: bool,
    #[serde(default)]
    pub periodic: bool,
    #[serde(default)]
    pub start: Option<f64>,
}

/// Something that is put in each call's folder.
#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a path, or { from = \"a path\", to = \"its name in the call's folder\" }"
)]
pub enum Placed {
    Path(PathBuf),
    Renamed { from: PathBuf, to: PathBuf },
}

#[derive(Deserialize)]
#[serde(
    deny_unknown_fields,
    expecting = "a table with a file, a pattern or both"
)]
pub struct Output {
    pub file: Option<PathBuf>,
    pub pattern: Option<Spanned<String>>,
}

/// The text of a file, to say where a mistake is.
#[derive(Clone, Copy)]
pub struct Source<'a> {
    pub name: &'a str,
    pub text: &'a [u8],
}

impl Source<'_> {
    pub fn mistake(&self, place: Range<usize>, cause: impl Display) -> Error {
        let before = self.text.iter().take(place.start);
        let line = 1 + before.filter(|it| **it == b'\n').count();
        Error::Mistake(format!("{}, line {line}: {cause}", self.name))
    }

    /// A float will do, as in `budget = 1e4`.
    pub fn whole(
        &self,
        key: &str,
        given: &Option<Spanned<f64>>,
        allowed: RangeInclusive<usize>,
    ) -> Result<Option<usize>, Error> {
        let Some(given) = given else { return Ok(None) };
        let (number, (least, most)) = (*given.get_ref(), allowed.into_inner());
        if number.fract() == 0.0 && (least as f64..=most as f64).contains(&number) {
            return Ok(Some(number as usize));
        }
        let cause = format!("{key} is {number}, but must be a whole number from {least} to {most}");
        Err(self.mistake(given.span(), cause))
    }

    pub fn duration(
        &self,
        key: &str,
        given: &Option<Spanned<toml::Value>>,
    ) -> Result<Option<Duration>, Error> {
        let Some(given) = given else { return Ok(None) };
        let duration = match given.get_ref() {
            toml::Value::String(text) => humantime::parse_duration(text).ok(),
            toml::Value::Integer(seconds) => Duration::try_from_secs_f64(*seconds as f64).ok(),
            toml::Value::Float(seconds) => Duration::try_from_secs_f64(*seconds).ok(),
            _ => None,
        };
        duration
            .filter(|it| !it.is_zero())
            .map(Some)
            .ok_or_else(|| {
                let allowed = r#"a time above 0, such as "90s", "10min" or "1h 30min""#;
                let cause = format!("{key} is {}, but must be {allowed}", given.get_ref());
                self.mistake(given.span(), cause)
            })
    }
}
