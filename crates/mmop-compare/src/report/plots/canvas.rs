//! What all plots share: the frame, the axes and the colours.
//!
//! plotters places things on whole pixels, so plots are drawn at twice the size they are shown at.

use std::io;
use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::report::escape;

pub type Drawn<T = ()> = Result<T, DrawingAreaErrorKind<io::Error>>;
pub type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub type Chart<'a, 'b> =
    ChartContext<'a, SVGBackend<'b>, Cartesian2d<RangedCoordf64, RangedCoordf64>>;
pub type Spot = (i32, i32);

pub const WIDTH: i32 = 720;
/// The pixels to the left of, above, to the right of and below the data.
pub const LEFT: i32 = 124;
pub const TOP: i32 = 104;
pub const RIGHT: i32 = 36;
pub const BOTTOM: i32 = 88;
pub const LINE: i32 = 38;

const INK: RGBColor = RGBColor(27, 31, 36);
const GRID: RGBColor = RGBColor(222, 226, 230);

/// Okabe and Ito's palette, which colour-blind readers can tell apart, with grey for its yellow.
pub const PALETTE: [RGBColor; 8] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
    RGBColor(140, 140, 140),
];

const SHAPES: [&[Spot]; 5] = [
    &[
        (-9, -4),
        (-4, -9),
        (4, -9),
        (9, -4),
        (9, 4),
        (4, 9),
        (-4, 9),
        (-9, 4),
    ],
    &[(-8, -8), (8, -8), (8, 8), (-8, 8)],
    &[(0, -12), (11, 8), (-11, 8)],
    &[(0, -12), (10, 0), (0, 12), (-10, 0)],
    &[(0, 12), (11, -8), (-11, -8)],
];

pub fn colour(entrant: usize) -> RGBColor {
    PALETTE[entrant % PALETTE.len()]
}

/// Each entrant has a shape as well, so that colour is never the only cue.
pub fn marker(entrant: usize, (x, y): Spot) -> Polygon<Spot> {
    let corners = SHAPES[entrant % SHAPES.len()]
        .iter()
        .map(|(dx, dy)| (x + dx, y + dy));
    Polygon::new(corners.collect::<Vec<_>>(), colour(entrant))
}

fn font() -> TextStyle<'static> {
    ("sans-serif", 31).into_font().color(&INK)
}

/// Keeps both ends of a long name, since either may be what sets it apart.
pub fn shortened(text: &str, most: usize) -> String {
    let characters: Vec<char> = text.chars().collect();
    if characters.len() <= most {
        return text.to_owned();
    }
    let (head, tail) = (
        &characters[..most / 2],
        &characters[characters.len() - (most - 1) / 2..],
    );
    head.iter().chain(&['…']).chain(tail).collect()
}

pub fn write(area: &Area, text: &str, anchor: HPos, at: Spot) -> Drawn {
    area.draw_text(text, &font().pos(Pos::new(anchor, VPos::Center)), at)
}

/// One SVG document. `backdrop` is markup that goes under whatever `draw` draws.
pub fn frame(
    [title, subtitle]: [&str; 2],
    height: i32,
    backdrop: &str,
    draw: impl FnOnce(&Area) -> Drawn,
) -> io::Result<String> {
    let mut svg = String::new();
    let drawn = |svg: &mut String| {
        let area = SVGBackend::with_string(svg, (WIDTH as u32, height as u32)).into_drawing_area();
        let bold = ("sans-serif", 37, FontStyle::Bold).into_font().color(&INK);
        area.draw_text(&shortened(title, 38), &bold, (12, 14))?;
        write(&area, &shortened(subtitle, 56), HPos::Left, (12, 64))?;
        draw(&area)?;
        area.present()
    };
    drawn(&mut svg).map_err(io::Error::other)?;
    let body = svg.split_once('>').map_or("", |(_, body)| body);
    Ok(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" role=\"img\" width=\"{}\" height=\"{}\" \
         viewBox=\"0 0 {WIDTH} {height}\">\n<title>{}</title>\n\
         <rect width=\"100%\" height=\"100%\" fill=\"#fff\"/>{backdrop}{}",
        WIDTH / 2,
        height / 2,
        escape::html(&format!("{title}: {subtitle}")),
        body.replace(" opacity=\"1\"", "")
            .replace("<rect ", "<rect shape-rendering=\"crispEdges\" "),
    ))
}

pub struct Axis<'a> {
    pub name: &'a str,
    pub range: Range<f64>,
    /// The most labels to show.
    pub ticks: usize,
    pub label: &'a dyn Fn(&f64) -> String,
}

pub fn plain_label(x: &f64) -> String {
    if *x != 0.0 && !(1e-3..1e5).contains(&x.abs()) {
        return format!("{x:.1e}");
    }
    format!("{:.4}", x + 0.0)
        .trim_end_matches('0')
        .trim_end_matches('.')
        .to_owned()
}

/// Labels only the ticks at whole numbers.
pub fn whole_label(label: impl Fn(usize) -> Option<String>) -> impl Fn(&f64) -> String {
    move |x| {
        let whole = (x - x.round()).abs() < 1e-6 && x.round() >= 0.0;
        whole
            .then(|| label(x.round() as usize))
            .flatten()
            .unwrap_or_default()
    }
}

/// Axes around data that is `height` pixels tall and starts `left` pixels in.
pub fn chart<'a, 'b>(
    area: &'a Area<'b>,
    (left, height): Spot,
    [x, y]: [Axis; 2],
    grid: bool,
) -> Drawn<Chart<'a, 'b>> {
    let below = area.dim_in_pixel().1 as i32 - TOP - height - BOTTOM;
    let mut chart = ChartBuilder::on(area)
        .margin_top(TOP)
        .margin_right(RIGHT)
        .margin_bottom(below)
        .x_label_area_size(BOTTOM)
        .margin_left(12)
        .y_label_area_size(left - 12)
        .build_cartesian_2d(x.range, y.range)?;
    let mut mesh = chart.configure_mesh();
    if !grid {
        mesh.disable_mesh();
    }
    mesh.max_light_lines(0)
        .light_line_style(GRID)
        .bold_line_style(GRID.stroke_width(2))
        .axis_style(GRID.stroke_width(2))
        .set_all_tick_mark_size(8)
        .label_style(font())
        .x_labels(x.ticks)
        .y_labels(y.ticks)
        .x_label_formatter(x.label)
        .y_label_formatter(y.label)
        .x_desc(x.name)
        .y_desc(y.name)
        .draw()?;
    Ok(chart)
}
