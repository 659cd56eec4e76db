//! Text with `{name}` in it. Input files are full of other braces, so those are left alone.

use std::ops::Range;
use std::path::Path;
use std::sync::LazyLock;

use regex::bytes::Regex;

use crate::text::number;

/// Doubled braces, the shell's `${...}`, or single braces.
static BRACES: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?-u)\{\{([^{}\n]+)\}\}|\$\{[^{}\n]*\}|\{([^{}\n]+)\}").expect("a valid pattern")
});

pub struct Template(Vec<Part>);

#[derive(PartialEq)]
enum Part {
    Text(Vec<u8>),
    Variable(usize),
    PointFile,
}

impl Template {
    /// A mistake comes with its place.
    pub fn parse(text: &[u8], names: &[&str]) -> Result<Self, (Range<usize>, String)> {
        let (mut parts, mut done) = (Vec::new(), 0);
        for found in BRACES.captures_iter(text) {
            let Some(inner) = found.get(1).or(found.get(2)) else {
                continue;
            };
            let (name, place) = (
                String::from_utf8_lossy(inner.as_bytes()),
                found.get_match().range(),
            );
            let index = names.iter().position(|it| *it == name);
            let is_word = !name.starts_with(char::is_numeric)
                && name.chars().all(|it| it.is_alphanumeric() || it == '_');
            let part = match index {
                None if !is_word => continue,
                _ if found.get(1).is_some() => Part::Text(format!("{{{name}}}").into()),
                Some(index) => Part::Variable(index),
                None if name == "point" => Part::PointFile,
                None => {
                    let known = crate::text::excerpt(&names.join(", "));
                    let advice = format!("For the braces themselves, write {{{{{name}}}}}");
                    return Err((
                        place,
                        format!("{{{name}}} is none of the variables {known}. {advice}"),
                    ));
                }
            };
            parts.extend([Part::Text(text[done..place.start].to_vec()), part]);
            done = place.end;
        }
        parts.push(Part::Text(text[done..].to_vec()));
        Ok(Self(parts))
    }

    pub fn passes_on(&self, variable: usize) -> bool {
        self.0.contains(&Part::Variable(variable)) || self.0.contains(&Part::PointFile)
    }

    pub fn fill(&self, point: &[f64], point_file: &Path) -> Vec<u8> {
        let mut filled = Vec::new();
        for part in &self.0 {
            match part {
                Part::Text(text) => filled.extend(text),
                Part::Variable(index) => filled.extend(number(point[*index]).bytes()),
                Part::PointFile => filled.extend(point_file.as_os_str().as_encoded_bytes()),
            }
        }
        filled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fill(text: &str) -> Result<String, String> {
        let template = Template::parse(text.as_bytes(), &["x", "k (1/s)"]).map_err(|it| it.1)?;
        Ok(String::from_utf8(template.fill(&[13.0, 0.1 + 0.2], Path::new("/{x}"))).unwrap())
    }

    #[test]
    fn only_names_are_filled_in() {
        let cases = [
            ("-n{x} {k (1/s)}", "-n13 0.30000000000000004"),
            ("{point}", "/{x}"),
            (r#"{"a": {"b": {x}}}"#, r#"{"a": {"b": 13}}"#),
            (
                "{{x}, {x}} {1} {} { x } {a b}",
                "{13, 13} {1} {} { x } {a b}",
            ),
            ("${x} ${HOME} {{x}} {{print}}", "${x} ${HOME} {x} {print}"),
        ];
        for (text, filled) in cases {
            assert_eq!(fill(text).unwrap(), filled);
        }
        assert!(
            fill("{X}")
                .unwrap_err()
                .starts_with("{X} is none of the variables x, k (1/s)")
        );
    }
}
