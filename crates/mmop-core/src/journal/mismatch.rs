//! Says why a header is not that of this problem.

use super::format::{NEWEST_VERSION, SIGNATURE, quote, version};

/// The cause, for line `number` of a header.
pub(super) fn of_line(number: u64, found: &str, expected: &str) -> String {
    if let Some(version) = version(found).filter(|&it| it > NEWEST_VERSION) {
        return format!(
            "it has the newer version {version}, and this release reads up to {NEWEST_VERSION}"
        );
    }
    let cause = cause(found, expected);
    let (found, expected) = (quote(found), quote(expected));
    format!("{cause}: line {number} is {found}, but should be {expected}")
}

/// The cause, where the aim and the variables are the same and only the version is not.
pub(super) fn of_version(is_problem_plain: bool) -> String {
    let (plain, rich) = (
        "a value alone",
        "constraints or derivatives (a gradient or Jacobian) too",
    );
    let (then, now) = match is_problem_plain {
        true => (rich, plain),
        false => (plain, rich),
    };
    format!(
        "it is from another kind of problem: its function gave {then}, and this one gives {now}. \
         Use a new file"
    )
}

fn cause(found: &str, expected: &str) -> String {
    let is_variable = |line: &str| line.starts_with("# x");
    let differ_in = |word| found.contains(word) != expected.contains(word);
    let what = if expected.starts_with(SIGNATURE) {
        return "it is not a journal".into();
    } else if !found.starts_with('#') && !expected.starts_with('#') {
        return "its columns have been edited".into();
    } else if expected.starts_with('#') && !is_variable(expected) {
        "its direction or aim is"
    } else if found.starts_with('#') && !is_variable(found) {
        return "its header has been edited".into();
    } else if is_variable(found) != is_variable(expected) {
        "its number of variables is"
    } else if differ_in("integer") {
        "its integer variables are"
    } else if differ_in("periodic") {
        "its periodic variables are"
    } else if differ_in("log") {
        "its log scales are"
    } else {
        "its bounds are"
    };
    format!("{what} not this problem's")
}
