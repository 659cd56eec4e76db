//! The branches of a sweep, each variable against the parameter.

use mmop_core::{Optimum, Sweep};

use super::picture::{Axis, MAX_PICTURES, SIDE, frame};
use crate::problem::Problem;

pub fn pictures(problem: &Problem, sweep: &Sweep) -> String {
    let (mut axes, values) = (Axis::of_free_variables(problem), sweep.values());
    let Some(mut across) = axes.pop().filter(|_| values.len() > 1) else {
        return String::new();
    };
    across.ends = [values[0], values[values.len() - 1]];
    let drawn = axes
        .iter()
        .take(MAX_PICTURES)
        .map(|up| draw([&across, up], sweep));
    let key = match sweep
        .branches()
        .iter()
        .flat_map(|it| it.optima())
        .any(|it| it.stable().is_some())
    {
        true => {
            "Solid blue branches are stable, dashed orange ones unstable, and grey ones not known."
        }
        false => "Each line is a branch.",
    };
    format!(
        "<h2>The branches</h2>\n<p>{key} Circles are events.</p>\n{}",
        String::from_iter(drawn)
    )
}

fn draw([across, up]: [&Axis; 2], sweep: &Sweep) -> String {
    let place = |x: &[f64]| format!("{:.1} {:.1}", across.pixel(x), SIDE - up.pixel(x));
    let line = |(stable, optima): (Option<bool>, Vec<&Optimum>)| {
        let style = match stable {
            Some(false) => r##"stroke="#d55e00" stroke-dasharray="6 5""##,
            None if !optima[0].residuals().is_empty() && optima[0].plausible().is_none() => {
                r##"stroke="#888""##
            }
            _ => r##"stroke="#0072b2""##,
        };
        let points = Vec::from_iter(optima.iter().map(|it| place(it.position()))).join("L");
        format!(
            r#"<path d="M{points}h0" fill="none" stroke-width="2" stroke-linecap="round" {style}/>"#
        )
    };
    let mut marks = String::new();
    for branch in sweep.branches() {
        let mut parts = branch
            .optima()
            .chunk_by(|a, b| a.stable() == b.stable())
            .peekable();
        while let Some(part) = parts.next() {
            marks += &line((
                part[0].stable(),
                part.iter().chain(parts.peek().map(|it| &it[0])).collect(),
            ));
        }
    }
    for event in sweep.events() {
        let side = if across.pixel(event.position()) < SIDE / 2.0 {
            r#"x="8""#
        } else {
            r#"x="-8" text-anchor="end""#
        };
        marks += &format!(
            r##"<g transform="translate({})"><circle r="4" fill="#fff" stroke="#222"/><text {side} y="-8" stroke="#fff" stroke-width="3" paint-order="stroke">{}</text></g>"##,
            place(event.position()),
            event.kind()
        );
    }
    frame([across, up], &marks)
}
