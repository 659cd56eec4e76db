//! Plots with one line for each entrant: against evaluations, and against dimension.

use std::io;

use mmop_metrics::Estimate;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::*;
use crate::analysis::{Analysis, Metric, Scope};
use crate::report::words;
use crate::stored::{CHECKPOINTS, checkpoints};

const HEIGHT: i32 = 400;

pub fn progress(analysis: &Analysis, problem: usize) -> io::Result<String> {
    let info = &analysis.design.problems[problem];
    let row = info.traced_row();
    let xs = checkpoints(row.largest_budget()).map(libm::log10);
    let estimate = |entrant, checkpoint: usize| {
        let traces = analysis.traces(entrant, problem);
        let shares =
            traces.map(|(record, trace)| trace.held[checkpoint] as f64 / record.optima as f64);
        Estimate::mean(&shares.collect::<Vec<_>>(), 0.0..=1.0)
    };
    let power = whole_label(|power| {
        let suffix = ["", "k", "M", "G"].get(power / 3)?;
        Some(format!("1{}{suffix}", "0".repeat(power % 3)))
    });
    let axis = Axis {
        name: "evaluations",
        range: xs[0]..xs[CHECKPOINTS - 1],
        ticks: 4,
        label: &power,
    };
    let agents = row
        .agents
        .map(|agents| format!(", {}", words::count(agents, "agent")));
    let title = words::problem_title(analysis.design, problem) + &agents.unwrap_or_default();
    lines(
        analysis,
        &title,
        (axis, "share of optima held"),
        &xs,
        estimate,
    )
}

/// `problems` are one function at one budget, by rising dimension.
pub fn dimensions(analysis: &Analysis, title: &str, problems: &[usize]) -> io::Result<String> {
    let xs: Vec<f64> = problems
        .iter()
        .map(|&problem| analysis.design.problems[problem].dimension as f64)
        .collect();
    let estimate = |entrant, index: usize| {
        analysis.figures[&(
            entrant,
            Scope::Problem(problems[index]),
            Metric::PeakRatio(None),
        )]
    };
    let label = whole_label(|dimension| Some(dimension.to_string()));
    let range = xs[0] - 0.2..xs[xs.len() - 1] + 0.2;
    let axis = Axis {
        name: "dimension",
        range,
        ticks: xs.len() + 1,
        label: &label,
    };
    lines(analysis, title, (axis, "peak ratio"), &xs, estimate)
}

fn lines(
    analysis: &Analysis,
    title: &str,
    (x, measure): (Axis, &str),
    xs: &[f64],
    estimate: impl Fn(usize, usize) -> Estimate,
) -> io::Result<String> {
    let entrants = analysis.design.entrants.len();
    let legend = TOP + HEIGHT + BOTTOM + LINE * 3 / 4;
    let height = legend + LINE * entrants.div_ceil(2) as i32;
    let series = |entrant| {
        (0..xs.len())
            .map(|index| estimate(entrant, index))
            .collect()
    };
    let series: Vec<Vec<Estimate>> = (0..entrants).map(series).collect();
    frame(
        [title, &words::setting(analysis.design)],
        height,
        "",
        |area| {
            let y = Axis {
                name: measure,
                range: -0.03..1.03,
                ticks: 6,
                label: &plain_label,
            };
            let chart = chart(area, (LEFT, HEIGHT), [x, y], true)?;
            let path = |estimates: &[Estimate], part: fn(&Estimate) -> f64| -> Vec<Spot> {
                let place = |(&x, estimate)| chart.backend_coord(&(x, part(estimate)));
                xs.iter().zip(estimates).map(place).collect()
            };
            for (entrant, estimates) in series.iter().enumerate() {
                let mut band = path(estimates, Estimate::high);
                band.extend(path(estimates, Estimate::low).iter().rev());
                area.draw(&Polygon::new(band, colour(entrant).mix(0.12)))?;
            }
            for (entrant, estimates) in series.iter().enumerate() {
                let line = path(estimates, Estimate::value);
                area.draw(&PathElement::new(
                    line.clone(),
                    colour(entrant).stroke_width(4),
                ))?;
                // Staggered, so that lines that coincide still show each marker.
                let stride = if xs.len() == CHECKPOINTS {
                    entrants.clamp(4, 8)
                } else {
                    1
                };
                for &at in line.iter().rev().skip(entrant % stride).step_by(stride) {
                    area.draw(&marker(entrant, at))?;
                }
                let (x, y) = (
                    60 + entrant as i32 % 2 * 330,
                    legend + entrant as i32 / 2 * LINE,
                );
                area.draw(&marker(entrant, (x, y)))?;
                write(
                    area,
                    &shortened(analysis.label(entrant), 22),
                    HPos::Left,
                    (x + 22, y),
                )?;
            }
            Ok(())
        },
    )
}
