//! One machine's part of a comparison.

use std::fmt;
use std::str::FromStr;

use mmop_core::InvalidInput;
use serde::{Deserialize, Serialize};

use crate::error::Error;
use crate::limits::SHARDS;

/// Part K of a plan that is dealt out in N parts. Parse it from `"K/N"`, with K from 1 to N.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Shard {
    pub(crate) number: usize,
    pub(crate) count: usize,
}

impl Shard {
    pub(crate) const WHOLE: Self = Self {
        number: 1,
        count: 1,
    };

    /// Whether it gets the job that is dealt at this turn, counted from 0.
    pub(crate) fn has(self, turn: u64) -> bool {
        turn % self.count as u64 == self.number as u64 - 1
    }
}

impl FromStr for Shard {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parts = text.split_once('/').and_then(|(number, count)| {
            Some((number.trim().parse().ok()?, count.trim().parse().ok()?))
        });
        match parts {
            Some((number, count)) if (1..=count).contains(&number) => {
                SHARDS.check(count)?;
                Ok(Self { number, count })
            }
            _ => Err(InvalidInput::new("the shard", text, "K/N, with K from 1 to N").into()),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

impl TryFrom<String> for Shard {
    type Error = Error;

    fn try_from(text: String) -> Result<Self, Error> {
        text.parse()
    }
}

impl From<Shard> for String {
    fn from(shard: Shard) -> Self {
        shard.to_string()
    }
}
