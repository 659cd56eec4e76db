//! The recommended optimizer on problems that are stated with their structure, and that it solves with
//! any seed. `quality check` measures the harder ones.

use std::collections::BTreeSet;

use hill_valley::{HillValley, MultimodalOptimizer, Settings};
use mmop_bench::Stated;
use mmop_benches::families::structured::Family;

#[test]
fn lists_the_generated_optima_once_each_and_nothing_else() {
    use Family::*;
    let roots = [
        Roots,
        MultipleRoots,
        RootsOnBounds,
        NearMisses,
        Poles,
        Jumps,
        KinkedRoots,
        FencedRoots,
    ];
    let others = [
        Convex,
        Degenerate,
        KinkedConstraints,
        KinkedObjective,
        Sphere,
        TiedEdge,
        Mixed,
        Torus,
        TorusValley,
    ];
    for family in roots.into_iter().chain(others) {
        for (dimension, concurrency) in [(2, 1), (3, 8)] {
            let case = family.case(dimension, 0).unwrap();
            let settings =
                Settings::budget(family.rate() * dimension as u64).concurrency(concurrency);
            let outcome = HillValley::default()
                .optimize(&case.problem(), settings)
                .unwrap();
            let tally = case.tally(&outcome);
            let counts = (tally.found, tally.untrue, tally.repeated);
            assert_eq!(counts, (case.optima(), 0, 0), "{family}\n{outcome}");
        }
    }
}

fn assert_solved(suite: Vec<Stated>, names: &[&str]) {
    for name in names {
        let stated = suite.iter().find(|it| it.name() == *name).unwrap();
        let settings = Settings::budget(stated.budget());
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

#[test]
fn solves_published_problems() {
    assert_solved(Stated::equations(), &["F3", "F7", "F16", "F19", "F29"]);
    assert_solved(Stated::constrained(), &["F6", "F12", "F14"]);
    assert_solved(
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
    );
}

#[test]
#[ignore = "needs MMOP_NIST_DATA"]
fn solves_nists_hardest_fits() {
    let fits = Stated::nist(std::env::var_os("MMOP_NIST_DATA").unwrap()).unwrap();
    assert_solved(fits, &["MGH10", "MGH17", "Bennett5"]);
}

/// On each of these, a stretch of a valley passes the check as a set, since noise hides its slope.
#[test]
fn a_noisy_fit_lists_no_point_of_a_valley_that_leads_down_to_another() {
    for seed in [4, 11, 15].map(|run| (1 << 32) + run) {
        let case = Family::NoisyFits.case(8, seed).unwrap();
        let settings = Settings::budget(96_000).seed(seed).appraise(false);
        let outcome = (HillValley::default().optimize(&case.problem(), settings)).unwrap();
        assert_eq!(case.tally(&outcome).untrue, 0, "{outcome}");
    }
}
