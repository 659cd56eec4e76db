//! The report's sentences, as plain text.

use std::collections::BTreeMap;

use mmop_metrics::Estimate;

use crate::analysis::{Analysis, failures};
use crate::error::one_line;
use crate::stored::{Cells, Design, EntrantInfo, Origin, Records};
use crate::suite::Suite;

/// As the competitions give them.
pub const RATIO_DECIMALS: usize = 3;

pub fn count(number: impl TryInto<u128>, noun: &str) -> String {
    let digits = number.try_into().unwrap_or(0).to_string();
    let groups = digits
        .as_bytes()
        .rchunks(3)
        .rev()
        .map(String::from_utf8_lossy);
    let plural = if digits == "1" { "" } else { "s" };
    format!("{} {noun}{plural}", groups.collect::<Vec<_>>().join(","))
}

pub fn p_value(p: f64) -> String {
    if p < 0.001 {
        format!("{p:.0e}")
    } else {
        format!("{p:.3}")
    }
}

pub fn with_interval(estimate: Estimate) -> String {
    let figure = decimal(estimate.value(), RATIO_DECIMALS);
    match interval(estimate, RATIO_DECIMALS) {
        Some(interval) => format!("{figure} {interval}"),
        None => figure,
    }
}

pub fn decimal(value: f64, decimals: usize) -> String {
    if value.is_infinite() {
        "∞".into()
    } else {
        format!("{value:.decimals$}")
    }
}

/// Nothing for an interval of no width, which would only repeat its figure.
pub fn interval(estimate: Estimate, decimals: usize) -> Option<String> {
    let [low, high] = [estimate.low(), estimate.high()].map(|end| decimal(end, decimals));
    (low != high).then(|| format!("[{low}, {high}]"))
}

pub fn title(design: &Design) -> String {
    match design.suite {
        Suite::Paper => "The density FSS paper's suite".into(),
        Suite::Cec2013 => format!(
            "CEC 2013 niching suite, {}",
            instances(design).unwrap_or_default()
        ),
        Suite::Dimensions => "F1 and F7 in growing dimension".into(),
        Suite::Equations => "Systems of equations".into(),
        Suite::Constrained => "Constrained problems with many global optima".into(),
        Suite::Real => "Real problems with published answers".into(),
    }
}

fn instances(design: &Design) -> Option<String> {
    let origin = design.overall_origin()?;
    let is_mixed = problems_from(design, origin).len() < design.problems.len();
    let some = if is_mixed { "some " } else { "" };
    Some(format!("{some}{} instances", origin.name()))
}

pub fn problems_from(design: &Design, origin: Origin) -> Vec<&str> {
    let problems = design.problems.iter().enumerate();
    let from = problems.filter(|&(index, _)| design.origin(index) == Some(origin));
    from.map(|(_, problem)| problem.name.as_str()).collect()
}

pub fn is_short(design: &Design) -> bool {
    design.trials < design.suite.trials(true)
}

/// The few words that must stay with a table or plot when it is taken out of the report.
pub fn setting(design: &Design) -> String {
    let instances = instances(design);
    let parts = [
        instances.as_deref(),
        (design.cells == Cells::Thinned).then_some("thinned grid"),
        (design.cells == Cells::Custom).then_some("custom budgets"),
        (design.cells == Cells::Standard && is_short(design)).then_some("short run"),
        Some(&count(design.trials, "trial")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

pub fn labels(design: &Design, holds: impl Fn(&EntrantInfo) -> bool) -> Vec<&str> {
    let entrants = design.entrants.iter().filter(|entrant| holds(entrant));
    entrants.map(|entrant| entrant.label.as_str()).collect()
}

pub fn method(design: &Design) -> Vec<String> {
    let budget = if design.is_unrefined() {
        "Each entrant runs unrefined. With n agents and t iterations, every entrant gets n (t + 1) \
         evaluations."
    } else {
        "Each entrant's answer is refined, and refinement is paid from the same budget."
    };
    let mut lines = vec![budget.to_owned()];
    let rule = match design.suite {
        Suite::Paper | Suite::Dimensions => {
            "Of reported points within 0.01 of each other only the best is kept, and a kept point \
             captures a peak within 0.005, in normalised distance."
        }
        Suite::Cec2013 => {
            "Only global optima count. A reported point counts if its value is within the accuracy of \
             the optimum's, and no better point lies within the problem's radius."
        }
        Suite::Equations => {
            "A reported point holds its nearest root within 0.1, if its sum of squares is below 1e-6, \
             or 1e-4 with more than five variables."
        }
        Suite::Constrained => {
            "Only global optima count. A reported point holds its nearest one within the problem's \
             radius, if its value is within the accuracy and its summed violation is at most 1e-4."
        }
        Suite::Real => {
            "A root counts with a sum of squares below 1e-10, and a molecule within 1e-5 of its \
             energy. A feasible design or pinene counts within 1e-4 of the best value, pinene-coarse \
             within 1e-3, and one of NIST's fits within 1e-6, relatively."
        }
    };
    lines.push(rule.to_owned());
    lines.extend(precision_notes(design));
    lines
}

/// Whether it is unknown which entrants sought only global optima, as in results of version 1.
pub fn hides_goals(design: &Design) -> bool {
    design.suite == Suite::Cec2013 && design.entrants[0].configuration.is_none()
}

/// Where the entrants' goals make precision and F1 unfair.
pub fn goal_note(design: &Design) -> Option<String> {
    let told = labels(design, EntrantInfo::seeks_global);
    let others = labels(design, |entrant| !entrant.seeks_global());
    if hides_goals(design) && others.len() > 1 {
        return Some(
            "These results do not record which entrants were told to seek only global optima, so \
             precision and F1 may not be comparable between entrants."
                .into(),
        );
    }
    (!told.is_empty() && !others.is_empty()).then(|| {
        format!(
            "Precision and F1 are not comparable between {}, told to seek only global optima, \
             and {}, whose answers may hold local optima too.",
            listed(told),
            listed(others)
        )
    })
}

/// Every reason why precision and F1 may be unfair to an entrant.
pub fn precision_notes(design: &Design) -> Vec<String> {
    let swarms = design.entrants.iter();
    let swarms = swarms.filter(|entrant| entrant.reports_swarm && design.is_unrefined());
    let notes = swarms.map(|entrant| {
        format!(
            "{} reports its whole swarm, so its precision is low by design. Nothing is merged, \
             and a capture takes three agents.",
            entrant.label
        )
    });
    goal_note(design).into_iter().chain(notes).collect()
}

pub fn solved_note(design: &Design) -> String {
    let mut note =
        "A cell, one swarm size with one run length, is solved if its trials capture on \
                    average more than 95% of the peaks."
            .to_owned();
    if design
        .entrants
        .iter()
        .any(|entrant| !entrant.published.is_empty())
    {
        note += " Published rows are the paper's Table 2.";
    }
    note + &f6_note(design)
        .map(|f6| format!(" {f6}"))
        .unwrap_or_default()
}

pub fn f6_note(design: &Design) -> Option<&'static str> {
    let quoted = design
        .entrants
        .iter()
        .any(|entrant| entrant.published.contains_key("F6"));
    (quoted && design.problems.iter().any(|problem| problem.name == "F6")).then_some(
        "F6 is scored against each instance's true maxima. Its ten bumps often fuse, so 95% of a \
         nominal ten is out of reach, which probably explains the paper's zeros.",
    )
}

pub fn traced_note(design: &Design) -> &'static str {
    if design.has_grid() {
        "Mean over the trials of each problem's largest cell."
    } else if !design.suite.accuracies().is_empty() {
        "Mean over the trials, at accuracy 1e-5."
    } else {
        "Mean over the trials."
    }
}

pub fn failed(design: &Design, records: &Records) -> Vec<String> {
    let mut by_entrant = BTreeMap::new();
    for ((entrant, problem), failure) in failures(records) {
        by_entrant
            .entry(entrant)
            .or_insert((0, problem, failure.first))
            .0 += failure.runs;
    }
    let line = |(entrant, (runs, problem, first)): (usize, (usize, usize, &str))| {
        format!(
            "FAILED: {} in {}, scored as finding nothing. The first, on problem {}: {}",
            design.entrants[entrant].label,
            count(runs, "run"),
            design.problems[problem].name,
            one_line(first),
        )
    };
    by_entrant.into_iter().map(line).collect()
}

pub fn listed(mut names: Vec<&str>) -> String {
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        last => last.unwrap_or_default().to_owned(),
    }
}

pub fn problem_title(design: &Design, problem: usize) -> String {
    let name = &design.problems[problem].name;
    match design.origin(problem) {
        Some(Origin::Official) => format!("problem {name}"),
        Some(origin) => format!("{} {name}", origin.name()),
        None => name.clone(),
    }
}

pub fn panel_title(analysis: &Analysis, entrant: usize, problem: usize) -> String {
    format!(
        "{} on {}",
        analysis.label(entrant),
        problem_title(analysis.design, problem)
    )
}
