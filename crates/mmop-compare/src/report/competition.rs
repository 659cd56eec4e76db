//! The peak ratios and success rates, as the CEC niching competitions take them.

use std::path::Path;

use mmop_metrics::ACCURACIES;

use super::words::count;
use crate::analysis::{Analysis, Metric, Scope};
use crate::error::Error;
use crate::stored::competition::{run_file, stem, write};
use crate::stored::files::COMPETITION;
use crate::stored::{Cells, Origin};
use crate::suite::Suite;

/// Returns a few sentences on what was written, since the files have no room for a caveat.
pub fn write_tables(analysis: &Analysis, folder: &Path) -> Result<String, Error> {
    let design = analysis.design;
    for (entrant, info) in design.entrants.iter().enumerate() {
        let tables: [(_, fn(_) -> _); 2] = [("PR", Metric::PeakRatio), ("SR", Metric::SuccessRate)];
        for (kind, metric) in tables {
            let mut path = stem(folder, &info.label).into_os_string();
            path.push(format!("_{kind}.dat"));
            write(path.as_ref(), table(analysis, entrant, metric))?;
        }
    }

    let mut text = format!("Competition files: {}", folder.join(COMPETITION).display());
    let missing = design
        .jobs()
        .filter(|&job| !run_file(folder, design, job).exists());
    if let missing @ 1.. = missing.count() {
        let runs = count(missing, "run");
        text += &format!("\nThere is no run file for {runs}, made without --competition-files.");
    }
    if design.overall_origin() != Some(Origin::Official) || design.cells != Cells::Standard {
        text += "\nTheir instances or budgets are not the competitions', so do not submit them.";
    }
    Ok(text)
}

/// A problem is known by its line, so one that was not run has a line of NaN.
fn table(analysis: &Analysis, entrant: usize, metric: fn(Option<usize>) -> Metric) -> String {
    let line = |name: String| {
        let problem = analysis.design.problems.iter().position(|x| x.name == name);
        let figure = |level| {
            let key = |problem| (entrant, Scope::Problem(problem), metric(Some(level)));
            let figure = problem.map_or(f64::NAN, |x| analysis.figures[&key(x)].value());
            format!("{figure:.6}")
        };
        (0..ACCURACIES.len())
            .map(figure)
            .collect::<Vec<_>>()
            .join("\t")
            + "\n"
    };
    Suite::Cec2013
        .catalogue()
        .iter()
        .map(|source| line(source.name()))
        .collect()
}
