//! Whole runs, and the stored form of the parameters.

use mmop_core::internal::swarm::testing::{minima_found, portrait};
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
