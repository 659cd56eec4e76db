//! What each solver, start strategy and special rule is worth: the studies that it is meant for, with
//! it and without it, on the same problems.

use std::collections::BTreeMap;
use std::error::Error;

use clap::Args;
use clap::builder::PossibleValuesParser;
use mmop_local::ablation::switch_off;

use crate::check::measure;
use crate::figure::{Change, Figure};
use crate::table::heading;

mod parts;

#[derive(Args)]
pub struct Flags {
    /// The names of some parts. Several that are joined by `+` are switched off together.
    parts: Vec<String>,
    /// Command lines of studies, in place of each part's own.
    #[arg(long, value_name = "LINE")]
    on: Vec<String>,
    /// A development seed.
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..8))]
    seed: u32,
}

pub fn part_names() -> PossibleValuesParser {
    PossibleValuesParser::new(parts::ALL.iter().map(|it| it.0))
}

pub fn report(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let all = Vec::from_iter(parts::ALL.iter().map(|it| it.0.to_owned()));
    let mut rows = Vec::new();
    for name in if flags.parts.is_empty() {
        &all
    } else {
        &flags.parts
    } {
        let mut lines = Vec::new();
        for name in name.split('+') {
            let part = parts::ALL.iter().find(|it| it.0 == name);
            lines.extend(
                part.ok_or(format!("{name} is none of: {}", all.join(", ")))?
                    .1,
            );
        }
        lines.sort();
        lines.dedup();
        rows.push((
            name,
            if flags.on.is_empty() {
                lines
            } else {
                flags.on.iter().map(String::as_str).collect()
            },
        ));
    }
    heading(&["switched off", "what gets worse", "what gets better"]);
    let mut with_all = BTreeMap::<&str, Vec<Figure>>::new();
    for (name, lines) in rows {
        let (mut worse, mut better) = (Vec::new(), Vec::new());
        for line in lines {
            if !with_all.contains_key(line) {
                switch_off(Vec::new());
                with_all.insert(line, measure(line, flags.seed)?);
            }
            switch_off(name.split('+').map(String::from).collect());
            for (without, with) in measure(line, flags.seed)?.iter().zip(&with_all[line]) {
                let text = format!("{}: {} to {}", with.name, with.short(), without.short());
                match without.paired_with(with) {
                    Change::Worse => worse.push(text),
                    Change::Better => better.push(text),
                    Change::Level => {}
                }
            }
        }
        println!("| {name} | {} | {} |", worse.join("; "), better.join("; "));
    }
    Ok(())
}
