//! A swarm on a landscape, at a few moments of one run.

use std::collections::BTreeSet;
use std::io;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::*;
use crate::analysis::Analysis;
use crate::report::words;
use crate::stored::{Landscape, Moment, PARTS};

const GAP: i32 = 12;
const COLUMNS: i32 = 2;
const SIDE: i32 = (WIDTH - GAP) / COLUMNS - GAP;
/// A panel with its caption.
const ROW: i32 = SIDE + LINE + GAP;
const RING: i32 = 9;

/// The first trial's, which are none unless the entrant is a swarm.
pub fn of<'a>(analysis: &Analysis<'a>, entrant: usize, problem: usize) -> &'a [Moment] {
    let first = analysis.traces(entrant, problem).next();
    first.map_or(&[], |(_, trace)| &trace.moments)
}

fn corner(panel: usize) -> Spot {
    let (column, row) = (panel as i32 % COLUMNS, panel as i32 / COLUMNS);
    (GAP + column * (SIDE + GAP), TOP - GAP + row * ROW)
}

/// The pixel of a point that is given as shares of the box's sides.
fn spot(panel: usize, shares: [f64; 2]) -> Spot {
    let [x, y] = shares.map(|share| (share.clamp(0.0, 1.0) * f64::from(SIDE)).round() as i32);
    let (left, top) = corner(panel);
    (left + x, top + SIDE - y)
}

/// The landscape and the agents of every panel. The image is held once, and the agents are the
/// dots of one path, since a report may have tens of thousands.
fn backdrop(moments: &[Moment], id: &str, image: &str) -> String {
    let mut markup = format!(
        "\n<defs><image id=\"{id}\" width=\"{SIDE}\" height=\"{SIDE}\" href=\"{image}\"/></defs>"
    );
    let mut dots = BTreeSet::new();
    for (panel, moment) in moments.iter().enumerate() {
        let (x, y) = corner(panel);
        markup += &format!("\n<use href=\"#{id}\" x=\"{x}\" y=\"{y}\"/>");
        let agents = moment.agents.iter();
        dots.extend(agents.map(|agent| spot(panel, agent.map(|x| f64::from(x) / PARTS))));
    }
    let path: String = dots.iter().map(|(x, y)| format!("M{x} {y}h0")).collect();
    let RGBColor(red, green, blue) = PALETTE[1];
    markup
        + &format!(
            "\n<path stroke=\"rgb({red},{green},{blue})\" stroke-width=\"7\" \
             stroke-linecap=\"round\" d=\"{path}\"/>"
        )
}

pub fn draw(
    analysis: &Analysis,
    entrant: usize,
    problem: usize,
    (landscape, image): (&Landscape, &str),
) -> io::Result<String> {
    let moments = of(analysis, entrant, problem);
    let title = words::panel_title(analysis, entrant, problem);
    let height = TOP - GAP + ROW * moments.len().div_ceil(COLUMNS as usize) as i32;
    let backdrop = backdrop(moments, &format!("land-{problem}-{entrant}"), image);
    let key = match landscape.peaks.is_empty() {
        true => "dots are agents",
        false => "dots are agents, rings are true peaks",
    };
    frame([&title, key], height, &backdrop, |area| {
        for (panel, moment) in moments.iter().enumerate() {
            let place = |peak: &[f64; 2]| {
                let share = |axis: usize| {
                    let (lower, upper) = landscape.bounds[axis];
                    (peak[axis] - lower) / (upper - lower)
                };
                spot(panel, [share(0), share(1)])
            };
            for at in landscape.peaks.iter().map(place).collect::<BTreeSet<_>>() {
                area.draw(&Circle::new(at, RING, PALETTE[0].stroke_width(2)))?;
            }
            let (left, top) = corner(panel);
            let caption = words::count(moment.evaluations, "evaluation");
            write(
                area,
                &caption,
                HPos::Center,
                (left + SIDE / 2, top + SIDE + LINE * 2 / 3),
            )?;
        }
        Ok(())
    })
}
