//! The share of peaks captured in each cell of the grid.

use std::io;

use mmop_metrics::{Tally, is_solved};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::*;
use crate::analysis::Analysis;
use crate::report::words;

const HEIGHT: i32 = 320;

/// Steps of viridis, which is ordered by lightness, and the percentage at which each starts.
const CLASSES: [(RGBColor, &str); 6] = [
    (RGBColor(68, 1, 84), "0"),
    (RGBColor(68, 57, 131), "20"),
    (RGBColor(49, 104, 142), "40"),
    (RGBColor(33, 145, 140), "60"),
    (RGBColor(68, 191, 112), "80"),
    (RGBColor(253, 231, 37), "95"),
];

fn class(trials: Vec<Tally>) -> usize {
    let mean = trials.iter().map(Tally::peak_ratio).sum::<f64>() / trials.len() as f64;
    if is_solved(trials) {
        5
    } else {
        ((5.0 * mean) as usize).min(4)
    }
}

pub fn draw(analysis: &Analysis, entrant: usize, problem: usize) -> io::Result<String> {
    let rows = &analysis.design.problems[problem].rows;
    let columns = rows[0].budgets.len();
    let size = whole_label(|row| Some(rows.get(row)?.agents?.to_string()));
    let length = whole_label(|column| {
        Some(
            (column < columns)
                .then(|| rows[0].iterations(column))??
                .to_string(),
        )
    });
    let title = words::panel_title(analysis, entrant, problem);
    let legend = TOP + HEIGHT + BOTTOM + 16;
    frame(
        [&title, &words::setting(analysis.design)],
        legend + 2 * LINE,
        "",
        |area| {
            let x = Axis {
                name: "swarm size",
                range: -0.5..rows.len() as f64 - 0.5,
                ticks: 6,
                label: &size,
            };
            let y = Axis {
                name: "iterations",
                range: -0.5..columns as f64 - 0.5,
                ticks: 5,
                label: &length,
            };
            let mut chart = chart(area, (LEFT, HEIGHT), [x, y], false)?;
            for column in 0..columns {
                let cell = |row| {
                    (
                        row as f64,
                        class(analysis.cell(entrant, problem, [row, column], 0)),
                    )
                };
                let (cells, y): (Vec<_>, _) = ((0..rows.len()).map(cell).collect(), column as f64);
                chart.draw_series(cells.chunk_by(|a, b| a.1 == b.1).map(|run| {
                    let corners = [
                        (run[0].0 - 0.5, y - 0.5),
                        (run[run.len() - 1].0 + 0.5, y + 0.5),
                    ];
                    Rectangle::new(corners, CLASSES[run[0].1].0.filled())
                }))?;
            }
            write(area, "peaks found, %", HPos::Left, (12, legend + 12))?;
            for (x, (colour, from)) in (216..).step_by(78).zip(CLASSES) {
                area.draw(&Rectangle::new(
                    [(x, legend), (x + 78, legend + 24)],
                    colour.filled(),
                ))?;
                write(area, from, HPos::Center, (x, legend + 46))?;
            }
            write(area, "100", HPos::Center, (WIDTH - RIGHT, legend + 46))
        },
    )
}
