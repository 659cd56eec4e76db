//! Which plots a report has. Each is a whole SVG document.

mod canvas;
mod gallery;
mod heat;
mod landscape;
mod lines;
mod ranking;

use std::collections::BTreeMap;
use std::io;

use rayon::prelude::*;

use super::escape::slug;
use super::words;
use crate::analysis::{Analysis, Metric};
use crate::suite::Suite;
use gallery::Group;
pub use gallery::{Gallery, Plot, Section};

pub fn draw(analysis: &Analysis) -> io::Result<Gallery> {
    let mut sections = vec![
        dimensions(analysis)?,
        heat_maps(analysis)?,
        progress(analysis)?,
        landscapes(analysis)?,
    ];
    sections.retain(|section| section.groups.iter().any(|(_, plots)| !plots.is_empty()));
    let ranking = |(metric, name): (Metric, &str)| {
        let file = format!("ranking-{}.svg", slug(name));
        Ok(Plot {
            file,
            svg: ranking::draw(analysis, metric, name)?,
        })
    };
    let measures = [
        (Metric::PeakRatio(None), "peak ratio"),
        (Metric::Precision, "precision"),
        (Metric::StaticF1, "static F1"),
    ];
    let rankings = measures
        .into_iter()
        .map(ranking)
        .collect::<io::Result<_>>()?;
    Ok(Gallery { rankings, sections })
}

fn numbered(index: usize, name: &str) -> String {
    format!("{:02}-{}", index + 1, slug(name))
}

/// One plot for each entrant on `problem`.
fn panels(
    analysis: &Analysis,
    kind: &str,
    problem: usize,
    draw: impl Fn(usize) -> io::Result<String> + Sync,
) -> io::Result<Group> {
    let design = analysis.design;
    let stem = numbered(problem, &design.problems[problem].name);
    let plot = |entrant| {
        let file = format!(
            "{kind}-{stem}-{}.svg",
            numbered(entrant, analysis.label(entrant))
        );
        Ok(Plot {
            file,
            svg: draw(entrant)?,
        })
    };
    let plots: io::Result<_> = (0..design.entrants.len())
        .into_par_iter()
        .map(plot)
        .collect();
    Ok((Some(words::problem_title(design, problem)), plots?))
}

fn dimensions(analysis: &Analysis) -> io::Result<Section> {
    let design = analysis.design;
    let mut series: BTreeMap<String, Vec<usize>> = BTreeMap::new();
    for (index, problem) in design
        .problems
        .iter()
        .enumerate()
        .filter(|_| design.suite == Suite::Dimensions)
    {
        let function = problem
            .name
            .replace(&format!("-{}d", problem.dimension), "");
        series.entry(function).or_default().push(index);
    }
    let plot = |(index, (function, mut problems)): (usize, (String, Vec<usize>))| {
        problems.sort_by_key(|&problem| design.problems[problem].dimension);
        let svg = lines::dimensions(
            analysis,
            &format!("{function} in growing dimension"),
            &problems,
        )?;
        Ok(Plot {
            file: format!("dimensions-{}.svg", numbered(index, &function)),
            svg,
        })
    };
    Ok(Section {
        title: "Dimension",
        note: "In m dimensions F1 has 3^m peaks and F7 has 6^m. Bands are 95% intervals.".into(),
        groups: vec![(
            None,
            series
                .into_iter()
                .enumerate()
                .map(plot)
                .collect::<io::Result<_>>()?,
        )],
    })
}

fn heat_maps(analysis: &Analysis) -> io::Result<Section> {
    let problems = &analysis.design.problems;
    let grids = (0..problems.len()).filter(|&problem| problems[problem].cell_count() > 1);
    let group = |problem| {
        panels(analysis, "heat", problem, |entrant| {
            heat::draw(analysis, entrant, problem)
        })
    };
    Ok(Section {
        title: "Swarm size and iterations",
        note: "The mean share of peaks captured in each cell. The lightest cells are the solved \
               ones. Every cell has the same width, so the axes need not be linear."
            .into(),
        groups: grids.map(group).collect::<io::Result<_>>()?,
    })
}

fn progress(analysis: &Analysis) -> io::Result<Section> {
    let design = analysis.design;
    let plot = |problem: usize| {
        let file = format!(
            "progress-{}.svg",
            numbered(problem, &design.problems[problem].name)
        );
        Ok(Plot {
            file,
            svg: lines::progress(analysis, problem)?,
        })
    };
    let plots: io::Result<_> = (0..design.problems.len())
        .into_par_iter()
        .map(plot)
        .collect();
    Ok(Section {
        title: "Optima against evaluations",
        note: format!(
            "The optima among each run's candidates as it goes. {} Bands are 95% intervals.",
            words::traced_note(design)
        ),
        groups: vec![(None, plots?)],
    })
}

fn landscapes(analysis: &Analysis) -> io::Result<Section> {
    let mut groups = Vec::new();
    for (problem, info) in analysis.design.problems.iter().enumerate() {
        if let Some(landscape) = &info.landscape {
            let backdrop = landscape::backdrop(landscape)?;
            let draw =
                |entrant| landscape::draw(analysis, entrant, problem, (landscape, &backdrop));
            groups.push(panels(analysis, "landscape", problem, draw)?);
        }
    }
    Ok(Section {
        title: "Landscapes",
        note: "Each problem of two variables, lighter where it is higher, with the answer of the \
               first trial at the largest budget. A ring is far wider than the distance that \
               counts, so a point inside one may still miss. At most the best 2,000 points are shown."
            .into(),
        groups,
    })
}
