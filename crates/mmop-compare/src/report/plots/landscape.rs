//! A function of two variables, with its true peaks and one run's answer.

use std::collections::BTreeSet;
use std::io;

use base64::prelude::{BASE64_STANDARD, Engine};
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::*;
use crate::analysis::Analysis;
use crate::report::words;
use crate::stored::Landscape;

const SIDE: i32 = WIDTH - LEFT - RIGHT;

/// The shades as the address of an embedded image, in light greys so that the marks stand out.
pub fn image(landscape: &Landscape) -> io::Result<String> {
    let grey = |shade: u8| 135 + 8 * char::from(shade).to_digit(16).unwrap_or(0) as u8;
    let pixels: Vec<u8> = landscape
        .shades
        .iter()
        .flat_map(|row| row.bytes().map(grey))
        .collect();
    let (side, mut image) = (landscape.shades.len() as u32, Vec::new());
    let mut writer = png::Encoder::new(&mut image, side, side).write_header()?;
    writer.write_image_data(&pixels)?;
    writer.finish()?;
    Ok(format!(
        "data:image/png;base64,{}",
        BASE64_STANDARD.encode(image)
    ))
}

pub fn draw(
    analysis: &Analysis,
    entrant: usize,
    problem: usize,
    (landscape, image): (&Landscape, &str),
) -> io::Result<String> {
    let (record, trace) = analysis
        .traces(entrant, problem)
        .next()
        .ok_or(io::ErrorKind::NotFound)?;
    let score = &record.scores[record.scores.len() - 1];
    let found = score.found[score.found.len() - 1];
    let outcome = match score.failure {
        Some(_) => "the run failed".to_owned(),
        None => format!(
            "{found} of {} found, {} reported",
            record.optima,
            words::count(score.reported, "point")
        ),
    };
    let title = words::panel_title(analysis, entrant, problem);
    let legend = TOP + SIDE + BOTTOM - 10;
    let backdrop = format!(
        "\n<image x=\"{LEFT}\" y=\"{TOP}\" width=\"{SIDE}\" height=\"{SIDE}\" href=\"{image}\"/>"
    );
    frame([&title, &outcome], legend + LINE, &backdrop, |area| {
        let axis = |(lower, upper)| Axis {
            name: "",
            range: lower..upper,
            ticks: 6,
            label: &plain_label,
        };
        let chart = chart(area, (LEFT, SIDE), landscape.bounds.map(axis), false)?;
        let pixels = |points: &[[f64; 2]], key: Spot| -> BTreeSet<Spot> {
            let inside = |x: &&[f64; 2]| {
                x.iter()
                    .zip(landscape.bounds)
                    .all(|(x, (l, u))| (l..=u).contains(x))
            };
            let places = points
                .iter()
                .filter(inside)
                .map(|&[x, y]| chart.backend_coord(&(x, y)));
            places.chain([key]).collect()
        };
        // Some problems' optima are known only by their values.
        if !landscape.peaks.is_empty() {
            for at in pixels(&landscape.peaks, (LEFT + 12, legend)) {
                area.draw(&Circle::new(at, 12, PALETTE[0].stroke_width(3)))?;
            }
            write(area, "true peak", HPos::Left, (LEFT + 36, legend))?;
        }
        for at in pixels(&trace.points, (LEFT + 232, legend)) {
            area.draw(&Circle::new(at, 6, PALETTE[1].filled()))?;
        }
        write(area, "reported point", HPos::Left, (LEFT + 250, legend))
    })
}
