//! Writes a plan as a plan file.

use std::fmt::Write;

use toml::Value;

use super::builder::Plan;
use super::config::VERSION;
use crate::suite::Source;

/// The file that repeats `plan`, with nothing left to a default.
pub fn write(plan: &Plan, sources: &[Source], trials: usize, instances: Option<String>) -> String {
    let problems = Value::from(sources.iter().map(Source::name).collect::<Vec<_>>());
    let Plan {
        suite, full, seed, ..
    } = plan;
    let mut text = format!(
        "version = {VERSION}\nsuite = \"{suite}\"\nfull = {full}\nproblems = {problems}\n\
         trials = {trials}\nseed = {seed}\n"
    );
    let lists = [
        ("sizes", &plan.sizes),
        ("iterations", &plan.iterations),
        ("budgets", &plan.budgets),
    ];
    for (key, list) in lists {
        if let Some(list) = list {
            let _ = writeln!(text, "{key} = {list:?}");
        }
    }
    if let Some(instances) = instances {
        let _ = writeln!(text, "instances = {}", Value::from(instances));
    }
    text += "entrants = [\n";
    for entrant in &plan.entrants {
        let _ = write!(
            text,
            "    {{ optimizer = {}",
            Value::from(entrant.name.as_str())
        );
        if entrant.label != entrant.name {
            let _ = write!(text, ", label = {}", Value::from(entrant.label.as_str()));
        }
        if let Some(goal) = entrant.goal {
            let _ = write!(text, ", goal = {}", Value::from(goal.name()));
        }
        if !entrant.parameters.is_empty() {
            let _ = write!(
                text,
                ", parameters = {}",
                Value::from(entrant.parameters.clone())
            );
        }
        text += " },\n";
    }
    text + "]\n"
}
