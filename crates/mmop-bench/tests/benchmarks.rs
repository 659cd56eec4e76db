//! The functions against their definitions, and the peaks against the functions.

use std::f64::consts::TAU;
use std::path::PathBuf;
use std::{env, fs};

use mmop_bench::{Benchmark, Cec2013, Paper};

fn at_fraction(benchmark: &Benchmark, fraction: f64) -> Vec<f64> {
    let bounds = benchmark.bounds().iter();
    bounds
        .map(|(low, high)| low + fraction * (high - low))
        .collect()
}

fn assert_close(ours: f64, theirs: f64, what: impl std::fmt::Debug) {
    assert!(
        (ours - theirs).abs() <= 1e-9 * theirs.abs(),
        "{what:?}: {ours} for {theirs}"
    );
}

/// Every step of 1e-6 along an axis or a diagonal goes down, so the peak is right to about that.
fn assert_distinct_maxima(benchmark: &Benchmark) {
    let peaks: Vec<_> = benchmark.peaks().collect();
    let dimension = benchmark.bounds().len();
    let inside = |x: &[f64]| {
        x.iter()
            .zip(benchmark.bounds())
            .all(|(x, (l, u))| l <= x && x <= u)
    };
    for (index, peak) in peaks.iter().enumerate() {
        assert!(inside(peak) && !peaks[..index].contains(peak), "{peak:?}");
        for (i, j) in (0..dimension).flat_map(|i| (0..dimension).map(move |j| (i, j))) {
            for (a, b) in [(1e-6, 1e-6), (1e-6, -1e-6), (-1e-6, -1e-6)] {
                let mut near = peak.clone();
                near[i] += a;
                near[j] += b;
                if (i != j || a == b) && inside(&near) {
                    assert!(benchmark.value(&near) < benchmark.value(peak), "{peak:?}");
                }
            }
        }
    }
}

#[test]
fn the_papers_peaks_are_maxima_and_as_many_as_table_1_says() {
    use Paper::*;
    for (function, count) in [(F1, 9), (F2, 12), (F3, 124), (F4, 4), (F5, 3), (F7, 100)] {
        assert_eq!(function.instance(0).peaks().count(), count, "{function}");
        assert_distinct_maxima(&function.instance(0));
    }
    for (function, dimension, count) in [
        (F1, 1, 3),
        (F1, 4, 81),
        (F3, 1, 10),
        (F3, 3, 1358),
        (F7, 3, 216),
    ] {
        let benchmark = function.in_dimension(dimension).unwrap();
        assert_eq!(benchmark.peaks().count(), count, "{function}");
        assert_distinct_maxima(&benchmark);
    }
}

#[test]
fn peaks_are_listed_lazily_in_many_dimensions() {
    for function in [Paper::F1, Paper::F3, Paper::F7] {
        assert_eq!(
            function.in_dimension(200).unwrap().peaks().take(5).count(),
            5
        );
    }
}

#[test]
fn the_papers_functions_match_table_1() {
    let literal = |function, x: f64, y: f64| match function {
        Paper::F1 => x.cos().powi(2) + y.cos().powi(2),
        Paper::F2 => x.cos().powi(2) + y.sin().powi(2),
        Paper::F3 => 1.0 + (x * x + y * y) / 4000.0 - x.cos() * (y / 2f64.sqrt()).cos(),
        Paper::F4 => 200.0 - (x * x + y - 11.0).powi(2) - (x + y * y - 7.0).powi(2),
        Paper::F5 => {
            3.0 * (1.0 - x).powi(2) * (-x * x - (y + 1.0).powi(2)).exp()
                - 10.0 * (x / 5.0 - x.powi(3) - y.powi(5)) * (-x * x - y * y).exp()
                - (-(x + 1.0).powi(2) - y * y).exp() / 3.0
        }
        _ => 20.0 + x * x + y * y - 10.0 * ((TAU * x).cos() + (TAU * y).cos()),
    };
    for &function in Paper::ALL.iter().filter(|&&function| function != Paper::F6) {
        let benchmark = function.instance(0);
        for step in 0..1000 {
            let [x, y] = [0.754877, 0.56984]
                .map(|rate| at_fraction(&benchmark, (f64::from(step) * rate).fract())[0]);
            assert_close(benchmark.value(&[x, y]), literal(function, x, y), function);
        }
    }
}

#[test]
fn f6_lists_every_maximum_that_a_fine_grid_shows() {
    let mut counts = Vec::new();
    for seed in 0..40 {
        let benchmark = Paper::F6.instance(seed);
        assert_distinct_maxima(&benchmark);
        let peaks: Vec<_> = benchmark.peaks().collect();
        let place = |i: usize| i as f64 * 0.025 - 5.025;
        let row = |i| {
            (0..403)
                .map(|j| benchmark.value(&[place(i), place(j)]))
                .collect()
        };
        let grid: Vec<Vec<f64>> = (0..403).map(row).collect();
        for (i, j) in (1..402).flat_map(|i| (1..402).map(move |j| (i, j))) {
            if (0..9).all(|k| grid[i + k / 3 - 1][j + k % 3 - 1] <= grid[i][j]) {
                let near = |p: &Vec<f64>| (p[0] - place(i)).hypot(p[1] - place(j)) < 0.15;
                assert!(peaks.iter().any(near), "seed {seed} at {i}, {j}");
            }
        }
        counts.push(peaks.len());
    }
    assert!(counts.contains(&10) && counts.iter().any(|&count| count < 9));
}

#[test]
fn every_cec_optimum_is_listed_and_has_the_optimum_value() {
    let counts = [
        2, 5, 1, 4, 2, 18, 36, 81, 216, 12, 6, 8, 6, 6, 8, 6, 8, 6, 8, 8,
    ];
    for (number, count) in (1..).zip(counts) {
        let problem = Cec2013::generated(number, 3).unwrap();
        let benchmark = problem.benchmark();
        assert_eq!(benchmark.peaks().count(), count, "{number}");
        assert_distinct_maxima(benchmark);
        let tolerance = if number == 3 { 2e-7 } else { 1e-10 };
        for peak in benchmark.peaks() {
            let gap = benchmark.value(&peak) - problem.optimum_value();
            assert!(gap.abs() < tolerance, "{number}: {gap}");
        }
    }
}

#[test]
fn the_simple_cec_problems_match_the_official_programs() {
    let official = [
        42.0,
        1.0,
        0.0657593346416,
        128.3808,
        -1.38395145353,
        -8.47383198291,
        -0.848579350335,
        -24.6671953389,
        -0.848579350335,
        -30.0623058987,
    ];
    for (number, value) in (1..).zip(official) {
        let problem = Cec2013::generated(number, 0).unwrap();
        let benchmark = problem.benchmark();
        assert_close(benchmark.value(&at_fraction(benchmark, 0.3)), value, number);
    }
}

/// `CEC2013_REFERENCE` names a folder with the official `data/` and `reference-values.csv`, whose
/// rows after the header are a problem, the official program's value, and the point.
#[test]
#[ignore = "needs CEC2013_REFERENCE"]
fn all_cec_problems_match_the_reference_values() {
    let folder = PathBuf::from(env::var_os("CEC2013_REFERENCE").unwrap());
    let table = fs::read_to_string(folder.join("reference-values.csv")).unwrap();
    let mut checked = [false; 20];
    for line in table.lines().skip(1) {
        let row: Vec<f64> = line.split(',').map(|x| x.parse().unwrap()).collect();
        let problem = Cec2013::official(row[0] as usize, folder.join("data")).unwrap();
        assert_close(problem.benchmark().value(&row[2..]), row[1], line);
        checked[row[0] as usize - 1] = true;
    }
    assert_eq!(checked, [true; 20]);
}

/// Stored results rest on these bits, so a change to them needs a reason.
#[test]
fn the_functions_give_the_recorded_bits() {
    let cec = (1..=20).map(|number| Cec2013::generated(number, 1).unwrap().benchmark().clone());
    let all = Paper::ALL
        .iter()
        .map(|function| function.instance(1))
        .chain(cec);
    let values = all.flat_map(|benchmark| {
        (0..=50).map(move |step| benchmark.value(&at_fraction(&benchmark, f64::from(step) / 50.0)))
    });
    let digest = values.fold(0u64, |digest, value| {
        digest.rotate_left(7) ^ value.to_bits()
    });
    assert_eq!(digest, 8096473795455869001);
}

#[test]
fn generated_instances_follow_their_seed() {
    let value = |seed| {
        Cec2013::generated(17, seed)
            .unwrap()
            .benchmark()
            .value(&[0.5; 5])
    };
    assert_eq!(value(1), value(1));
    assert_ne!(value(1), value(2));
}

#[test]
fn bad_data_is_refused_with_its_file_and_cause() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |name: &str, text: String| {
        fs::write(folder.path().join(name), text).unwrap();
        Cec2013::official(13, folder.path())
            .unwrap_err()
            .to_string()
    };
    let row = |word: &str| format!("{word} ").repeat(100) + "\r\n";
    for (name, text, file, cause) in [
        (
            "optima.dat",
            row("1"),
            "optima.dat",
            "1 rows, and 6 are needed",
        ),
        (
            "optima.dat",
            row("1") + &row("NaN"),
            "optima.dat",
            "line 2 has \"NaN\"",
        ),
        (
            "optima.dat",
            row("7").repeat(10),
            "optima.dat",
            "outside the box",
        ),
        (
            "optima.dat",
            row("1").repeat(10),
            "CF3_M_D2.dat",
            "os error 2",
        ),
        (
            "CF3_M_D2.dat",
            "1 0 0\n".into(),
            "CF3_M_D2.dat",
            "3 numbers, not 2",
        ),
        (
            "CF3_M_D2.dat",
            "1 0\n".repeat(20),
            "CF3_M_D2.dat",
            "not a rotation",
        ),
    ] {
        let message = refusal(name, text);
        assert!(
            message.contains(file) && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn bad_arguments_are_refused() {
    assert!(Cec2013::generated(0, 0).is_err() && Cec2013::generated(21, 0).is_err());
    assert!(Paper::F2.in_dimension(3).is_err() && Paper::F1.in_dimension(0).is_err());
    assert!(Paper::F4.instance(0).value(&[1.0]).is_nan());
}
