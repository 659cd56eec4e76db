//! A plan's parameters, laid over an optimizer's own. Each takes effect, or is refused.

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::{Table, Value};

use crate::error::one_line;
use crate::names::{find, folded, suggestion};

/// Replaces some of an optimizer's fields, through its own checks.
pub fn overlay<O: Serialize + DeserializeOwned>(base: O, parameters: &Table) -> Result<O, String> {
    if parameters.is_empty() {
        return Ok(base);
    }
    let whole = Table::try_from(base).map_err(one_line)?;
    let known: Vec<&String> = whole.keys().collect();
    let field = |key: &String| find(key, &known, |x| x).map_or(key.clone(), |&x| x.clone());
    let given: Table = parameters
        .iter()
        .map(|(key, x)| (field(key), x.clone()))
        .collect();
    if given.len() < parameters.len() {
        return Err("a parameter is given twice, in two spellings".into());
    }

    let mut fields = essential::<O>(&whole);
    fields.extend(given.clone());
    // A word is tried as it was typed, and then as serde's snake case would spell it.
    let optimizer = read::<O>(fields.clone()).or_else(|_| {
        for (key, value) in &given {
            if let Value::String(word) = value {
                fields.insert(key.clone(), folded(word).into());
            }
        }
        read(fields)
    });
    let hint = || {
        let unknown = given.keys().filter(|key| !whole.contains_key(*key));
        let mut hints = unknown.map(|key| suggestion(key, &known));
        hints.find(|hint| !hint.is_empty()).unwrap_or_default()
    };
    let optimizer = optimizer.map_err(|cause| cause + &hint())?;
    check_kept(&given, &Table::try_from(&optimizer).map_err(one_line)?)?;
    Ok(optimizer)
}

fn read<O: DeserializeOwned>(fields: Table) -> Result<O, String> {
    fields.try_into().map_err(|error| one_line(error.message()))
}

/// `whole` without the fields that the others imply. A parameter that supplies the defaults of
/// others, such as a preset, would change nothing if they were all spelled out beside it.
fn essential<O: Serialize + DeserializeOwned>(whole: &Table) -> Table {
    let mut fields = whole.clone();
    for key in whole.keys() {
        let mut fewer = fields.clone();
        fewer.remove(key);
        let spelled_out = read::<O>(fewer.clone()).map(Table::try_from);
        if matches!(spelled_out, Ok(Ok(table)) if table == *whole) {
            fields = fewer;
        }
    }
    fields
}

/// Unless a type says otherwise, serde drops unknown keys in silence, and a type may clamp a number.
fn check_kept(given: &Table, kept: &Table) -> Result<(), String> {
    // In single precision, which may be all that the field has.
    let number = |x: &Value| Some(x.as_float().or(x.as_integer().map(|x| x as f64))? as f32);
    let known: Vec<_> = kept.keys().map(String::as_str).collect();
    for (key, value) in given {
        let Some(&field) = find(key, &known, |x| x) else {
            let (list, hint) = (known.join(", "), suggestion(key, &known));
            return Err(format!(
                "unknown parameter {key:?}, expected one of {list}{hint}"
            ));
        };
        match (value, &kept[field]) {
            (Value::Table(given), Value::Table(kept)) => check_kept(given, kept)?,
            (_, held) if number(value).zip(number(held)).is_some_and(|(a, b)| a != b) => {
                return Err(format!(
                    "{key} is {value}, but the optimizer makes it {held}"
                ));
            }
            _ => {}
        }
    }
    Ok(())
}
