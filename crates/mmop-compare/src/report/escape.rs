//! Keeps a user's names as plain text in each format.

use crate::error::is_unprintable;

pub fn html(text: &str) -> String {
    replace(text, |character| {
        Some(match character {
            '&' => "&amp;".into(),
            '<' => "&lt;".into(),
            '>' => "&gt;".into(),
            '"' => "&quot;".into(),
            '\'' => "&#39;".into(),
            '\n' => "\n".into(),
            _ => return None,
        })
    })
}

pub fn markdown(text: &str) -> String {
    let escaped = replace(text, |character| match character {
        '&' | '<' | '>' => Some(html(&character.to_string())),
        '\\' | '`' | '*' | '_' | '[' | ']' | '|' | '~' | '$' | '!' | '#' | '@' => {
            Some(format!("\\{character}"))
        }
        _ => None,
    });
    escaped.replace("://", "\\://").replace("www.", "www\\.")
}

pub fn latex(text: &str) -> String {
    let escaped = replace(text, |character| {
        Some(match character {
            '&' | '%' | '$' | '#' | '_' | '{' | '}' => format!("\\{character}"),
            '\\' => "\\textbackslash{}".into(),
            '~' => "\\textasciitilde{}".into(),
            '^' => "\\textasciicircum{}".into(),
            '<' => "\\textless{}".into(),
            '>' => "\\textgreater{}".into(),
            '|' => "\\textbar{}".into(),
            '∞' => "$\\infty$".into(),
            '"' => "\\texttt{\\char34}".into(),
            '`' => "\\textasciigrave{}".into(),
            // At the start of a row, these would be read as options of the line break before it.
            '[' | ']' | '*' => format!("{{{character}}}"),
            _ => return None,
        })
    });
    escaped.replace("--", "-{}-{}")
}

/// A leading apostrophe keeps a spreadsheet from running a cell as a formula.
pub fn spreadsheet(text: &str) -> String {
    // Where the separator is a semicolon, a spreadsheet starts a new cell after each.
    let guard = |part: &str| {
        let starts = part.trim_start_matches(|c: char| c.is_whitespace() || c == '"');
        let formula = starts.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
        format!("{}{part}", if formula { "'" } else { "" })
    };
    text.split(';').map(guard).collect::<Vec<_>>().join(";")
}

fn replace(text: &str, substitute: impl Fn(char) -> Option<String>) -> String {
    let plain = |character| {
        if is_unprintable(character) {
            ' '
        } else {
            character
        }
    };
    let each = |character| substitute(character).unwrap_or_else(|| plain(character).into());
    text.chars().map(each).collect()
}
