//! Whole runs, and the stored form of the parameters.

use dfss::{Dfss, Settings};
use mmop_swarm::testing::{islands_found, minima_found, portrait};

#[test]
fn seeded_outcome_of_the_published_configuration() {
    insta::assert_snapshot!(portrait(Dfss::paper(100)).unwrap());
}

#[test]
fn the_raw_answer_holds_all_four_minima_for_nine_seeds_in_ten() {
    let settings = Settings::budget(30_000).refine(false);
    let runs = minima_found(Dfss::paper(100), settings, 0.04).unwrap();
    let successes = runs.iter().filter(|&&(found, _)| found == 4).count();
    assert!(successes >= 45, "{successes} of 50");
}

#[test]
fn seeded_outcome_of_the_defaults() {
    insta::assert_snapshot!(portrait(Dfss::default()).unwrap());
}

#[test]
fn the_defaults_report_the_four_minima_and_nothing_else_for_every_seed() {
    let runs = minima_found(Dfss::default(), Settings::budget(5_000), 1e-4).unwrap();
    assert_eq!(runs, [(4, 4); 50]);
}

#[test]
fn a_start_with_no_valid_value_is_drawn_again() {
    assert!(islands_found(Dfss::default()).unwrap() >= 9);
}

#[test]
fn stored_parameters_of_version_1_open() {
    let stored = include_str!("samples/parameters-v1.toml");
    assert_eq!(toml::from_str(stored), Ok(Dfss::paper(100)));
    let written = toml::to_string(&Dfss::default()).unwrap();
    assert_eq!(toml::from_str(&written), Ok(Dfss::default()));
}

#[test]
fn a_partial_table_takes_the_rest_from_its_preset() {
    assert_eq!(
        toml::from_str("rho = 0.5"),
        Ok(Dfss::default().with_rho(0.5).unwrap())
    );
    let paper: Dfss = toml::from_str("preset = 'paper'\nrho = 0.5").unwrap();
    assert_eq!(
        paper.with_population(7).unwrap(),
        Dfss::paper(7).with_rho(0.5).unwrap()
    );
}

#[test]
fn a_bad_table_is_refused_with_its_cause() {
    for (table, cause) in [
        (
            "decay_min = 0.9",
            "decay_max_initial is 0.99, but must be at most decay_min, 0.9",
        ),
        ("population = 0", "population is 0, but must be from 1 to"),
        ("version = 2", "version is 2, but must be from 1 to 1"),
        ("rho = 0.5\ncutoff = -1", "line 2"),
        ("roh = 0.5", "unknown field `roh`"),
    ] {
        let error = toml::from_str::<Dfss>(table).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}
