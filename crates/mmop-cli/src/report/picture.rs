//! Where the calls went, where they failed, and where the optima are.

use std::collections::BTreeSet;
use std::path::Path;

use mmop_core::Outcome;

use crate::problem::{Problem, Variable};
use crate::text::{html, number};

/// In pixels: the square of the box, and the room around it for labels.
pub const SIDE: f64 = 340.0;
const MARGIN: f64 = 60.0;
/// More pictures or numbers than these are not looked at.
pub const MAX_PICTURES: usize = 6;
const MAX_NUMBERED: usize = 20;
/// As the optimizer has it: a log scale that starts at 0 turns linear at this share of its upper bound.
const KNEE: f64 = 1e-9;

/// A column of the journal.
pub struct Axis<'a> {
    column: usize,
    name: &'a str,
    pub ends: [f64; 2],
    is_log: bool,
}

/// One for each two free variables, or of the value against a single one.
pub fn pictures(problem: &Problem, outcome: &Outcome, journal: &Path) -> String {
    let width = problem.variables.len();
    let calls = read(journal, width + 1);
    let optima = Vec::from_iter(
        outcome
            .optima()
            .iter()
            .map(|it| [it.position(), &[it.value()]].concat()),
    );
    let mut axes = Axis::of_free_variables(problem);
    if axes.len() == 1 {
        let values = calls.iter().map(|it| it[width]).filter(|it| it.is_finite());
        let ends = [
            values.clone().fold(f64::MAX, f64::min),
            values.fold(f64::MIN, f64::max),
        ];
        axes.push(Axis {
            column: width,
            name: "value",
            ends,
            is_log: false,
        });
    }
    if axes.is_empty() || axes.iter().any(|it| it.ends[0] >= it.ends[1]) {
        return String::new();
    }
    let firsts = (0..axes.len()).step_by(2).map(|it| it.min(axes.len() - 2));
    let drawn = firsts
        .take(MAX_PICTURES)
        .map(|it| draw([&axes[it], &axes[it + 1]], &calls, &optima));
    format!(
        "<h2>The calls</h2>\n<p>Grey dots gave a value, orange crosses failed, and blue circles are the \
         rows of the table.</p>\n{}",
        String::from_iter(drawn)
    )
}

/// The first numbers of each line: the point and the value.
fn read(journal: &Path, count: usize) -> Vec<Vec<f64>> {
    let lines = csv::ReaderBuilder::new()
        .comment(Some(b'#'))
        .from_path(journal);
    let rows = lines.into_iter().flat_map(|it| it.into_records()).flatten();
    rows.filter_map(|row| row.iter().take(count).map(|it| it.parse().ok()).collect())
        .collect()
}

fn draw([across, up]: [&Axis; 2], calls: &[Vec<f64>], optima: &[Vec<f64>]) -> String {
    let place = |row: &Vec<f64>| (across.pixel(row) as i32, (SIDE - up.pixel(row)) as i32);
    // A search leaves hundreds of calls on one pixel.
    let path = |has_failed: bool, shape: &str| {
        let chosen = calls
            .iter()
            .filter(|it| it.last().is_some_and(|it| it.is_nan()) == has_failed);
        let pixels = BTreeSet::from_iter(chosen.map(place));
        String::from_iter(pixels.iter().map(|(x, y)| format!("M{x} {y}{shape}")))
    };
    let marks = optima.iter().map(place).enumerate().map(|(index, (x, y))| {
        let number = (index < MAX_NUMBERED)
            .then(|| format!(r#"<text x="{}" y="{}">{}</text>"#, x + 8, y - 8, index + 1));
        format!(
            r##"<circle cx="{x}" cy="{y}" r="5" fill="#0072b2" stroke="#fff"/>{}"##,
            number.unwrap_or_default()
        )
    });
    let dots = format!(
        r##"<path d="{}" stroke="#aaa" stroke-width="3" stroke-linecap="round"/>
<path d="{}" stroke="#d55e00" stroke-width="1.5"/>"##,
        path(false, "h0"),
        path(true, "m-3 -3l6 6m0 -6l-6 6"),
    );
    frame([across, up], &(dots + &String::from_iter(marks)))
}

/// A picture of these `marks`, with its box and its labels.
pub fn frame([across, up]: [&Axis; 2], marks: &str) -> String {
    let (size, middle) = (SIDE + 1.5 * MARGIN, SIDE / 2.0);
    format!(
        r##"<svg width="{size}" viewBox="-{MARGIN} -{} {size} {size}" role="img">
<rect width="{SIDE}" height="{SIDE}" fill="none" stroke="#888"/>
{marks}
<g transform="translate(0 {})">{}</g>
<g transform="translate(-10 {SIDE}) rotate(-90)">{}</g>
</svg>
"##,
        MARGIN / 2.0,
        SIDE + 20.0,
        across.labels(middle),
        up.labels(middle),
    )
}

impl<'a> Axis<'a> {
    pub fn of_free_variables(problem: &'a Problem) -> Vec<Self> {
        let has_log_sweep = problem.sweep.as_ref().is_some_and(|it| it.is_log);
        let axis = |(column, (name, variable)): (usize, &'a (String, Variable))| Self {
            column,
            name,
            ends: [variable.from, variable.to],
            is_log: variable.log || (has_log_sweep && column + 1 == problem.variables.len()),
        };
        (problem.variables.iter().enumerate().map(axis))
            .filter(|it| it.ends[0] < it.ends[1])
            .collect()
    }

    /// A failure has no value, and lies on the lower edge.
    pub fn pixel(&self, row: &[f64]) -> f64 {
        let knee = f64::from(self.ends[0] == 0.0) * KNEE * self.ends[1];
        let [x, from, to] = [row[self.column], self.ends[0], self.ends[1]]
            .map(|it| if self.is_log { (it + knee).ln() } else { it });
        if x.is_nan() {
            0.0
        } else {
            SIDE * ((x - from) / (to - from)).clamp(0.0, 1.0)
        }
    }

    fn labels(&self, middle: f64) -> String {
        let [from, to] = self.ends.map(|it| rounded(it, 4));
        let name = html(self.name) + if self.is_log { " (log scale)" } else { "" };
        format!(
            r#"<text>{from}</text><text x="{middle}" text-anchor="middle" font-weight="bold">{name}</text><text x="{SIDE}" text-anchor="end">{to}</text>"#
        )
    }
}

pub fn rounded(x: f64, digits: usize) -> String {
    number(format!("{x:.*e}", digits - 1).parse().unwrap_or(x))
}
