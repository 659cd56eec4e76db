//! What the user calls the variables.

use std::collections::HashSet;

use serde::{Deserialize, Serialize};

use crate::InvalidInput;

/// One for each variable, or none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct Names(pub Vec<String>);

impl Names {
    pub fn new(
        names: impl Iterator<Item = String>,
        variables: usize,
    ) -> Result<Self, InvalidInput> {
        let names = Vec::from_iter(names.take(variables + 1));
        if names.len() != variables {
            let count = match names.len() > variables {
                true => "too large".to_owned(),
                false => names.len().to_string(),
            };
            let allowed = format!("the number of variables, {variables}");
            return Err(InvalidInput::new(
                "the number of names",
                format_args!("{count}"),
                allowed,
            ));
        }
        let mut seen = HashSet::new();
        for (index, name) in names.iter().enumerate() {
            let allowed = match name.trim() {
                "" => "more than spaces",
                _ if !seen.insert(name) => "one that no other variable has",
                _ => continue,
            };
            return Err(InvalidInput::new(
                format!("the name of variable {index}"),
                name,
                allowed,
            ));
        }
        Ok(Self(names))
    }

    /// What follows the word "variable" in a message.
    pub fn label(&self, index: usize) -> String {
        self.0
            .get(index)
            .map_or_else(|| index.to_string(), |name| format!("{name:?}"))
    }

    /// The title of a column, which no name can break or turn into a terminal's command.
    pub fn title(&self, index: usize) -> String {
        let visible = |it: char| match it {
            '"' | '\'' | '\\' => it.to_string(),
            _ => it.escape_debug().to_string(),
        };
        (self.0.get(index)).map_or_else(
            || format!("x{index}"),
            |it| it.chars().map(visible).collect(),
        )
    }
}
