use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SAMPLE_JSON: &str = include_str!("../../tests/samples/outcome-v1.json");
const SAMPLE_POSTCARD: &[u8] = include_bytes!("../../tests/samples/outcome-v1.postcard");

fn optimum(position: &[f64], value: f64) -> Optimum {
    Optimum {
        position: position.to_vec(),
        value,
        converged: true,
        on_boundary: false,
        outputs: None,
        appraisal: Default::default(),
    }
}

fn outcome(optima: Vec<Optimum>) -> Outcome {
    Outcome {
        variables: Default::default(),
        least_violation: None,
        best: optima.first().cloned(),
        optima,
        unfinished: Vec::new(),
        evaluations: 20_000,
        replay: Replay::default(),
        invalid_values: 0,
        seed: 7,
        stop_reason: StopReason::BudgetSpent,
        unseen: None,
    }
}

fn sample() -> Outcome {
    let best = Optimum {
        converged: false,
        on_boundary: true,
        ..optimum(&[-0.0, 1e-300], f64::NEG_INFINITY)
    };
    let unfinished = Optimum {
        converged: false,
        ..optimum(&[1.0, 2.0], 3.0)
    };
    Outcome {
        unfinished: vec![unfinished],
        invalid_values: 12,
        seed: u64::MAX,
        unseen: Some(0.031),
        ..outcome(vec![best, optimum(&[0.1 + 0.2, -12345.678], 2.5e-9)])
    }
}

/// Unlike `==`, it tells -0.0 from 0.0, and takes NaN as itself.
fn assert_identical(a: &Outcome, b: &Outcome) {
    assert_eq!(format!("{a:?}"), format!("{b:?}"));
}

#[test]
fn a_plain_outcome_is_a_table_and_one_line() {
    let optima = vec![
        optimum(&[3.0, 2.0], 0.0),
        optimum(&[-2.805118087, 3.131312518], 7.888609e-31),
    ];
    let expected = "\
#         value         x0        x1
1             0   3.000000  2.000000
2  7.888609e-31  -2.805118  3.131313
2 optima from 20000 evaluations, seed 7. Stopped: the budget was spent.";
    assert_eq!(outcome(optima).to_string(), expected);
}

#[test]
fn every_caveat_is_printed() {
    let expected = "\
#    value     x0         x1
1     -inf      0  1.00e-300  unconverged, on the boundary
2  2.50e-9  0.300    -1.23e4
1 optimum and 1 unconverged point from 20000 evaluations, seed 18446744073709551615. \
Stopped: the budget was spent.
The best point has not converged: a better one may be near it.
Beyond a point on the boundary, a wider box may hold better.
12 values were invalid: NaN or the worst infinity.
1 candidate was left unfinished: optima may be missing.
Estimated chance that one more search finds a new optimum: 3.1%.";
    assert_eq!(format!("{:.3}", sample()), expected);
}

#[test]
fn an_estimate_never_claims_certainty() {
    let thorough = Outcome {
        unseen: Some(0.0),
        ..sample()
    };
    assert!(thorough.to_string().ends_with("optimum: under 0.1%."));
}

#[test]
fn an_empty_outcome_gives_only_the_reason() {
    let empty = Outcome {
        stop_reason: StopReason::NoValidValue,
        ..outcome(Vec::new())
    };
    let expected =
        "0 optima from 20000 evaluations, seed 7. Stopped: the objective gave no valid value.";
    assert_eq!(empty.to_string(), expected);
}

#[test]
fn a_large_outcome_fits_a_screen_unless_all_is_asked_for() {
    let row = |rank: u32| optimum(&[-f64::from(rank) / 7e9; 100], f64::from(rank));
    let large = outcome((0..1_000).map(row).collect());
    let text = large.to_string();
    assert_eq!(text.lines().count(), 23);
    assert!(text.lines().all(|line| line.len() <= 110), "{text}");
    assert!(text.contains("the best 20 of 1000 and the first 6 of 100 variables"));
    let all = format!("{large:#}");
    assert_eq!(all.lines().count(), 1_002);
    assert!(all.lines().next().unwrap().ends_with("x99"));
}

#[test]
fn close_optima_get_the_digits_that_tell_them_apart() {
    let close = vec![optimum(&[1.7e9 + 1.0], 0.0), optimum(&[1.7e9 + 3.0], 0.0)];
    let text = outcome(close).to_string();
    assert!(text.contains("1700000001\n") && text.contains("1700000003\n"));
}

#[test]
fn rounding_up_to_a_power_of_ten_keeps_the_digits() {
    let text = outcome(vec![optimum(&[9.999_999_99, 9_999_999.9], 1.0)]).to_string();
    assert!(text.contains("  10.00000  1.000000e7\n"), "{text}");
}

#[test]
fn version_1_opens_whole() {
    assert_identical(&serde_json::from_str(SAMPLE_JSON).unwrap(), &sample());
    assert_identical(&postcard::from_bytes(SAMPLE_POSTCARD).unwrap(), &sample());
}

#[test]
fn stop_reasons_keep_their_stored_names_and_numbers() {
    let stored = [
        (StopReason::Finished, "finished"),
        (StopReason::BudgetSpent, "budget_spent"),
        (StopReason::Cancelled, "cancelled"),
        (StopReason::OutOfTime, "out_of_time"),
        (StopReason::Failed, "failed"),
        (StopReason::NoValidValue, "no_valid_value"),
    ];
    for (number, (reason, name)) in (0..).zip(stored) {
        assert_eq!(serde_json::to_value(reason).unwrap(), name);
        assert_eq!(postcard::to_allocvec(&reason).unwrap(), [number]);
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let newer = r#"{"version": 4, "optima": "another layout"}"#;
    let error = serde_json::from_str::<Outcome>(newer).unwrap_err();
    assert!(error.to_string().contains("version of the outcome is 4"));
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn any_outcome_prints_and_goes_through_serde_exactly(
        rows in prop::collection::vec(
            (prop::collection::vec(any::<f64>(), 0..9), prop::num::f64::ANY),
            0..5,
        ),
        unseen in prop::option::of(prop::num::f64::ANY),
        digits in 0..30_usize,
    ) {
        let optima = rows.iter().map(|(x, value)| optimum(x, *value)).collect();
        let original = Outcome { unseen, ..outcome(optima) };
        let text = format!("{original:.digits$}");
        prop_assert!(text.contains("the budget was spent"));
        let json = serde_json::to_string(&original).unwrap();
        assert_identical(&serde_json::from_str(&json).unwrap(), &original);
        let bytes = postcard::to_allocvec(&original).unwrap();
        assert_identical(&postcard::from_bytes(&bytes).unwrap(), &original);
    }
}
