//! Budgets as people type them.

use std::ops::RangeInclusive;

/// Reads a list such as `5000,5e4,50k,50_000`.
pub fn budgets(text: &str) -> Result<Vec<u64>, String> {
    let parts: Vec<_> = text
        .split(',')
        .map(str::trim)
        .filter(|x| !x.is_empty())
        .collect();
    let has_digits = |part: &str, counts: RangeInclusive<usize>| {
        counts.contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_digit())
    };
    if let [first, rest @ ..] = parts.as_slice()
        && !rest.is_empty()
        && has_digits(first, 1..=3)
        && rest.iter().all(|part| has_digits(part, 3..=3))
    {
        let (one, several) = (parts.concat(), parts.join(" "));
        return Err(format!(
            "write {one} for one budget, or {several} for several"
        ));
    }
    let each =
        |part: &&str| budget(part).ok_or("a budget is a whole number, like 5000, 5e4 or 50k");
    Ok(parts.iter().map(each).collect::<Result<_, _>>()?)
}

fn budget(text: &str) -> Option<u64> {
    let text = text
        .to_lowercase()
        .replace('_', "")
        .replace('k', "e3")
        .replace('m', "e6");
    // Without an exponent, a point may well be a separator of thousands.
    let number: f64 = text
        .parse()
        .ok()
        .filter(|_| text.contains('e') || !text.contains('.'))?;
    (number >= 0.0 && number.fract() == 0.0).then_some(number as u64)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_is_read_as_meant_or_refused() {
        assert_eq!(budgets("5e4, 50K,50_000,0.05M,"), Ok(vec![50_000; 4]));
        assert_eq!(budgets("500,5000"), Ok(vec![500, 5_000]));
        assert!(
            budgets("1,500")
                .unwrap_err()
                .contains("1500 for one budget, or 1 500")
        );
        for text in ["50.000", "1.5", "1e-1", "-5", "inf", "nan", "many"] {
            assert!(budgets(text).is_err(), "{text}");
        }
    }
}
