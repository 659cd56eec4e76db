//! The report's sentences, as plain text.

use std::collections::BTreeMap;

use mmop_metrics::Estimate;

use super::published;
use crate::analysis::{Analysis, Contest, Metric, Scope, failures};
use crate::error::one_line;
use crate::stored::{Cells, Design, Records};
use crate::suite::Suite;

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

fn with_interval(estimate: Estimate) -> String {
    format!(
        "{:.3} [{:.3}, {:.3}]",
        estimate.value(),
        estimate.low(),
        estimate.high()
    )
}

pub fn title(design: &Design) -> &'static str {
    match design.suite {
        Suite::Paper => "The density FSS paper's suite",
        Suite::Cec2013 if design.official => "CEC 2013 niching suite, official instances",
        Suite::Cec2013 => "CEC 2013 niching suite, generated instances",
        Suite::Dimensions => "F1 and F7 in growing dimension",
    }
}

fn is_short(design: &Design) -> bool {
    design.trials < design.suite.trials(true)
}

/// The few words that must stay with a table or plot when it is taken out of the report.
pub fn setting(design: &Design) -> String {
    let parts = [
        design.official.then_some("official instances"),
        design.is_generated().then_some("generated instances"),
        (design.cells == Cells::Thinned).then_some("thinned grid"),
        (design.cells == Cells::Custom).then_some("custom budgets"),
        (design.cells == Cells::Standard && is_short(design)).then_some("short run"),
        Some(&count(design.trials, "trial")),
    ];
    parts.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// What is run, and how it falls short of the suite's protocol.
pub fn account(design: &Design) -> Vec<String> {
    let mut lines = vec![format!(
        "{}: {} on {}, seed {}. Each entrant gets {} in {}, with {} a cell.",
        title(design),
        count(design.entrants.len(), "entrant"),
        count(design.problems.len(), "problem"),
        design.seed,
        count(design.evaluations(), "evaluation"),
        count(design.cell_count(), "cell"),
        count(design.trials, "trial"),
    )];
    let full = design.suite.trials(true);
    lines.extend(match design.cells {
        Cells::Thinned => Some(
            "The grid is thinned to every fifth swarm size and three run lengths, so the figures \
             are rough; --full runs the paper's protocol."
                .to_owned(),
        ),
        Cells::Custom => Some("The budgets are the plan's own, not the suite's.".to_owned()),
        Cells::Standard => is_short(design)
            .then(|| format!("This is a short run: the full protocol has {full} trials.")),
    });
    if design.is_generated() {
        lines.push(
            "The shifts and rotations are generated, so the figures cannot be compared with \
             published ones; --cec2013-data loads the official instances."
                .into(),
        );
    }
    lines
}

pub fn method(design: &Design) -> Vec<String> {
    let mut lines = vec![if design.is_unrefined() {
        "Each entrant runs unrefined, in its published configuration if it has one. With n agents \
         and t iterations, every entrant gets n (t + 1) evaluations."
    } else {
        "Each entrant runs with its defaults, and refinement is paid from the same budget."
    }
    .to_owned()];
    lines.push(if design.suite == Suite::Cec2013 {
        "Only global optima count. A reported point counts if its value is within the accuracy of \
         the optimum's, and no better point lies within the problem's radius."
    } else {
        "Of reported points within 0.01 of each other only the best is kept, and a kept point \
         captures a peak within 0.005, in normalised distance."
    }
    .to_owned());
    for entrant in design
        .entrants
        .iter()
        .filter(|entrant| entrant.reports_swarm && design.is_unrefined())
    {
        lines.push(format!(
            "{} reports its whole swarm, so its precision is low by design. Nothing is merged, \
             and a capture takes three agents.",
            entrant.label
        ));
    }
    lines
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
    } else if design.suite == Suite::Cec2013 {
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

pub fn verdict(analysis: &Analysis) -> Vec<String> {
    let (design, ranking) = (analysis.design, analysis.ranking(Metric::PeakRatio(None)));
    let mut lines = vec![highest(analysis, Metric::PeakRatio(None), "peak ratio")];
    if ranking.len() > 1 {
        lines.push(lead(analysis, &ranking));
    }
    lines.push(
        highest(analysis, Metric::StaticF1, "static F1")
            + " Stray and repeated points lower that measure.",
    );
    if let Some(record) = published::comparable(design).first()
        && let Some(figure) = record.peak_ratio(design, Scope::All)
    {
        lines.push(format!(
            "{}, the record holder, has a published {figure:.3} on these problems.",
            record.name
        ));
    }
    lines.extend((0..ranking.len()).filter_map(|entrant| agreement(analysis, entrant)));
    lines
}

fn highest(analysis: &Analysis, metric: Metric, name: &str) -> String {
    let mut leaders = analysis.ranking(metric);
    let best = analysis.overall(leaders[0], metric);
    leaders.retain(|&entrant| best.value() - analysis.overall(entrant, metric).value() < 1e-11);
    let (who, figure) = (names(analysis, &leaders), with_interval(best));
    match (analysis.design.entrants.len(), leaders.len()) {
        (1, _) => format!("{who} has a mean {name} of {figure}."),
        (_, 1) => format!("{who} has the highest mean {name}, {figure}."),
        _ => format!("{who} share the highest mean {name}, {:.3}.", best.value()),
    }
}

fn names(analysis: &Analysis, entrants: &[usize]) -> String {
    listed(
        entrants
            .iter()
            .map(|&entrant| analysis.label(entrant))
            .collect(),
    )
}

fn listed(mut names: Vec<&str>) -> String {
    match names.pop() {
        Some(last) if !names.is_empty() => format!("{} and {last}", names.join(", ")),
        last => last.unwrap_or_default().to_owned(),
    }
}

/// Whom the rank tests put the best entrant ahead of.
fn lead(analysis: &Analysis, ranking: &[usize]) -> String {
    let best = ranking[0];
    let beats = |rival: &usize| {
        let decides =
            |contest: &Contest| contest.scope == Scope::All && contest.entrants.contains(rival);
        analysis
            .contests
            .iter()
            .any(|contest| decides(contest) && contest.winner() == Some(best))
    };
    let (beaten, rest): (Vec<usize>, Vec<usize>) =
        ranking[1..].iter().partition(|rival| beats(rival));
    let (tests, best) = ("Rank tests with Holm's correction", analysis.label(best));
    match (beaten.is_empty(), rest.is_empty()) {
        (true, _) if !analysis.has_power() => format!(
            "With {}, no rank test can show a difference; raise --trials.",
            count(analysis.design.trials, "trial")
        ),
        (true, _) => format!(
            "With {}, rank tests with Holm's correction do not set {best} apart from any other entrant.",
            count(analysis.design.trials, "trial")
        ),
        (false, true) => format!("{tests} put {best} ahead of every other entrant."),
        (false, false) => format!(
            "{tests} put {best} ahead of {}, but not of {}.",
            names(analysis, &beaten),
            names(analysis, &rest)
        ),
    }
}

/// Where an entrant's share of cells solved is far from the published one.
fn agreement(analysis: &Analysis, entrant: usize) -> Option<String> {
    let info = &analysis.design.entrants[entrant];
    let gap = |scope| {
        let (name, ours) = (
            analysis.name(scope),
            analysis
                .figures
                .get(&(entrant, scope, Metric::SolvedPercent))?,
        );
        Some((name, ours.value() - info.published.get(name)?))
    };
    let gaps: Vec<_> = analysis.scopes().filter_map(gap).collect();
    let clause = |words: &str, holds: fn(f64) -> bool| {
        let names: Vec<_> = gaps
            .iter()
            .filter(|(_, gap)| holds(*gap))
            .map(|(name, _)| *name)
            .collect();
        (!names.is_empty()).then(|| format!("{words} on {}", listed(names)))
    };
    let clauses = [
        clause("within 10 points", |gap| gap.abs() <= 10.0),
        clause("over 10 points higher", |gap| gap > 10.0),
        clause("over 10 points lower", |gap| gap < -10.0),
    ];
    let clauses: Vec<_> = clauses.into_iter().flatten().collect();
    (!gaps.is_empty()).then(|| {
        format!(
            "Against its published row, {} is {}.",
            info.label,
            clauses.join("; ")
        )
    })
}

pub fn problem_title(design: &Design, problem: usize) -> String {
    let name = &design.problems[problem].name;
    match design.suite {
        Suite::Cec2013 if design.official => format!("problem {name}"),
        Suite::Cec2013 => format!("generated {name}"),
        _ => name.clone(),
    }
}

pub fn panel_title(analysis: &Analysis, entrant: usize, problem: usize) -> String {
    format!(
        "{} on {}",
        analysis.label(entrant),
        problem_title(analysis.design, problem)
    )
}
