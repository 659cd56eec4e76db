//! Whole runs, and the stored form of the parameters.

use gso::{Gso, Settings};
use mmop_core::internal::swarm::testing::{minima_found, portrait};

#[test]
fn seeded_outcome_of_the_published_configuration() {
    insta::assert_snapshot!(portrait(Gso::paper(100)).unwrap());
}

#[test]
fn the_raw_answer_holds_all_four_minima_for_nine_seeds_in_ten() {
    let settings = Settings::budget(30_000).refine(false);
    let runs = minima_found(Gso::paper(100), settings, 0.04).unwrap();
    let successes = runs.iter().filter(|&&(found, _)| found == 4).count();
    assert!(successes >= 45, "{successes} of 50");
}
