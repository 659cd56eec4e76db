//! A larger plan extends a folder.

use super::*;

/// Runs `plan` in `folder`, and returns how many runs that took.
fn extend(plan: &Plan, folder: &TempDir, shard: &str, runs: &AtomicUsize) -> usize {
    let options = Options::default()
        .out(folder.path())
        .shard(shard.parse().unwrap());
    let comparison = Comparison::open(plan, options).unwrap();
    runs.store(0, Relaxed);
    comparison.run().unwrap();
    runs.load(Relaxed)
}

/// One run for each entrant, problem, size and trial.
fn study(runs: &Arc<AtomicUsize>, entrants: &[&str], problems: &[&str]) -> Plan {
    let entrants = entrants.iter().map(|name| counted(name, runs));
    Plan::new(entrants)
        .problems(problems.to_vec())
        .sizes([10])
        .iterations([20])
        .trials(2)
}

#[test]
fn a_folder_grows_every_way_into_the_files_of_one_run() {
    let (runs, folder) = (Arc::default(), tempdir().unwrap());
    let study = |entrants, problems| study(&runs, entrants, problems);
    for (plan, new) in [
        (study(&["b"], &["F6"]), 2),
        (study(&["b"], &["F6"]).trials(3), 1),
        (study(&["a", "b"], &["F4", "F6"]).trials(3), 9),
        (study(&["b", "a"], &["F6", "F4"]).trials(3), 0),
        (
            study(&["b", "a"], &["F6", "F4"])
                .trials(3)
                .sizes([5, 10, 20]),
            24,
        ),
    ] {
        assert_eq!(extend(&plan, &folder, "1/1", &runs), new);
        assert_same_files(&folder, run(&plan));
    }
}

#[test]
fn a_grid_gains_run_lengths_and_makes_only_the_new_runs() {
    let (runs, folder) = (Arc::default(), tempdir().unwrap());
    let plan = |iterations: &[u64]| study(&runs, &["a"], &["F4"]).iterations(iterations.to_vec());
    for (iterations, new) in [(&[20][..], 2), (&[10, 20], 2), (&[5, 10, 20, 30], 4)] {
        // A kill before any new run loses no old one, and no report is made of those alone.
        drop(Comparison::open(&plan(iterations), Options::default().out(folder.path())).unwrap());
        assert_refused(merge([&folder], tempdir().unwrap()), "with 0 of 2 trials");
        assert_eq!(extend(&plan(iterations), &folder, "1/1", &runs), new);
        assert_same_files(&folder, run(&plan(iterations)));
    }
}

#[test]
fn the_shards_of_a_short_run_grow_into_the_full_grid() {
    let short = Plan::new([scripted("s", [0.1, 0.5], 2)])
        .problems(["F2"])
        .trials(2);
    let (full, merged) = (short.clone().full(true), tempdir().unwrap());
    let shards = ["1/2", "2/2"].map(|part| {
        let folder = shard(&short, part);
        extend(&full, &folder, part, &AtomicUsize::new(0));
        folder
    });
    merge(&shards, &merged).unwrap();
    assert_same_files(&merged, run(&full));
}

#[test]
fn more_budgets_and_the_full_protocol_extend_a_folder_too() {
    let (runs, folder) = (Arc::default(), tempdir().unwrap());
    let plan = Plan::new([counted("a", &runs)])
        .suite(Suite::Cec2013)
        .problems(["2"]);
    assert_eq!(
        extend(&plan.clone().budgets([90]), &folder, "1/1", &runs),
        3
    );
    let larger = plan.budgets([60, 90]).full(true);
    assert_eq!(extend(&larger, &folder, "1/1", &runs), 2 * 50 - 3);
    assert_same_files(&folder, run(&larger));
}

#[test]
fn shards_grow_and_merge_whatever_the_order_of_their_names() {
    let (runs, merged) = (Arc::default(), tempdir().unwrap());
    let shards = ["1/3", "2/3", "3/3"].map(|part| (part, tempdir().unwrap()));
    let first = study(&runs, &["b"], &["F6"]);
    let larger = study(&runs, &["a", "b"], &["F4", "F6"]).trials(3);
    let shuffled = study(&runs, &["b", "a"], &["F6", "F4"]).trials(3);
    for (plans, new) in [([&first; 3], 2), ([&larger, &shuffled, &larger], 10)] {
        let each = shards.iter().zip(plans);
        let counts = each.map(|((part, folder), plan)| extend(plan, folder, part, &runs));
        assert_eq!(counts.sum::<usize>(), new);
        merge(shards.iter().map(|(_, folder)| folder), &merged).unwrap();
        assert_same_files(&merged, run(plans[0]));
    }
}

#[test]
fn a_plan_that_would_lose_or_mislabel_a_trial_is_refused() {
    let plan = || small(roster()).iterations([20]);
    let folder = run(&plan());
    let before = files(&folder);
    let changed = |name| {
        let changed = Entrant::with_parameters(name, |setup| dfss(setup).with_rho(0.9).unwrap());
        small([changed, roster()[1].clone()])
            .iterations([20])
            .trials(4)
    };
    for (plan, words) in [
        (
            plan().trials(2),
            "with trial 3 of 3, which this one must keep",
        ),
        (
            plan().select(["gso"]).unwrap(),
            "with the optimizer \"dfss\"",
        ),
        (plan().problems(["F4", "F5"]), "with the problem \"F6\""),
        (
            plan().iterations([10, 40]),
            "with some cells of the problem",
        ),
        (
            changed("dfss"),
            "another configuration of the optimizer \"dfss\"",
        ),
        (
            changed("DFSS"),
            "another configuration of the optimizer \"dfss\"",
        ),
    ] {
        assert_refused(try_run(&plan, folder.path()), words);
        assert!(files(&folder) == before);
    }

    // A slip of the finger, stopped in time, can be taken back.
    drop(Comparison::open(
        &plan().trials(3_000),
        Options::default().out(folder.path()),
    ));
    try_run(&plan(), folder.path()).unwrap();
    assert!(files(&folder) == before);
}

#[test]
fn a_kill_while_a_folder_grows_loses_and_mixes_nothing() {
    let runs = Arc::default();
    let (first, larger) = (
        study(&runs, &["b"], &["F6"]),
        study(&runs, &["a", "b"], &["F4", "F6"]),
    );
    let (old, new, whole) = (run(&first), run(&first), run(&larger));
    drop(Comparison::open(&larger, Options::default().out(new.path())).unwrap());
    let (manifest, trials) = ("manifest.json", "trials.jsonl");
    let stages: [&[_]; 3] = [
        &[(trials, "trials.next")],
        &[(trials, "trials.next"), (manifest, "manifest.next")],
        &[(trials, trials), (manifest, "manifest.next")],
    ];
    for written in stages {
        let folder = tempdir().unwrap();
        let copy = |from: &TempDir, name, to| fs::write(folder.path().join(to), read(from, name));
        [manifest, trials]
            .iter()
            .for_each(|name| copy(&old, name, *name).unwrap());
        written
            .iter()
            .for_each(|(name, to)| copy(&new, name, *to).unwrap());
        assert_eq!(extend(&larger, &folder, "1/1", &runs), 6);
        assert_same_files(&folder, &whole);
    }
}

#[test]
fn a_plot_that_the_user_kept_or_edited_outlives_growth() {
    let runs = Arc::default();
    let folder = run(&study(&runs, &["b"], &["F6"]));
    let plots = folder.path().join("plots");
    fs::copy(
        plots.join("progress-01-f6.svg"),
        plots.join("progress-01-kept.svg"),
    )
    .unwrap();
    let edited = read(&plots, "landscape-01-f6-01-b.svg").replace("true peak", "Gipfel");
    fs::write(plots.join("landscape-01-f6-01-b.svg"), &edited).unwrap();
    extend(&study(&runs, &["b"], &["F4", "F6"]), &folder, "1/1", &runs);
    assert!(
        plots.join("progress-01-kept.svg").exists() && !plots.join("progress-01-f6.svg").exists()
    );
    assert_eq!(read(&plots, "landscape-01-f6-01-b.svg"), edited);
}
