//! The rules for names, and for finding what a user means by one.

use mmop_core::InvalidInput;

use crate::error::is_unprintable;

/// The name of the mean over all problems, and of all the problems or entrants in a list of them.
pub const ALL: &str = "all";

/// Enough for any label, and little enough for a table.
const MOST_CHARACTERS: usize = 200;
/// Two of them and a few numbers stay far below any limit on a file's name.
const SLUG_CHARACTERS: usize = 32;
/// With more than one edit in this many letters, a word is another word and not a slip.
const LETTERS_AN_EDIT: usize = 3;
/// More names that are equally near say no more than the whole list does.
const MOST_SUGGESTIONS: usize = 2;

pub fn check_name(name: &str) -> Result<(), InvalidInput> {
    if name.trim().is_empty()
        || name.chars().count() > MOST_CHARACTERS
        || name.contains(is_unprintable)
    {
        return Err(InvalidInput::new(
            "a name",
            name,
            format!("1 to {MOST_CHARACTERS} printable characters"),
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

/// What is left of a name when its dashes and spaces go too, so that `NichePSO` is `niche-pso`.
pub fn squeezed(name: &str) -> String {
    folded(name).replace(['_', ' '], "")
}

/// The first of `choices` that goes by `name`, or else the only one that is spelled like it.
pub fn find<'a, T>(
    name: &str,
    choices: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Option<&'a T> {
    let exact = choices.iter().find(|x| folded(name_of(x)) == folded(name));
    let mut alike = choices
        .iter()
        .filter(|x| squeezed(name_of(x)) == squeezed(name));
    exact.or_else(|| alike.next().filter(|_| alike.next().is_none()))
}

/// Like [`find`], with an error that lists the choices.
pub fn choose<'a, T>(
    field: &str,
    name: &str,
    choices: &'a [T],
    name_of: impl Fn(&'a T) -> &'a str,
) -> Result<&'a T, InvalidInput> {
    find(name, choices, &name_of).ok_or_else(|| {
        let names: Vec<_> = choices.iter().map(name_of).collect();
        let allowed = format!("one of {}{}", names.join(", "), suggestion(name, &names));
        InvalidInput::new(field, name, allowed)
    })
}

/// The end of an error that offers the nearest of `names`, or nothing if none stands out.
pub fn suggestion(slip: &str, names: &[impl AsRef<str>]) -> String {
    let slip = squeezed(slip);
    let edits = |name: &str| {
        let name = squeezed(name);
        let edits = strsim::osa_distance(&slip, &name);
        let is_part = slip.len() >= LETTERS_AN_EDIT && name.contains(&slip);
        let is_slip = edits * LETTERS_AN_EDIT <= slip.len().max(name.len());
        // A name that holds the whole word comes before one that is a slip away.
        (is_part || is_slip).then_some((!is_part, edits))
    };
    let near = names.iter().map(AsRef::as_ref);
    let mut near: Vec<_> = near.filter_map(|x| Some((edits(x)?, x))).collect();
    near.sort_unstable();
    let nearest = near.chunk_by(|a, b| a.0 == b.0).next().unwrap_or_default();
    let nearest: Vec<_> = nearest.iter().map(|&(_, name)| name).collect();
    match nearest.len() {
        1..=MOST_SUGGESTIONS => format!("; did you mean {}?", nearest.join(" or ")),
        _ => String::new(),
    }
}

/// Part of a file name. It is not unique, so it goes with a number that is.
pub fn slug(text: &str) -> String {
    let words = text.split(|character: char| !character.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !word.is_empty()).collect();
    words
        .join("-")
        .to_lowercase()
        .chars()
        .take(SLUG_CHARACTERS)
        .collect()
}
