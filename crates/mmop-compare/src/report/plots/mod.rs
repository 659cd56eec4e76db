//! Which plots a report has. Each is a whole SVG document.

mod canvas;
mod gallery;
mod heat;
mod landscape;
mod lines;
mod moments;
mod ranking;

use std::collections::BTreeMap;
use std::io;

use rayon::prelude::*;

use super::words;
use crate::analysis::{Analysis, Metric, Scope};
use crate::names::slug;
use crate::stored::Landscape;
use crate::suite::Suite;
use gallery::Group;
pub use gallery::{Gallery, Plot, Section};

pub fn draw(analysis: &Analysis) -> io::Result<Gallery> {
    let mut sections = vec![
        swarms(analysis)?,
        dimensions(analysis)?,
        progress(analysis)?,
        heat_maps(analysis)?,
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
        (Metric::DynamicF1, "dynamic F1"),
    ];
    let rankings = measures
        .into_iter()
        .filter(|&(metric, _)| analysis.figures.contains_key(&(0, Scope::All, metric)))
        .map(ranking)
        .collect::<io::Result<_>>()?;
    Ok(Gallery { rankings, sections })
}

fn everyone(analysis: &Analysis) -> Vec<usize> {
    (0..analysis.design.entrants.len()).collect()
}

fn numbered(index: usize, name: &str) -> String {
    format!("{:02}-{}", index + 1, slug(name))
}

/// One plot for each of `entrants` on `problem`.
fn panels(
    analysis: &Analysis,
    kind: &str,
    (entrants, problem): (Vec<usize>, usize),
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
    let plots: io::Result<_> = entrants.into_par_iter().map(plot).collect();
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
        panels(analysis, "heat", (everyone(analysis), problem), |entrant| {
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
    let by_problem = (0..design.problems.len()).into_par_iter().map(plot);
    let mut plots: Vec<_> = by_problem.collect::<io::Result<_>>()?;
    let svg = lines::running_times(analysis)?;
    plots.insert(
        0,
        Plot {
            file: "running-times.svg".into(),
            svg,
        },
    );
    Ok(Section {
        title: "Optima against evaluations",
        note: format!(
            "First, over all problems, the share of runs whose candidates have held every optimum \
             by then; a run stops at its problem's budget. Then, for each problem, the optima \
             among a run's candidates as it goes. {} Bands are 95% intervals.",
            words::traced_note(design)
        ),
        groups: vec![(None, plots)],
    })
}

/// For each problem with a landscape, a plot for each entrant that `is_shown`.
fn on_landscapes(
    analysis: &Analysis,
    kind: &str,
    is_shown: impl Fn(usize, usize) -> bool,
    draw: fn(&Analysis, usize, usize, (&Landscape, &str)) -> io::Result<String>,
) -> io::Result<Vec<Group>> {
    let mut groups = Vec::new();
    for (problem, info) in analysis.design.problems.iter().enumerate() {
        let mut entrants = everyone(analysis);
        entrants.retain(|&entrant| is_shown(entrant, problem));
        if let Some(landscape) = info.landscape.as_ref().filter(|_| !entrants.is_empty()) {
            let image = landscape::image(landscape)?;
            let draw = |entrant| draw(analysis, entrant, problem, (landscape, &image));
            groups.push(panels(analysis, kind, (entrants, problem), draw)?);
        }
    }
    Ok(groups)
}

fn swarms(analysis: &Analysis) -> io::Result<Section> {
    let is_swarm = |entrant, problem| !moments::of(analysis, entrant, problem).is_empty();
    Ok(Section {
        title: "How the swarms move",
        note: "Moments of the first trial at the largest budget, before any refinement. The dots \
               are the latest points evaluated, one for each agent of the swarm, or for some of a \
               large one. The landscape is lighter where it is better, and dark where it is \
               infeasible."
            .into(),
        groups: on_landscapes(analysis, "moments", is_swarm, moments::draw)?,
    })
}

fn landscapes(analysis: &Analysis) -> io::Result<Section> {
    let groups = on_landscapes(analysis, "landscape", |_, _| true, landscape::draw)?;
    Ok(Section {
        title: "Landscapes",
        note: "Each problem of two variables, with the answer of the first trial at the largest \
               budget. Lighter is better. Infeasible ground is dark, and darker the more it \
               violates. A ring is far wider than the distance that counts, so a point inside one \
               may still miss. At most the best 2,000 points are shown."
            .into(),
        groups,
    })
}
