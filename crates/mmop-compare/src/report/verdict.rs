//! What the figures come to, in a few sentences.

use super::published;
use super::words::{count, goal_note, hides_goals, listed, with_interval};
use crate::analysis::{Analysis, Metric, Scope, TIE};

/// How far from a published percentage a thinned grid and a few trials commonly land.
const NEAR: f64 = 10.0;

pub fn verdict(analysis: &Analysis) -> Vec<String> {
    let (design, ranking) = (analysis.design, analysis.ranking(Metric::PeakRatio(None)));
    let mut lines = vec![highest(
        analysis,
        ranking.clone(),
        Metric::PeakRatio(None),
        "peak ratio",
    )];
    if ranking.len() > 1 {
        lines.push(lead(analysis, &ranking));
    }
    lines.extend(static_f1(analysis));
    lines.extend(goal_note(design));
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

/// An entrant is ranked only among those with its goal.
fn static_f1(analysis: &Analysis) -> Vec<String> {
    let (design, ranking) = (analysis.design, analysis.ranking(Metric::StaticF1));
    if hides_goals(design) && ranking.len() > 1 {
        return Vec::new();
    }
    let seeks_global = |&entrant: &usize| design.entrants[entrant].seeks_global();
    let (told, others): (Vec<_>, Vec<_>) = ranking.into_iter().partition(seeks_global);
    let best = |rivals| highest(analysis, rivals, Metric::StaticF1, "static F1");
    if told.is_empty() || others.is_empty() {
        let line = best([told, others].concat());
        return vec![line + " Stray and repeated points lower that measure."];
    }
    vec![
        format!("Seeking only global optima, {}", best(told)),
        format!("Without that goal, {}", best(others)),
    ]
}

/// `leaders` come best first.
fn highest(analysis: &Analysis, mut leaders: Vec<usize>, metric: Metric, name: &str) -> String {
    let rivals = leaders.len();
    let best = analysis.overall(leaders[0], metric);
    leaders.retain(|&entrant| best.value() - analysis.overall(entrant, metric).value() < TIE);
    let (who, figure) = (names(analysis, &leaders), with_interval(best));
    match (rivals, leaders.len()) {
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

/// Whom the rank tests put the best entrant ahead of.
fn lead(analysis: &Analysis, ranking: &[usize]) -> String {
    let best = ranking[0];
    let (beaten, rest): (Vec<usize>, Vec<usize>) = ranking[1..]
        .iter()
        .partition(|&&rival| analysis.beats(best, rival));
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
        clause(&format!("within {NEAR} points"), |gap| gap.abs() <= NEAR),
        clause(&format!("over {NEAR} points higher"), |gap| gap > NEAR),
        clause(&format!("over {NEAR} points lower"), |gap| gap < -NEAR),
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
