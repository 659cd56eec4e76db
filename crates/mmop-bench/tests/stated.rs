//! The problems with structure agree with their published facts.

use mmop_bench::Stated;

fn suites() -> Vec<Stated> {
    [Stated::equations(), Stated::constrained(), Stated::real()].concat()
}

#[test]
fn the_numbers_of_optima_are_the_published_ones() {
    let counts = |suite: Vec<Stated>| Vec::from_iter(suite.iter().map(Stated::sought));
    assert_eq!(counts(Stated::equations()).iter().sum::<usize>(), 198);
    let constrained = [2, 2, 4, 2, 8, 32, 2, 8, 32, 10, 4, 4, 2, 10, 8, 24, 16, 64];
    assert_eq!(counts(Stated::constrained()), constrained);
    assert_eq!(
        counts(Stated::real()),
        [8, 16, 32, 1, 1, 1, 81, 2, 4, 1, 2, 1, 1, 1, 1, 4]
    );
}

#[test]
fn each_known_optimum_holds_itself_and_a_point_beside_it_holds_none() {
    // Its positions are those of the true equality, where the value is 1e-4 higher.
    for problem in suites().iter().filter(|it| it.name() != "g11") {
        for (number, x) in problem.optima().iter().enumerate() {
            assert_eq!(problem.holds(x, 1e-9), Some(number), "{problem:?} at {x:?}");
            let beside = Vec::from_iter(x.iter().map(|x| x + 0.123));
            assert_eq!(problem.holds(&beside, 1e-9), None, "{problem:?} at {x:?}");
        }
        assert_eq!(problem.holds(&[], 1.0), None);
    }
    for system in Stated::equations() {
        assert!(
            system.optima().iter().all(|x| system.value(x) < 1e-18),
            "{system:?}"
        );
    }
}

#[test]
fn the_constrained_problems_give_the_reference_values() {
    #[rustfmt::skip]
    let expected: [(f64, f64, u64); 18] = [
        (1.1664, -0.1664, 2_828), (4.212, -4.9748, 5_656), (4.212, -8.0852, 8_000),
        (21.384, -61.9616, 14_142), (21.384, -310.7936, 28_284), (21.384, -155.2736, 56_568),
        (143.748, -6354.2852, 28_284), (143.748, -8723.9492, 56_568), (143.748, -6284.5892, 113_137),
        (0.9912445073, -0.5877852523, 6_324), (25.26388992, -45.6213012, 8_000),
        (25.26388992, -6.152554, 8_000), (0.3141683887, 17.5261336, 2_828),
        (6.909830056, -16.18033989, 6_324), (15.67243634, 9.01054777, 11_313),
        (28.13516161, -9.125758127, 19_595), (3.460931645, 34.42300939, 24_000),
        (40.00841083, 0.5696602086, 80_000),
    ];
    for (problem, (value, last, budget)) in Stated::constrained().iter().zip(expected) {
        let at = |(&(lower, upper), i): (&(f64, f64), u32)| {
            lower + (0.17 + 0.06 * f64::from(i)) * (upper - lower)
        };
        let x: Vec<f64> = problem.bounds().iter().zip(1..).map(at).collect();
        let errors = [
            problem.value(&x) - value,
            problem.limits(&x).pop().unwrap() - last,
        ];
        assert!(
            errors.iter().all(|it| it.abs() < 1e-7),
            "{problem:?}: {errors:?}"
        );
        assert_eq!(problem.budget(), budget);
    }
}

#[test]
fn the_published_designs_are_held() {
    let rates = [5.926e-5, 2.963e-5, 2.047e-5, 27.45e-5, 3.998e-5];
    let designs: [(&str, &[f64]); 7] = [
        ("pinene", &rates),
        ("pinene-coarse", &rates),
        ("g06", &[14.095, 0.842_960_789_215_48]),
        ("g24", &[2.329_520_197_477_62, 3.178_493_074_117_74]),
        (
            "spring",
            &[0.051_689_061_08, 0.356_717_739_8, 11.288_965_76],
        ),
        ("vessel", &[12.450_7, 6.154_39, 40.319_62, 200.0]),
        ("vessel-integer", &[13.0, 7.0, 42.098_445_6, 176.636_6]),
    ];
    for (name, x) in designs {
        let problem = Stated::real()
            .into_iter()
            .find(|it| it.name() == name)
            .unwrap();
        assert_eq!(problem.holds(x, 0.0), Some(0), "{name}");
    }
}

#[test]
fn a_missing_or_damaged_regression_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let message = || Stated::nist(folder.path()).unwrap_err().to_string();
    assert!(message().contains("BoxBOD.dat"));
    let text = "Residual Sum of Squares: 1.5\nNumber of Observations: 2\nData: y x\n 1.0 2.0\n";
    std::fs::write(folder.path().join("BoxBOD.dat"), text).unwrap();
    assert!(message().ends_with("it should have 2 observations, but has 1"));

    let text = "b1 = 1 1 2.0 0.1\nb2 = 1 1 0.0 0.1\n".to_owned() + text + " 3.0 4.0\n";
    std::fs::write(folder.path().join("BoxBOD.dat"), &text).unwrap();
    assert!(message().ends_with("a sum of squares of 1e1, not the certified 1.5e0"));
    std::fs::write(folder.path().join("BoxBOD.dat"), text.replace("1.5", "10")).unwrap();
    assert!(message().contains("Eckerle4.dat"));
}

#[test]
#[ignore = "needs MMOP_NIST_DATA"]
fn the_certified_parameters_hold_each_regression() {
    let folder = std::env::var_os("MMOP_NIST_DATA").unwrap();
    for fit in Stated::nist(&folder).unwrap() {
        let path = std::path::Path::new(&folder).join(format!("{}.dat", fit.name()));
        let certified = |line: &str| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [_, "=", _, _, value, _] => value.parse().ok(),
            _ => None,
        };
        let text = std::fs::read_to_string(path).unwrap();
        let parameters: Vec<f64> = text.lines().filter_map(certified).collect();
        assert_eq!(fit.holds(&parameters, 0.0), Some(0), "{fit:?}");
    }
}
