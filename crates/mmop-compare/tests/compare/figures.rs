//! The figures, against answers that are known beforehand.

use std::sync::Mutex;

use super::*;

#[test]
fn each_measure_has_its_worked_value() {
    let entrants = [
        scripted("late", [0.25, 0.1, 0.4, 0.75], 9),
        scripted("half", [0.25], 9),
    ];
    let folder = run(&two_peaks(entrants).iterations([1, 9]).trials(4));
    let summary = read(&folder, "summary.csv");
    assert!(summary.starts_with("suite,optimizer,problem,metric,value,low,high,published\n"));
    assert_rows(
        &summary,
        &[
            "paper,late,two,solved_percent,50,50,50,",
            "paper,late,two,peak_ratio,0.75,0.75,0.75,",
            "paper,late,two,success_rate,0.5,0.5,0.5,",
            "paper,late,two,precision,0.5,0.5,0.5,",
            "paper,late,two,static_f1,0.583333,0.583333,0.583333,",
            "paper,late,two,evaluations_to_all,4,4,4,",
            "paper,half,two,evaluations_to_all,10,10,10,",
            "paper,half,all,peak_ratio,0.5,0.5,0.5,",
        ],
    );
    assert_rows(
        &read(&folder, "cells.csv"),
        &["paper,late,two,1,9,10,,4,2,2,2,2,0,true,0"],
    );
    // Two of the 70 ways to split eight trials are this uneven.
    assert_rows(
        &read(&folder, "tests.csv"),
        &["paper,late,all,half,1,0.582284,1,2.857e-2,2.857e-2"],
    );
    assert!(read(&folder, "report.html").contains("put late ahead of every other entrant"));
}

#[test]
fn evaluations_to_all_is_exact_early_and_within_two_percent_later() {
    for (moment, slack) in [(313, 0.0), (54_321, 0.02)] {
        let mut points = vec![0.25; moment - 1];
        points.extend([0.75, 0.25].repeat(2_000));
        let folder = run(&two_peaks([scripted("s", points, 2)])
            .iterations([99_999])
            .trials(1));
        let ratio = figure(&folder, "evaluations_to_all") / moment as f64;
        assert!((1.0..=1.0 + slack).contains(&ratio), "{ratio}");
    }
}

#[test]
fn boxes_and_budgets_of_any_scale_can_be_plotted() {
    let sides = [
        (0.0, 1e-320),
        (1e15, 1e15 + 0.5),
        (-8e307, 8e307),
        (1e-9, 3e-9),
        (2.0, 2.0),
    ];
    let mut plan = Plan::new([scripted("s", [0.0, 1.0], 2)])
        .trials(1)
        .budgets([1, 1_000_000_000]);
    for (index, side) in sides.into_iter().enumerate() {
        let problem = Benchmark::new([side, (0.0, 1.0)], [[side.0, 0.0]], |x| -x[1].ln() - x[0]);
        plan = plan.add_problem(format!("p{index}"), problem);
    }
    let folder = run(&plan.problems(["p0", "p1", "p2", "p3", "p4"]));
    assert!(read(&folder, "plots/landscape-08-p3-1000000000-01-s.svg").contains("2.0e-9"));
    assert!(!read(&folder, "report.html").contains("NaN\n</text>"));
}

/// Hides that an optimizer ignores its budget.
struct Separately<O>(O);

impl<O: MultimodalOptimizer> MultimodalOptimizer for Separately<O> {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        self.0.start(evaluator)
    }
}

#[test]
fn one_long_run_gives_what_the_shorter_ones_would() {
    fn check<O: MultimodalOptimizer + 'static>(build: fn(Setup) -> O) {
        let trials = |entrant| {
            let plan = small([entrant]).problems(["F2", "F7"]).sizes([3, 30]);
            read(run(&plan.iterations([1, 10, 40, 70, 150])), "trials.jsonl")
        };
        let separately = Entrant::new("x", move |setup| Separately(build(setup)));
        assert_eq!(trials(Entrant::new("x", build)), trials(separately));
    }
    check(gso);
    check(|_| multistart::Multistart::default());
    check(|_| hill_valley::HillValley::default());
}

#[test]
fn a_run_is_the_same_in_any_plan_that_contains_it() {
    let whole = read(run(&small(roster())), "cells.csv");
    let part = small(roster())
        .select(["GSO"])
        .unwrap()
        .problems(["f6"])
        .sizes([40]);
    assert_rows(
        &whole,
        &read(run(&part), "cells.csv").lines().collect::<Vec<_>>(),
    );
    assert_ne!(whole, read(run(&small(roster()).seed(1)), "cells.csv"));
}

#[test]
fn every_entrant_meets_the_same_instances() {
    let twins = [Entrant::new("a", dfss), Entrant::new("b", dfss)];
    let trials = read(run(&small(twins).trials(6)), "trials.jsonl");
    let (a, b) = trials.split_at(trials.len() / 2);
    assert_eq!(a.replace("\"entrant\":0", "\"entrant\":1"), b);
    assert!(
        a.contains("\"optima\":9") && a.contains("\"optima\":8"),
        "F6 should vary"
    );
}

#[test]
fn published_figures_stand_only_beside_comparable_ones() {
    let solved = |plan: Plan| read(run(&plan.problems(["F4"]).trials(1)), "summary.csv");
    let plan = || Plan::new(roster()).select(["dfss"]).unwrap();
    assert!(solved(plan()).contains(",86.91\n"));
    assert!(!solved(plan().sizes([10])).contains(",86.91\n"));
}

#[test]
fn the_suites_ask_for_their_own_configurations() {
    static ASKED: Mutex<Option<Setup>> = Mutex::new(None);
    let spy = Entrant::new("spy", |setup| {
        *ASKED.lock().unwrap() = Some(setup);
        Script {
            points: vec![0.5],
            kept: 1,
        }
    });
    for (suite, problem, agents, global_only) in [
        (Suite::Cec2013, "13", None, true),
        (Suite::Dimensions, "f7-3D", Some(2160), false),
    ] {
        run(&Plan::new([spy.clone()]).suite(suite).problems([problem]));
        let setup = ASKED.lock().unwrap().unwrap();
        assert_eq!((setup.agents(), setup.global_only()), (agents, global_only));
    }
}

#[test]
fn a_failing_entrant_is_reported_and_the_others_go_on() {
    let panicky = Entrant::new("panicky", |setup| {
        assert_ne!(setup.agents(), Some(40), "too\nmany");
        dfss(setup)
    });
    let refused = Entrant::new("refused", |_| dfss::Dfss::paper(0));
    let folder = tempdir().unwrap();
    let summary = try_run(
        &small(roster().into_iter().chain([panicky, refused])),
        folder.path(),
    )
    .unwrap();
    assert_eq!(summary.failed_runs(), 12 + 24);
    for text in [summary.to_string(), read(&folder, "report.html")] {
        assert!(
            text.contains("FAILED: panicky in 12 runs") && text.contains("too many"),
            "{text}"
        );
        assert!(text.contains("FAILED: refused in 24 runs") && text.contains("population is 0"));
    }
    let sheet = read(&folder, "summary.csv");
    assert_rows(&sheet, &["paper,panicky,F4,failed_runs,6,6,6,"]);
    assert!(sheet.starts_with(&read(run(&small(roster())), "summary.csv")));
}
