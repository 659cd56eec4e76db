//! Whole runs, and the stored form of the parameters.

use mmop_swarm::testing::{islands_found, minima_found, portrait};
use niche_pso::{Merge, NichePso, Settings};

#[test]
fn seeded_outcome_of_the_published_configuration() {
    insta::assert_snapshot!(portrait(NichePso::paper(100)).unwrap());
}

#[test]
fn seeded_outcome_with_the_union_rule() {
    let union = NichePso::paper(100).with_merge(Merge::Union).unwrap();
    insta::assert_snapshot!(portrait(union).unwrap());
}

#[test]
fn the_raw_answer_holds_all_four_minima_for_nine_seeds_in_ten() {
    let settings = Settings::budget(30_000).refine(false);
    let runs = minima_found(NichePso::paper(100), settings, 0.04).unwrap();
    let successes = runs.iter().filter(|&&(found, _)| found == 4).count();
    assert!(successes >= 45, "{successes} of 50");
}

#[test]
fn seeded_outcome_of_the_defaults() {
    insta::assert_snapshot!(portrait(NichePso::default()).unwrap());
}

#[test]
fn the_defaults_report_the_four_minima_and_nothing_else_for_every_seed() {
    let runs = minima_found(NichePso::default(), Settings::budget(5_000), 1e-4).unwrap();
    assert_eq!(runs, [(4, 4); 50]);
}

#[test]
fn a_start_with_no_valid_value_is_drawn_again() {
    assert!(islands_found(NichePso::default()).unwrap() >= 9);
}

#[test]
fn stored_parameters_of_version_1_open() {
    let stored = include_str!("samples/parameters-v1.toml");
    assert_eq!(toml::from_str(stored), Ok(NichePso::paper(100)));
    let written = toml::to_string(&NichePso::default()).unwrap();
    assert_eq!(toml::from_str(&written), Ok(NichePso::default()));
}

#[test]
fn a_partial_table_takes_the_rest_from_its_preset() {
    assert_eq!(
        toml::from_str("merge = 'union'"),
        Ok(NichePso::default().with_merge(Merge::Union).unwrap())
    );
    let paper: NichePso = toml::from_str("preset = 'paper'\nmerge = 'union'").unwrap();
    assert_eq!(
        paper.with_population(7).unwrap(),
        NichePso::paper(7).with_merge(Merge::Union).unwrap()
    );
}

#[test]
fn a_bad_table_is_refused_with_its_cause() {
    for (table, cause) in [
        (
            "delta = nan",
            "delta is NaN, but must be finite and above 0",
        ),
        ("colour = 1", "unknown field `colour`"),
    ] {
        let error = toml::from_str::<NichePso>(table).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
