//! Parameters that arrive through serde. TOML's values carry them, since JSON's cannot be NaN.

use serde::Serialize;
use serde::de::DeserializeOwned;
use toml::Value;

use super::terms::{Terms, Verdict};
use super::trial::{Trial, expect_same, expect_words, himmelblau, himmelblau_box};
use crate::{Error, MultimodalOptimizer, Outcome};

const FLOATS: [f64; 6] = [f64::NAN, f64::INFINITY, -1.0, 0.0, 5e-324, f64::MAX];
const INTEGERS: [i64; 4] = [-1, 0, 1, i64::MAX];

/// A serialised optimizer with one number replaced.
struct Spoilt {
    whole: Value,
    key: String,
    number: Value,
}

pub(super) fn check<O>(terms: Terms, optimizer: O) -> Vec<(String, Verdict)>
where
    O: MultimodalOptimizer + Serialize + DeserializeOwned + 'static,
{
    let name = "parameters go through serde".to_owned();
    let sound = match Value::try_from(&optimizer) {
        Ok(sound) => sound,
        Err(error) => return vec![(name, Err(error.into()))],
    };
    let cases = spoil("", &sound);
    let round_trip = terms.supervise(move || {
        let reread = run(terms, sound.try_into::<O>()?)?;
        expect_same("serde", &run(terms, optimizer)?, &reread)
    });
    let rows = cases.into_iter().map(|case| {
        let name = format!("{} = {}", case.key, short(&case.number));
        (name, terms.supervise(move || try_case::<O>(terms, case)))
    });
    [(name, round_trip)].into_iter().chain(rows).collect()
}

fn run(terms: Terms, optimizer: impl MultimodalOptimizer + 'static) -> Verdict<Outcome> {
    let trial = Trial::new(optimizer, terms);
    trial.run(himmelblau_box()?, himmelblau, trial.budget(1_000))
}

fn try_case<O>(terms: Terms, case: Spoilt) -> Verdict
where
    O: MultimodalOptimizer + DeserializeOwned + 'static,
{
    let is_nan = case.number.as_float().is_some_and(f64::is_nan);
    let refusal = match case.whole.try_into::<O>().map(|it| run(terms, it)) {
        Err(refusal) => refusal.to_string(),
        Ok(Err(fault)) => match fault.downcast_ref() {
            Some(Error::Invalid(refusal)) => refusal.to_string(),
            _ => return Err(fault),
        },
        Ok(Ok(_)) if is_nan => return Err("NaN is accepted".into()),
        Ok(Ok(_)) => return Ok(()),
    };
    // A message may say "the first step" for the key `first_step`.
    ensure!(
        case.key.split('_').any(|word| refusal.contains(word)),
        "the error does not name the field: {refusal}"
    );
    expect_words(refusal, if is_nan { &["NaN"] } else { &[] })
}

/// Every way to replace one number within `value`, which is stored under `key`.
fn spoil(key: &str, value: &Value) -> Vec<Spoilt> {
    let replace = |number: Value| Spoilt {
        whole: number.clone(),
        key: key.to_owned(),
        number,
    };
    let within = |place: &dyn toml::value::Index, key: &str| {
        let embed = |mut case: Spoilt| {
            let mut whole = value.clone();
            whole[place] = case.whole;
            case.whole = whole;
            case
        };
        Vec::from_iter(spoil(key, &value[place]).into_iter().map(embed))
    };
    match value {
        Value::Float(_) => FLOATS.map(Value::Float).map(replace).into(),
        Value::Integer(_) => INTEGERS.map(Value::Integer).map(replace).into(),
        Value::Array(items) => (0..items.len()).flat_map(|i| within(&i, key)).collect(),
        Value::Table(table) => table.keys().flat_map(|key| within(key, key)).collect(),
        _ => Vec::new(),
    }
}

fn short(number: &Value) -> String {
    let float = number.as_float().map(|x| format!("{x:?}"));
    float.unwrap_or_else(|| number.to_string())
}
