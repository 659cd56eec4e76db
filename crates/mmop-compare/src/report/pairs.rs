//! The rank tests of every pair of entrants: at a glance, and in detail.

use std::iter::once;

use super::table::{Cell, Kind, Table, row};
use super::words;
use crate::analysis::{ALPHA, Analysis, Contest, Metric, Scope};

/// The problems that `first` won, tied and lost against `second`.
fn record(analysis: &Analysis, [first, second]: [usize; 2]) -> [usize; 3] {
    [Some(first), None, Some(second)].map(|winner| {
        let counts = |contest: &&Contest| contest.scope != Scope::All && contest.winner() == winner;
        analysis.contests_of([first, second]).filter(counts).count()
    })
}

pub fn matrix(analysis: &Analysis) -> Table {
    let ranking = analysis.ranking(Metric::PeakRatio(None));
    let name = |&entrant: &usize| Cell::text(analysis.label(entrant));
    let cell = |entrant, rival| {
        if entrant == rival {
            return Cell::default();
        }
        let (sign, class) = if analysis.beats(entrant, rival) {
            ('+', "ahead")
        } else if analysis.beats(rival, entrant) {
            ('-', "behind")
        } else {
            ('~', "undecided")
        };
        let [won, tied, lost] = record(analysis, [entrant, rival]);
        Cell::text(format!("{sign} {won}/{tied}/{lost}")).of_class(class)
    };
    let line = |entrant| {
        row(
            name(entrant),
            ranking.iter().map(|&rival| cell(*entrant, rival)),
        )
    };
    Table {
        title: "Rank tests".into(),
        note:
            "Each row against each column, by peak ratio. The sign says whether the row is ahead \
               (+), behind (-) or undecided (~) over all problems. The counts are the problems \
               that it won, tied and lost."
                .into(),
        kind: Kind::Figures,
        rows: once(row(Cell::text("optimizer"), ranking.iter().map(name)))
            .chain(ranking.iter().map(line))
            .collect(),
    }
}

pub fn detail(analysis: &Analysis) -> Table {
    let header = ["pair", "effect A", "p", "p, Holm", "better"];
    let line = |contest: &Contest| {
        let [first, second] = contest.entrants.map(|entrant| analysis.label(entrant));
        let better = contest.winner().map(|winner| analysis.label(winner));
        vec![
            Cell::text(format!("{first} against {second}")),
            Cell::estimate(contest.test.effect(), 2),
            Cell::text(words::p_value(contest.test.p_value())),
            Cell::text(words::p_value(contest.corrected)),
            Cell::text(better.unwrap_or("undecided")),
        ]
    };
    let overall = analysis
        .contests
        .iter()
        .filter(|contest| contest.scope == Scope::All);
    Table {
        title: "Rank tests, pair by pair".into(),
        note: format!(
            "Two-sided Mann-Whitney tests of each trial's mean peak ratio, with Holm's correction \
             over all pairs, at {ALPHA}. A is the chance that the first of the pair has the better \
             trial. Each problem is tested in the same way, in tests.csv."
        ),
        kind: Kind::Detail,
        rows: once(header.map(Cell::text).to_vec())
            .chain(overall.map(line))
            .collect(),
    }
}
