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

/// The points of a distribution's curve: enough that its steps look like steps.
const STEPS: usize = 150;

/// `xs` are logarithms, rising.
fn evaluations_axis(xs: &[f64]) -> Axis<'static> {
    fn label(x: &f64) -> String {
        whole_label(|power| {
            let suffix = ["", "k", "M", "G"].get(power / 3)?;
            Some(format!("1{}{suffix}", "0".repeat(power % 3)))
        })(x)
    }
    let range = xs[0]..xs[xs.len() - 1];
    Axis {
        name: "evaluations",
        ticks: (range.end - range.start).round() as usize + 1,
        range,
        label: &label,
    }
}

/// The empirical distribution of the running times, over all problems and trials.
pub fn running_times(analysis: &Analysis) -> io::Result<String> {
    let design = analysis.design;
    // By entrant, trial and problem.
    let mut times = vec![vec![Vec::new(); design.trials]; design.entrants.len()];
    for record in analysis.records.values() {
        let time = record.trace.as_ref().and_then(|trace| trace.all_held_at);
        times[record.job.entrant][record.job.trial].extend(time.map(|x| libm::log10(x as f64)));
    }
    let budgets = design
        .problems
        .iter()
        .map(|x| x.traced_row().largest_budget());
    let last = libm::log10(budgets.max().unwrap_or(1) as f64);
    let soonest = times
        .iter()
        .flatten()
        .flatten()
        .copied()
        .fold(last - 1.0, f64::min);
    let first = (soonest.max(0.0).ceil() - 1.0).min(last - 1.0);
    let at = |step| last - (last - first) * (STEPS - step) as f64 / STEPS as f64;
    let xs: Vec<f64> = (0..=STEPS).map(at).collect();
    let estimate = |entrant: usize, index: usize| {
        let share = |times: &Vec<f64>| {
            let solved = times.iter().filter(|&&time| time <= xs[index]).count();
            solved as f64 / design.problems.len() as f64
        };
        Estimate::mean(
            &times[entrant].iter().map(share).collect::<Vec<_>>(),
            0.0..=1.0,
        )
    };
    let axes = (evaluations_axis(&xs), "runs with every optimum");
    lines(
        analysis,
        "Distribution of running times",
        axes,
        &xs,
        estimate,
    )
}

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
    let axis = evaluations_axis(&xs);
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
                let spacing = xs.len().div_ceil(CHECKPOINTS);
                let turns = if xs.len() >= CHECKPOINTS {
                    entrants.clamp(4, 8)
                } else {
                    1
                };
                for &at in line
                    .iter()
                    .rev()
                    .skip(entrant % turns * spacing)
                    .step_by(turns * spacing)
                {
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
