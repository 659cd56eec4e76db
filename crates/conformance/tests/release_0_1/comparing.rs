//! The benchmarks, the measures and a comparison.

use std::fs;
use std::path::Path;

use mmop_bench::{Benchmark, Cec2013, Paper};
use mmop_compare::{
    Comparison, Entrant, Error, Options, Plan, Setup, Shard, Suite, Summary, merge,
};
use mmop_core::{MultimodalOptimizer, Settings};
use mmop_metrics::{
    ACCURACIES, Estimate, GlobalOptima, Peaks, RankTest, Tally, holm, is_solved, solved_percent,
    standard_deviation,
};
use tempfile::tempdir;

use crate::{BOTH, BOUNDS, wells, wells_found};

const PEAKS: [[f64; 2]; 2] = [[-1.0, 0.0], [1.0, 0.0]];

fn hills() -> Benchmark {
    Benchmark::new(BOUNDS, PEAKS, |x| -wells(x))
}

#[test]
fn a_benchmark_is_a_problem_with_known_peaks() {
    let benchmark = hills();
    assert_eq!(
        (benchmark.bounds(), benchmark.value(&[0.0, 1.0])),
        (&BOUNDS[..], -2.0)
    );
    let problem = benchmark.problem().unwrap();
    let outcome = hill_valley::HillValley::global().optimize(&problem, Settings::budget(2_000));
    assert_eq!(wells_found(outcome.unwrap().optima()), BOTH);
    // The peaks outlive their benchmark.
    let peaks = hills().peaks();
    assert_eq!(peaks.collect::<Vec<Vec<f64>>>(), PEAKS);
}

#[test]
fn the_suites_hold_their_functions() {
    use Paper::{F1, F2, F3, F4, F5, F6, F7};
    let all: &[Paper] = Paper::ALL;
    assert!(all.starts_with(&[F1, F2, F3, F4, F5, F6, F7]));
    assert_eq!(
        (F4.to_string(), F4.instance(0).value(&[3.0, 2.0])),
        ("F4".into(), 200.0)
    );
    assert!(all.iter().any(|function| {
        function
            .in_dimension(3)
            .is_ok_and(|wide| wide.bounds().len() == 3)
    }));

    let problem = Cec2013::generated(13, 7).unwrap();
    let benchmark: &Benchmark = problem.benchmark();
    assert!(
        benchmark
            .peaks()
            .all(|peak| benchmark.value(&peak) == problem.optimum_value())
    );
    assert_eq!((problem.radius(), problem.budget()), (0.01, 200_000_u64));

    assert!(matches!(
        Cec2013::generated(0, 0),
        Err(mmop_bench::Error::Invalid(_))
    ));
    let empty = tempdir().unwrap();
    let Err(mmop_bench::Error::Data { path, cause, .. }) = Cec2013::official(13, &empty) else {
        panic!("an empty folder was accepted");
    };
    assert!(path.starts_with(&empty) && !cause.is_empty());
}

#[test]
fn answers_are_scored() {
    let (peaks, on_peak) = (Peaks::new(BOUNDS, PEAKS), (&PEAKS[0][..], 0.0));
    assert!((peaks.distance(&[0.0, 0.0], &[2.0, 2.0]) - 1.0).abs() < 1e-12);
    let half = peaks.captured([on_peak, (&[0.0, 0.0], -1.0)]);
    assert_eq!(half, Tally::new(1, 2, 2));
    assert_eq!(
        (half.found(), half.reported(), half.is_success()),
        (1_usize, 2_usize, false)
    );
    assert_eq!([half.peak_ratio(), half.precision(), half.f1()], [0.5; 3]);
    assert_eq!(peaks.captured_by_swarm([on_peak; 3]).found(), 1);

    let whole = Tally::new(2, 2, 2);
    assert!(is_solved([whole]) && !is_solved([whole, half]));
    assert_eq!(solved_percent([[whole], [half]]), 50.0);

    assert_eq!(ACCURACIES, [1e-1, 1e-2, 1e-3, 1e-4, 1e-5]);
    assert_eq!(GlobalOptima::new(2, 0.0, 0.01).found([on_peak; 2], 1e-3), 1);
}

#[test]
fn samples_are_summarised_and_compared() {
    let trials = [0.0, 1.0, 0.0, 1.0];
    let mean = |samples: &[f64]| samples.iter().sum::<f64>() / samples.len() as f64;
    for estimate in [
        Estimate::mean(&trials, 0.0..=1.0),
        Estimate::proportion(&trials),
        Estimate::bootstrap(&trials, 0.0..=1.0, mean),
    ] {
        assert!(estimate.low() < 0.5 && estimate.value() == 0.5 && estimate.high() > 0.5);
    }
    assert_eq!(standard_deviation(&[1.0, 2.0, 3.0]), 1.0);

    let test = RankTest::new(&[5.0, 6.0, 7.0, 8.0, 9.0], &[0.0, 1.0, 2.0, 3.0, 4.0]).unwrap();
    assert!(test.p_value() < 0.05);
    assert_eq!(test.effect().value(), 1.0);
    assert_eq!(holm(&[0.125, 0.5]), [0.25, 0.5]);
}

fn plan() -> Plan {
    let gso = |setup: Setup| {
        assert!(!setup.global_only());
        setup
            .agents()
            .map_or_else(gso::Gso::default, gso::Gso::paper)
    };
    Plan::new([
        Entrant::with_parameters("gso", gso)
            .reporting_whole_swarm()
            .published([("F4", 50.0)]),
        Entrant::new("multistart", |_| multistart::Multistart::default()),
    ])
    .suite(Suite::Paper)
    .full(false)
    .add_problem("hills", hills())
    .problems(["hills"])
    .trials(2)
    .seed(1)
}

fn table(summary: &Summary) -> String {
    assert_eq!(summary.failed_runs(), 0_usize);
    let folder: &Path = summary.folder();
    fs::read_to_string(folder.join("summary.csv")).unwrap()
}

#[test]
fn shards_merge_into_the_whole_comparison() {
    let (plan, folder) = (plan().sizes([10]).iterations([20]), tempdir().unwrap());
    let open = |name: &str, options: Options| {
        Comparison::open(&plan, options.out(folder.path().join(name)).jobs(1)).unwrap()
    };
    let mut done = 0.0;
    let whole = open("whole", Options::default())
        .run_with_progress(|share| done = share)
        .unwrap();
    assert_eq!(done, 1.0);
    assert!(whole.to_string().contains("multistart"));

    let parts = [("a", "1/2"), ("b", "2/2")].map(|(name, text)| {
        let shard: Shard = text.parse().unwrap();
        assert_eq!(shard.to_string(), text);
        open(name, Options::default().shard(shard))
            .run()
            .unwrap()
            .folder()
            .to_owned()
    });
    let merged = merge(&parts, folder.path().join("merged")).unwrap();
    assert_eq!(table(&merged), table(&whole));

    let refusal = merge(&parts[..1], folder.path().join("half"));
    assert!(matches!(refusal, Err(Error::Merge { faults, .. }) if !faults.is_empty()));
    let refusal = Comparison::open(&plan.seed(2), Options::default().out(whole.folder()));
    assert!(
        matches!(refusal, Err(Error::Folder { folder, reason, .. }) if folder == whole.folder() && !reason.is_empty())
    );
}

#[test]
fn a_plan_is_read_narrowed_and_checked() {
    let folder = tempdir().unwrap();
    let (file, options) = (
        folder.path().join("plan.toml"),
        Options::default().out(folder.path().join("out")),
    );
    assert!(
        matches!(plan().read(&file), Err(Error::Io { action, path, source, .. })
        if !action.is_empty() && path == file && source.kind() == std::io::ErrorKind::NotFound)
    );
    fs::write(&file, "version = 1\ncolour = 1\n").unwrap();
    assert!(
        matches!(plan().read(&file), Err(Error::Config { path, line: 2, cause, .. })
        if path == file && cause.contains("colour"))
    );
    assert!(matches!(plan().select(["nobody"]), Err(Error::Invalid(_))));

    let control = Entrant::new("multistart", |_| multistart::Multistart::default());
    let official = Plan::new([control])
        .suite(Suite::Cec2013)
        .cec2013_data(folder.path());
    assert!(matches!(
        Comparison::open(&official, options.clone()),
        Err(Error::Benchmark(_))
    ));

    fs::write(&file, "version = 1\ntrials = 1\n").unwrap();
    let plan = plan()
        .read(&file)
        .unwrap()
        .select(["gso"])
        .unwrap()
        .budgets([500]);
    let table = table(&Comparison::open(&plan, options).unwrap().run().unwrap());
    assert!(table.contains("gso") && !table.contains("multistart"));

    for (suite, name) in [
        (Suite::Paper, "paper"),
        (Suite::Cec2013, "cec2013"),
        (Suite::Dimensions, "dimensions"),
    ] {
        assert_eq!(
            (name.parse::<Suite>().unwrap(), suite.to_string()),
            (suite, name.into())
        );
    }
}
