//! What an outcome says of each optimum, and sweeps. The Python package's tests have the numerical cases.

use hill_valley::{
    Domain, Error, HillValley, MultimodalOptimizer, Outcome, Problem, Settings, StopReason, Sweep,
    SweepEventKind,
};

fn solve(problem: &Problem, budget: u64) -> Outcome {
    HillValley::default()
        .optimize(problem, Settings::budget(budget))
        .unwrap()
}

/// Only the product of the first and the third is determined, and the fourth is fixed.
fn redundant_fit() -> Problem<'static> {
    let bounds = [(0.1, 10.0), (0.1, 5.0), (0.1, 10.0), (0.0, 0.0)];
    let domain = Domain::least_squares(bounds)
        .unwrap()
        .names(["gain", "rate", "amount", "offset"])
        .unwrap();
    let data = [
        (0.0, 3.02),
        (1.0, 1.08),
        (2.0, 0.42),
        (3.0, 0.14),
        (4.0, 0.06),
    ];
    let misfit =
        move |p: &[f64]| data.map(|(t, y): (f64, f64)| p[0] * p[2] * (-p[1] * t).exp() + p[3] - y);
    Problem::least_squares(domain, misfit).unwrap()
}

#[track_caller]
fn assert_redundant(outcome: &Outcome) {
    let fit = &outcome.optima()[0];
    let errors = fit.standard_errors().unwrap();
    // SciPy's curve_fit gives this for the model with one amplitude.
    assert!((errors[1] / 0.0122351 - 1.0).abs() < 1e-4, "{errors:?}");
    assert_eq!(
        [errors[0], errors[2], errors[3]],
        [f64::INFINITY, f64::INFINITY, 0.0]
    );
    assert_eq!((fit.dimension(), fit.plausible()), (Some(1), Some(true)));
    assert!(fit.jacobian().unwrap()[0][3].is_nan());
    let text = outcome.to_string();
    assert!(text.contains("± inf") && text.contains("a curve"), "{text}");
    assert!(
        text.contains("The data do not determine gain and amount."),
        "{text}"
    );
}

#[test]
fn a_fit_says_what_the_data_leave_open_and_is_stored_whole() {
    let outcome = solve(&redundant_fit(), 3_000);
    assert_redundant(&outcome);
    let json = serde_json::to_string(&outcome).unwrap();
    assert_eq!(serde_json::from_str::<Outcome>(&json).unwrap(), outcome);
}

#[test]
fn version_3_of_the_outcome_opens_whole() {
    let json = include_str!("../../mmop-core/tests/samples/outcome-v3.json");
    let bytes = include_bytes!("../../mmop-core/tests/samples/outcome-v3.postcard");
    let outcome: Outcome = serde_json::from_str(json).unwrap();
    assert_redundant(&outcome);
    assert_eq!(postcard::from_bytes::<Outcome>(bytes).unwrap(), outcome);
    assert_eq!(serde_json::to_string(&outcome).unwrap(), json.trim_end());
}

#[test]
fn the_table_names_whole_numbers_bounds_and_active_constraints() {
    let domain = Domain::minimize([(0.0, 20.0), (1e-9, 1.0), (0.0, 5.0)]).unwrap();
    let domain = domain
        .names(["teeth", "leak", "width"])
        .unwrap()
        .integer(0)
        .unwrap();
    let problem = Problem::new(domain, |x| (x[0] - 13.2).powi(2) + x[1] + 3.0 * x[2]);
    let outcome = solve(&problem.subject_to(|x| [x[2] - 9.0, 2.0 - x[2]]), 1_000);
    let (text, multipliers) = (
        outcome.to_string(),
        outcome.optima()[0].multipliers().unwrap(),
    );
    assert!(
        multipliers[0] == 0.0 && (multipliers[1] - 3.0).abs() < 1e-6,
        "{multipliers:?}"
    );
    for words in [
        " 13 ",
        "held by inequality 1, on the boundary of leak",
        "give leak a log scale",
    ] {
        assert!(text.contains(words), "{text}");
    }
}

#[test]
fn a_root_that_is_given_to_the_last_digit_is_listed_beside_a_fixed_variable() {
    let problem = Problem::roots([(-2.0, 2.0), (-0.8, -0.8)], |x| [2.0 + x[1] - x[0]]).unwrap();
    let settings = Settings::budget(100).starting_points([[1.2_f64.next_up(), -0.8]]);
    assert_eq!(
        HillValley::default()
            .optimize(&problem, settings)
            .unwrap()
            .optima()
            .len(),
        1
    );
}

#[test]
fn equal_distances_do_not_hide_a_copy() {
    // At each minimum all four numbers are equal, so no move along one axis shifts the middle ones.
    let sorted = |x: &[f64]| {
        let mut sizes = [x[0], x[1], x[2], x[3]].map(f64::abs);
        sizes.sort_by(f64::total_cmp);
        sizes
    };
    let wells = |x: &[f64]| x.iter().map(|x| (x * x - 1.0).powi(2)).sum::<f64>();
    let outcome = solve(
        &Problem::minimize([(-2.0, 2.0); 4], wells)
            .unwrap()
            .fingerprint(sorted),
        5_000,
    );
    assert_eq!(outcome.optima().len(), 1, "{outcome}");
    assert!((8..=16).contains(&outcome.optima()[0].copies().unwrap()));
}

#[test]
fn a_sweep_has_the_folds_of_a_switch_and_keeps_them_after_a_failure() {
    let values = Vec::from_iter((0..=20).rev().map(|step| f64::from(step) / 10.0 - 1.0));
    let run = |limit: f64| {
        let domain = Domain::roots([(-1.0, 1.0), (-2.0, 2.0)])
            .unwrap()
            .names(["drive", "x"])
            .unwrap();
        let problem = Problem::simulator(domain, |x| match x[0] < limit {
            true => Ok(hill_valley::Evaluation::residuals([
                x[0] + x[1] - x[1].powi(3)
            ])),
            false => Err("it diverged"),
        });
        Sweep::run(
            &HillValley::default(),
            &problem,
            0,
            &values,
            Settings::default(),
        )
    };
    let sweep = run(2.0).unwrap();
    let lengths = Vec::from_iter(sweep.branches().iter().map(|it| it.optima().len()));
    assert_eq!(lengths, [14, 7, 14]);
    assert!(
        sweep
            .events()
            .iter()
            .all(|it| it.kind() == SweepEventKind::Fold)
    );
    assert!(
        sweep
            .to_string()
            .contains("fold between drive = 0.30000 and 0.40000"),
        "{sweep}"
    );

    let (error, so_far) = run(0.15).unwrap_err().into_parts();
    let so_far = so_far.unwrap();
    assert!(matches!(error, Error::Objective { .. }));
    assert_eq!(
        (
            so_far.stop_reason(),
            so_far.branches().len(),
            so_far.events().len()
        ),
        (StopReason::Failed, 3, 1)
    );
}

#[test]
fn a_sweep_refuses_what_it_cannot_do() {
    let problem = Problem::roots([(-1.0, 1.0); 2], |x| [x[0] - x[1]]).unwrap();
    for (variable, values, cause) in [
        (2, &[0.0][..], "the index of the swept variable"),
        (0, &[], "the number of values"),
        (0, &[0.0, 3.0], "from -1.0 to 1.0"),
        (0, &[f64::NAN], "NaN"),
    ] {
        let error = Sweep::run(
            &HillValley::default(),
            &problem,
            variable,
            values,
            Settings::default(),
        );
        let message = error.unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_set_has_its_whole_dimension_or_none_even_in_a_corner() {
    let residuals = |p: &[f64]| [p[0] + p[1] - p[2] - p[3], (p[0] - p[2]).powi(2), 1.0];
    let problem = Problem::least_squares([(0.0, 1.0); 4], residuals).unwrap();
    let dimensions = [0.0, 1e-4, 0.5].map(|corner| {
        let settings = Settings::budget(10_000).starting_points([[corner; 4]]);
        let outcome = HillValley::default().optimize(&problem, settings).unwrap();
        outcome.optima()[0].dimension()
    });
    assert!(
        dimensions.iter().flatten().all(|it| *it == 2),
        "{dimensions:?}"
    );
    assert_eq!(dimensions[2], Some(2));
}
