//! Every study on a development seed, beside the stored baseline.

use std::error::Error;
use std::path::PathBuf;

use clap::{Args, Parser};

use crate::figure::{self, Change, Figure};
use crate::study::Study;
use crate::table::heading;

/// Each is a command line of its own, which prints the detail behind its figures.
const STUDIES: [&str; 25] = [
    "truth",
    "truth --gradient --runs 4 --dimensions 2,3,5",
    "faults",
    "line",
    "structured --runs 20",
    "stated equations --quick",
    "stated constrained --quick",
    "stated constrained --quick --optimizer global",
    "stated real --quick",
    "stated nist --quick",
    "recall --runs 20",
    "effort --optimizers hill-valley --optima 20 --runs 80 --budget 200000",
    "effort --gradient --optimizers hill-valley --optima 20 --runs 20 --budget 50000",
    "ending --optimizers hill-valley --runs 6",
    "unseen --optimizers hill-valley,global,multistart --optima 20 --runs 8 --budget 12800",
    "rounds --optimizers hill-valley --runs 16 --concurrency 32",
    "workers --workers 32 --runs 4",
    "known --dimensions 2,3 --runs 20",
    "crowded",
    "cec --problems 1,2,3,4,5,6,7,8,9,10,11,12,13 --runs 50",
    "cec --problems 14,15,16,17,18,19,20 --runs 20",
    "rates --runs 50",
    "noise",
    "noisy",
    "budget",
];

const BASELINE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/baseline.csv");

#[derive(Args)]
pub struct Flags {
    /// Command lines of studies, in place of the usual ones, such as "truth --families ties".
    #[arg(default_values_t = STUDIES.map(String::from), hide_default_value = true)]
    studies: Vec<String>,
    /// Only the studies whose command lines begin with this. It may be given again.
    #[arg(long, value_name = "TEXT")]
    only: Vec<String>,
    /// A development seed. The stored baseline is of seed 0.
    #[arg(long, default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..8))]
    seed: u32,
    /// The figures to compare with, in place of `benches/baseline.csv`.
    #[arg(long, value_name = "FILE", default_value = BASELINE, hide_default_value = true)]
    baseline: PathBuf,
    /// Stores the new figures in that file.
    #[arg(long)]
    save: bool,
}

/// Fails if a figure is worse, and its interval clear of the baseline's. Among so many figures, a
/// few are marked as changed by chance alone.
pub fn report(flags: &Flags) -> Result<(), Box<dyn Error>> {
    let mut baseline = match flags.save && !flags.baseline.exists() {
        true => Vec::new(),
        false => figure::read(&flags.baseline)?,
    };
    let is_chosen =
        |line: &&String| flags.only.is_empty() || flags.only.iter().any(|it| line.starts_with(it));
    let lines = Vec::from_iter(flags.studies.iter().filter(is_chosen));
    if lines.is_empty() {
        return Err(format!("no study begins with any of {:?}", flags.only).into());
    }
    heading(&["figure", "now", "baseline", "change"]);
    let mut losses = Vec::new();
    for line in lines {
        for figure in measure(line, flags.seed)? {
            let before = baseline.iter_mut().find(|it| it.name == figure.name);
            let Some(before) = before else {
                println!("| {} | {figure} | | new |", figure.name);
                baseline.push(figure);
                continue;
            };
            let change = match figure.against(before) {
                Change::Worse if figure.is_apart_from(before) => {
                    losses.push(figure.name.clone());
                    "WORSE"
                }
                Change::Worse => "worse",
                Change::Level => "",
                Change::Better => "better",
            };
            println!("| {} | {figure} | {before} | {change} |", figure.name);
            *before = figure;
        }
    }
    match flags.save {
        true => figure::write(&flags.baseline, &baseline),
        false if losses.is_empty() => Ok(()),
        false => Err(format!("clearly worse than the baseline: {}", losses.join("; ")).into()),
    }
}

pub fn measure(line: &str, seed: u32) -> Result<Vec<Figure>, Box<dyn Error>> {
    let line = format!("quality {line} --seed {seed}");
    Study::try_parse_from(line.split(' '))?.figures()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_line_is_a_study() {
        for line in STUDIES {
            let line = format!("quality {line} --seed 0");
            assert!(Study::try_parse_from(line.split(' ')).is_ok(), "{line}");
        }
    }
}
