//! Averages, and the parts of a Markdown table.

use mmop_benches::entrant::Entrant;
use mmop_core::{Error, MultimodalOptimizer};

pub fn heading(columns: &[&str]) {
    println!("| {} |", columns.join(" | "));
    println!("|{}", " --- |".repeat(columns.len()));
}

/// A table with a row for each case, and a column for each optimizer of all optima.
pub fn by_optimizer<Case: Copy>(
    title: &str,
    cases: &[Case],
    label: fn(Case) -> String,
    measure: impl Fn(&dyn MultimodalOptimizer, Case) -> Result<String, Error>,
) -> Result<(), Error> {
    use Entrant::{Dfss, Gso, HillValley, Multistart, NichePso};
    let entrants = [HillValley, Multistart, Dfss, NichePso, Gso];
    let names = entrants.map(|entrant| entrant.to_string());
    heading(&[&[title], &names.each_ref().map(String::as_str)[..]].concat());
    for &case in cases {
        print!("| {} |", label(case));
        for entrant in entrants {
            print!(" {} |", measure(&entrant.optimizer(), case)?);
        }
        println!();
    }
    Ok(())
}

pub fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share))
}

pub fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    mean(values.map(f64::ln)).exp()
}
