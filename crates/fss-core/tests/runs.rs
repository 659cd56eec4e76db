//! Whole runs, and the stored form of the parameters.

use fss_core::{Fss, Settings};
use mmop_swarm::testing::{islands_found, minima_found, portrait};

#[test]
fn seeded_outcome_of_the_published_configuration() {
    insta::assert_snapshot!(portrait(Fss::paper(100)).unwrap());
}

#[test]
fn the_raw_answer_holds_a_minimum_for_nine_seeds_in_ten() {
    let settings = Settings::budget(30_000).refine(false);
    let runs = minima_found(Fss::paper(100), settings, 0.04).unwrap();
    let successes = runs.iter().filter(|&&(found, _)| found >= 1).count();
    assert!(successes >= 45, "{successes} of 50");
}

#[test]
fn seeded_outcome_of_the_defaults() {
    insta::assert_snapshot!(portrait(Fss::default()).unwrap());
}

#[test]
fn the_defaults_report_one_minimum_and_nothing_else_for_every_seed() {
    let runs = minima_found(Fss::default(), Settings::budget(5_000), 1e-4).unwrap();
    assert_eq!(runs, [(1, 1); 50]);
}

#[test]
fn a_start_with_no_valid_value_is_drawn_again() {
    assert!(islands_found(Fss::default()).unwrap() >= 9);
}

#[test]
fn stored_parameters_of_version_1_open() {
    let stored = include_str!("samples/parameters-v1.toml");
    assert_eq!(toml::from_str(stored), Ok(Fss::paper(100)));
    let written = toml::to_string(&Fss::default()).unwrap();
    assert_eq!(toml::from_str(&written), Ok(Fss::default()));
}

#[test]
fn a_partial_table_takes_the_rest_from_its_preset() {
    assert_eq!(
        toml::from_str("step_final = 0.01"),
        Ok(Fss::default().with_step_final(0.01).unwrap())
    );
    let paper: Fss = toml::from_str("preset = 'paper'\nstep_final = 0.01").unwrap();
    assert_eq!(
        paper.with_population(7).unwrap(),
        Fss::paper(7).with_step_final(0.01).unwrap()
    );
}

#[test]
fn a_bad_table_is_refused_with_its_cause() {
    for (table, cause) in [
        (
            "step_final = 0.5",
            "step_final is 0.5, but must be at most step_initial, 0.1",
        ),
        ("colour = 1", "unknown field `colour`"),
    ] {
        let error = toml::from_str::<Fss>(table).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
