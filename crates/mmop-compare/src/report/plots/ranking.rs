//! The entrants' means over all problems, with their intervals, best first.

use std::io;

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::*;
use crate::analysis::{Analysis, Metric};
use crate::report::words;

const NAMES: i32 = 230;
const ROW: i32 = 46;

pub fn draw(analysis: &Analysis, metric: Metric, name: &str) -> io::Result<String> {
    let ranking = analysis.ranking(metric);
    let height = ROW * ranking.len() as i32;
    let titles = [format!("Mean {name}"), words::setting(analysis.design)];
    let design = analysis.design;
    let is_unfair = metric != Metric::PeakRatio(None) && words::goal_note(design).is_some();
    let footnote = match (is_unfair, words::hides_goals(design)) {
        (false, _) => None,
        (true, false) => Some("* seeks only global optima: not comparable"),
        (true, true) => Some("the entrants' goals may differ"),
    };
    let bottom = TOP + height + BOTTOM + 8;
    frame(
        [&titles[0], &titles[1]],
        bottom + footnote.map_or(0, |_| LINE),
        "",
        |area| {
            let x = Axis {
                name,
                range: 0.0..1.0,
                ticks: 6,
                label: &plain_label,
            };
            let y = Axis {
                name: "",
                range: 0.0..1.0,
                ticks: 0,
                label: &plain_label,
            };
            let chart = chart(area, (NAMES, height), [x, y], true)?;
            for (rank, &entrant) in (0..).zip(&ranking) {
                let (estimate, y) = (
                    analysis.overall(entrant, metric),
                    TOP + ROW * rank + ROW / 2,
                );
                let at = |ratio| (chart.backend_coord(&(ratio, 0.0)).0, y);
                let interval = [at(estimate.low()), at(estimate.high())];
                area.draw(&PathElement::new(interval, colour(entrant).stroke_width(5)))?;
                area.draw(&marker(entrant, at(estimate.value())))?;
                let star = if is_unfair && design.entrants[entrant].seeks_global() {
                    "*"
                } else {
                    ""
                };
                let label = shortened(analysis.label(entrant), 16) + star;
                write(area, &label, HPos::Right, (NAMES - 18, y))?;
            }
            footnote.map_or(Ok(()), |text| {
                write(area, text, HPos::Left, (12, bottom + LINE / 2))
            })
        },
    )
}
