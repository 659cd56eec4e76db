//! The table `[sweep]`: one parameter, and its values.

use serde::Deserialize;

use super::file::{File, Source, Variable};
use crate::error::Error;

/// The limit of the optimizer's sweeps.
const MAX_VALUES: usize = 10_000;
/// The journal has these as the parameter's bounds, so that it serves a sweep over other values too.
const LARGEST: f64 = 1e300;

#[derive(Deserialize)]
#[serde(
    untagged,
    deny_unknown_fields,
    expecting = "expected a list of values, or { from = 0, to = 1, count = 11 } with perhaps log = true"
)]
pub enum Values {
    Listed(Vec<f64>),
    Spaced {
        from: f64,
        to: f64,
        count: usize,
        #[serde(default)]
        log: bool,
    },
}

pub struct Sweep {
    pub name: toml::Spanned<String>,
    pub values: Vec<f64>,
    pub is_log: bool,
}

impl Sweep {
    pub fn read(file: &File, source: Source) -> Result<Option<Self>, Error> {
        let mut entries = Vec::from_iter(&file.sweep);
        entries.sort_by_key(|it| it.0.span().start);
        let (name, written) = match entries[..] {
            [] => return Ok(None),
            [only] => only,
            [_, second, ..] => {
                return Err(source.mistake(second.0.span(), "a sweep has only one parameter"));
            }
        };
        let values = written
            .list()
            .map_err(|cause| source.mistake(name.span(), cause))?;
        if file.variables.contains_key(name) {
            return Err(source.mistake(
                name.span(),
                format!("{:?} is among the variables too", name.get_ref()),
            ));
        }
        Ok(Some(Self {
            name: name.clone(),
            is_log: matches!(written, Values::Spaced { log: true, .. }),
            values,
        }))
    }

    /// To the program and the journal, it is one more variable.
    pub fn variable(&self) -> Variable {
        Variable {
            from: -LARGEST,
            to: LARGEST,
            integer: false,
            log: false,
            periodic: false,
            start: self.values.first().copied(),
        }
    }
}

impl Values {
    fn list(&self) -> Result<Vec<f64>, String> {
        let count = match self {
            Self::Listed(values) => values.len(),
            Self::Spaced { count, .. } => *count,
        };
        if !(1..=MAX_VALUES).contains(&count) {
            return Err(format!(
                "the sweep has {count} values, but must have from 1 to {MAX_VALUES}"
            ));
        }
        let values = match *self {
            Self::Spaced {
                from,
                to,
                log: true,
                ..
            } if from <= 0.0 || to <= 0.0 => {
                return Err("a sweep on a log scale must lie above 0".into());
            }
            Self::Spaced {
                from,
                to,
                count,
                log,
            } => (0..count)
                .map(|it| spaced(from, to, it, count, log))
                .collect(),
            Self::Listed(ref values) => values.clone(),
        };
        match values.iter().find(|it| !(-LARGEST..=LARGEST).contains(*it)) {
            Some(value) => Err(format!(
                "a value of the sweep is {value:?}, but must be within {LARGEST:e} of 0"
            )),
            None => Ok(values),
        }
    }
}

/// It is rounded as a person would write it: 0.3, and not 0.30000000000000004.
fn spaced(from: f64, to: f64, index: usize, count: usize, is_log: bool) -> f64 {
    let (ahead, steps) = (index as f64, (count - 1).max(1) as f64);
    let between = |from: f64, to: f64| (from * (steps - ahead) + to * ahead) / steps;
    let value = if is_log {
        between(from.ln(), to.ln()).exp()
    } else {
        between(from, to)
    };
    format!("{value:.13e}").parse().unwrap_or(value)
}
