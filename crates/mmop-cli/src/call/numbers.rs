//! Numbers as programs print them, those in Fortran too.

use std::sync::LazyLock;

use regex::Regex;

use crate::text::excerpt;

/// Fortran drops the letter from an exponent of three digits.
static BARE_EXPONENT: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^([+-]?[0-9]*\.[0-9]*)([+-][0-9]{3})$"));
/// Its fixed widths may leave no space before a sign.
static TOUCHING: LazyLock<Regex> = LazyLock::new(|| pattern(r"([0-9*])([+-][0-9]*\.)"));
/// Its stars for a number that does not fit, and the words of C libraries.
static NO_NUMBER: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^[+-]?(\*+|nan?|nan[qs]|1\.#(ind|qnan|snan)0*)$"));
/// What C libraries add to a NaN, and a terminal's colours.
static DECORATION: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"\((ind|snan|0x\w*)\)|\x1b\[[0-9;]*[a-z]"));

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("a valid pattern")
}

/// The words of a text that should be numbers.
pub fn words(text: &str) -> Vec<String> {
    let text = text.to_lowercase().replace('\u{2212}', "-");
    let text = DECORATION.replace_all(&text, "");
    let text = TOUCHING.replace_all(&text, "$1 $2");
    let is_gap = |it: char| it.is_whitespace() || ",;[]()\u{feff}\u{1a}".contains(it);
    text.split(is_gap)
        .filter(|it| !it.is_empty())
        .map(String::from)
        .collect()
}

pub fn parse(word: &str) -> Result<f64, String> {
    if NO_NUMBER.is_match(word) {
        return Ok(f64::NAN);
    }
    let usual = BARE_EXPONENT
        .replace(word, "${1}e${2}")
        .replace(['d', 'q'], "e");
    usual
        .parse()
        .map_err(|_| format!("{:?} is not a number", excerpt(word)))
}

/// Whether the commas of a text may be decimal ones.
pub fn has_doubtful_comma(text: &str) -> bool {
    let is_between_digits =
        |it: &[u8]| it[1] == b',' && it[0].is_ascii_digit() && it[2].is_ascii_digit();
    !text.contains('.') && text.as_bytes().windows(3).any(is_between_digits)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Result<Vec<f64>, String> {
        words(line).iter().map(|it| parse(it)).collect()
    }

    #[test]
    fn numbers_are_read_as_languages_print_them() {
        let cases: [(&str, &[f64]); 9] = [
            ("  1.5D-03 -.25d+2\t1.5Q0", &[1.5e-3, -25.0, 1.5]),
            ("1.5-103 -0.2+300", &[1.5e-103, -0.2e300]),
            ("0.15E-02-0.25E+01-1.5-103", &[1.5e-3, -2.5, -1.5e-103]),
            ("1.5-103.25", &[1.5, -103.25]),
            ("[1.0, -2e3]", &[1.0, -2e3]),
            ("\u{feff}+3;\u{2212}4", &[3.0, -4.0]),
            ("\x1b[32m7\x1b[0m", &[7.0]),
            ("-Infinity +Inf", &[f64::NEG_INFINITY, f64::INFINITY]),
            ("", &[]),
        ];
        for (line, numbers) in cases {
            assert_eq!(read(line).unwrap(), numbers, "{line}");
        }
        for line in ["NaN", "-nan(ind)", "NaNQ", "********", "1.#QNAN", "NA"] {
            assert!(
                matches!(read(line).unwrap()[..], [it] if it.is_nan()),
                "{line}"
            );
        }
        for line in [
            "done",
            "1-2",
            "2026-12-25",
            "1.5 m",
            "1.2.3",
            "3*0.5",
            "nanometres",
            "12:30",
        ] {
            assert!(read(line).is_err(), "{line}");
        }
    }
}
