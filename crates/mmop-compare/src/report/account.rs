//! What a comparison says of itself before it runs.

use super::words::{count, is_short, labels, listed, problems_from, title};
use crate::stored::{Cells, Design, EntrantInfo, Origin};
use crate::suite::{Source, Suite};

/// What is run, and how it falls short of the suite's protocol.
pub fn account(design: &Design) -> Vec<String> {
    let mut lines = vec![format!(
        "{}: {} on {}, seed {}. Each entrant gets {} in {}, with {} a cell.",
        title(design),
        count(design.entrants.len(), "entrant"),
        count(design.problems.len(), "problem"),
        design.seed,
        count(design.evaluations(), "evaluation"),
        count(design.cell_count(), "cell"),
        count(design.trials, "trial"),
    )];
    let full = design.suite.trials(true);
    lines.extend(match design.cells {
        Cells::Thinned => Some(
            "The grid is thinned to every fifth swarm size and three run lengths, so the figures \
             are rough; --full runs the paper's protocol."
                .to_owned(),
        ),
        Cells::Custom => Some("The budgets are the plan's own, not the suite's.".to_owned()),
        Cells::Standard => is_short(design)
            .then(|| format!("This is a short run: the full protocol has {full} trials.")),
    });
    let needs_no_data = Vec::from_iter(design.suite.problems(true).iter().map(Source::name));
    let has_fits = design
        .problems
        .iter()
        .any(|it| !needs_no_data.iter().any(|name| name == it.function()));
    if design.suite == Suite::Real && !has_fits {
        lines.push("NIST's twelve fits are left out; --nist-data loads them.".to_owned());
    }
    let told = labels(design, EntrantInfo::seeks_global);
    if !told.is_empty() {
        lines.push(format!(
            "Told to seek only global optima: {}.",
            listed(told)
        ));
    }
    lines.extend(
        design
            .entrants
            .iter()
            .filter_map(|it| oversize_note(design, it)),
    );
    lines.extend(origin_notes(design));
    lines
}

/// A swarm that the budget cannot evaluate once is only a sample, whatever its size.
fn oversize_note(design: &Design, entrant: &EntrantInfo) -> Option<String> {
    let configuration = entrant.configuration.as_ref()?;
    let (agents, share) = (configuration.agents?, configuration.refinement_share?);
    let budgets = design
        .problems
        .iter()
        .map(|it| it.traced_row().largest_budget());
    let search = (budgets.min()? as f64 * (1.0 - share)) as u64;
    (agents > search).then(|| {
        format!(
            "Warning: {} has {}, but the smallest budget leaves {} before refinement. There it \
             is cut to that size, and never moves.",
            entrant.label,
            count(agents, "agent"),
            count(search, "evaluation"),
        )
    })
}

/// Why CEC 2013 figures may not stand beside published ones.
fn origin_notes(design: &Design) -> Vec<String> {
    if design.suite == Suite::Cec2013 && design.problems[0].origin.is_none() {
        let label = match design.official {
            true => "official, since data was loaded. No checksum was kept to show that it was",
            false => {
                "generated, since no data was loaded. Problems 1 to 10 need none, and can still be compared with published figures"
            }
        };
        return vec![format!(
            "These results are of format 1, which calls every instance {label}."
        )];
    }
    let note = |(origin, cause)| {
        let names = problems_from(design, origin);
        let plural = if names.len() == 1 { "" } else { "s" };
        (!names.is_empty()).then(|| {
            format!(
                "The figures on problem{plural} {} cannot be compared with published ones. \
                 The shifts and rotations {cause}.",
                listed(names)
            )
        })
    };
    let causes = [
        (
            Origin::Generated,
            "are generated; --cec2013-data loads the official ones",
        ),
        (
            Origin::Unofficial,
            "come from files whose checksums are not the official ones",
        ),
    ];
    causes.into_iter().filter_map(note).collect()
}
