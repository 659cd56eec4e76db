//! The recommended optimizer on problems that are stated with their structure.

use std::collections::BTreeSet;

use clap::ValueEnum;
use hill_valley::{HillValley, MultimodalOptimizer, Settings};
use mmop_bench::Stated;
use mmop_benches::families::structured::Family;

#[test]
fn lists_most_generated_optima_once_each_and_nothing_else() {
    for &family in Family::value_variants() {
        for (dimension, concurrency) in [(2, 1), (3, 8)] {
            let case = family.case(dimension, 0).unwrap();
            let settings =
                Settings::budget(family.rate() * dimension as u64).concurrency(concurrency);
            let outcome = HillValley::default()
                .optimize(&case.problem(), settings)
                .unwrap();
            let tally = case.tally(&outcome);
            let is_true = tally.untrue + tally.repeated == 0;
            assert!(
                is_true && 4 * tally.found >= 3 * case.optima(),
                "{family}: {tally:?}\n{outcome}"
            );
        }
    }
}

#[test]
fn solves_published_problems_on_a_part_of_their_budgets() {
    let named = |suite: Vec<Stated>, names: &[&str]| {
        Vec::from_iter(suite.into_iter().filter(|it| names.contains(&it.name())))
    };
    let fits = std::env::var_os("MMOP_NIST_DATA").map(|folder| Stated::nist(folder).unwrap());
    let problems = [
        named(Stated::equations(), &["F3", "F7", "F16", "F19", "F29"]),
        named(Stated::constrained(), &["F6", "F12", "F14"]),
        named(
            Stated::real(),
            &[
                "torsion",
                "g06",
                "g11",
                "g24",
                "spring",
                "vessel",
                "vessel-integer",
            ],
        ),
        named(fits.unwrap_or_default(), &["MGH10", "MGH17", "Bennett5"]),
    ];
    for stated in problems.concat() {
        let settings = Settings::budget(stated.budget() / 3);
        let outcome = HillValley::default()
            .optimize(&stated.problem().unwrap(), settings)
            .unwrap();
        let converged = outcome.optima().iter().filter(|it| it.converged());
        let held =
            BTreeSet::from_iter(converged.filter_map(|it| stated.holds(it.position(), 1e-5)));
        assert_eq!(held.len(), stated.sought(), "{stated:?}\n{outcome}");
        assert!(
            !stated.has_no_others() || outcome.optima().len() == held.len(),
            "{stated:?}\n{outcome}"
        );
    }
}
