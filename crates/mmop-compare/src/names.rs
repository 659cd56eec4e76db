//! The rules for names, and for finding what a user means by one.

use mmop_core::InvalidInput;

use crate::error::is_unprintable;

pub fn check_name(name: &str) -> Result<(), InvalidInput> {
    if name.trim().is_empty() || name.chars().count() > 200 || name.contains(is_unprintable) {
        return Err(InvalidInput::new(
            "a name",
            name,
            "1 to 200 printable characters",
        ));
    }
    Ok(())
}

/// What is left of a name when letter case, outer spaces and the kind of dash are ignored.
pub fn folded(name: &str) -> String {
    name.trim().to_lowercase().replace('-', "_")
}

pub fn check_distinct<'a>(
    field: &str,
    names: impl IntoIterator<Item = &'a str>,
) -> Result<(), InvalidInput> {
    let mut seen = std::collections::HashSet::new();
    match names.into_iter().find(|name| !seen.insert(folded(name))) {
        Some(name) => Err(InvalidInput::new(field, name, "given only once")),
        None => Ok(()),
    }
}

/// The one of `choices` that goes by `name`.
pub fn choose<'a, T>(
    field: &str,
    name: &str,
    choices: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T, InvalidInput> {
    let found = choices
        .iter()
        .find(|choice| folded(name_of(choice)) == folded(name));
    found.ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(name_of).collect();
        InvalidInput::new(field, name, format!("one of {}", names.join(", ")))
    })
}
