//! The table of how each entrant ran.

use std::iter::once;

use super::table::{Cell, Kind, Table};
use super::words;
use crate::entrant::Goal;
use crate::stored::{Design, EntrantInfo};

/// Results of version 1 have none.
pub fn table(design: &Design) -> Option<Table> {
    let sized = design.is_unrefined();
    let line = |entrant: &EntrantInfo| {
        let configuration = entrant.configuration.as_ref()?;
        let goal = match configuration.goal {
            Some(Goal::Global) => "global optima",
            Some(Goal::All) => "all optima",
            None => "no choice",
        };
        let effort = match configuration.refinement_share {
            Some(share) => format!("{:.0}%", 100.0 * share),
            None if configuration.takes_size => "the cell's".into(),
            None => "ignored".into(),
        };
        // The version is that of the stored form, and steers nothing.
        let parameters = configuration
            .parameters
            .iter()
            .filter(|(key, _)| *key != "version");
        let parameters: Vec<_> = parameters.map(|(key, x)| format!("{key} = {x}")).collect();
        let parameters = match parameters.as_slice() {
            [] => "none that a plan can set".into(),
            some => some.join(", "),
        };
        let texts = [
            &entrant.label,
            &configuration.optimizer,
            goal,
            &effort,
            &parameters,
        ];
        Some(texts.map(Cell::text).to_vec())
    };
    let effort = if sized {
        "swarm size"
    } else {
        "kept for refinement"
    };
    let header = ["entrant", "optimizer", "goal", effort, "parameters"].map(Cell::text);
    let lines = design.entrants.iter().map(line);
    Some(Table {
        title: format!("Configurations ({})", words::setting(design)),
        note: "As each entrant was built for this plan. One with no choice of goal runs the same \
               whether it is told to seek all optima or only the global ones."
            .into(),
        kind: Kind::Prose,
        rows: once(Some(header.to_vec()))
            .chain(lines)
            .collect::<Option<_>>()?,
    })
}
