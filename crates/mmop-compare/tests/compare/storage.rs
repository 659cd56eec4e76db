//! Resuming, shards, and the stored format.

use super::*;

#[test]
fn no_file_depends_on_the_number_of_threads() {
    let [one, many] = [1, 5].map(|jobs| {
        let folder = tempdir().unwrap();
        let options = Options::default().out(folder.path()).jobs(jobs);
        Comparison::open(&small(roster()), options)
            .unwrap()
            .run()
            .unwrap();
        folder
    });
    assert_same_files(one, many);
}

#[test]
fn a_run_cut_off_anywhere_repeats_no_stored_trial_and_ends_the_same() {
    let runs = Arc::new(AtomicUsize::new(0));
    let plan = small([counted("dfss", &runs)]);
    let whole = run(&plan);
    let trials = read(&whole, "trials.jsonl");
    let first_line = trials.find('\n').unwrap();
    let cuts = [
        0,
        1,
        first_line,
        first_line + 1,
        trials.len() / 2,
        trials.len() - 1,
        trials.len(),
    ];
    let damaged = trials
        .replacen("\"found\":[", "\"found\":[99", 1)
        .replacen("trace", "\0\0", 1);
    let stored = cuts.map(|cut| (&trials[..cut], trials[..cut].matches('\n').count()));
    for (text, intact) in stored.into_iter().chain([(damaged.as_str(), 10)]) {
        let folder = tempdir().unwrap();
        fs::copy(
            whole.path().join("manifest.json"),
            folder.path().join("manifest.json"),
        )
        .unwrap();
        fs::write(folder.path().join("trials.jsonl"), text).unwrap();
        let comparison = Comparison::open(&plan, Options::default().out(folder.path())).unwrap();
        runs.store(0, Relaxed);
        comparison.run().unwrap();
        assert_eq!(runs.load(Relaxed), 2 * (12 - intact));
        assert_same_files(&whole, &folder);
    }
}

#[test]
fn a_folder_of_anything_else_is_refused_and_left_alone() {
    let own = |slope: f64| Benchmark::new([(0.0, 1.0)], [[1.0]], move |x| slope * x[0]);
    let plan = |point, slope| {
        small([scripted("s", [point], 1)])
            .add_problem("own", own(slope))
            .problems(["own"])
    };
    let folder = run(&plan(0.5, 1.0));
    let refused = |plan: Plan, words| {
        let before = files(&folder);
        assert_refused(try_run(&plan, folder.path()), words);
        assert!(files(&folder) == before);
    };
    refused(
        plan(0.5, 1.0).seed(4),
        "another plan, with `seed = 0` in place of `seed = 4`",
    );
    refused(plan(0.6, 1.0), "another version of the optimizer \"s\"");
    refused(plan(0.5, 2.0), "another version of the problem \"own\"");

    let path = folder.path().join("manifest.json");
    let manifest = read(&folder, "manifest.json");
    for (from, to, words) in [
        (
            "\"build\": \"",
            "\"build\": \"0",
            "another build of the program",
        ),
        (
            "\"shard\": \"1/1\"",
            "\"shard\": \"1/2\"",
            "holds shard 1/2, not 1/1",
        ),
        ("\"version\": 2", "\"version\": 3", "format version 3"),
        ("\"trials\": 3", "\"trials\": 0", "damaged manifest.json"),
    ] {
        fs::write(&path, manifest.replace(from, to)).unwrap();
        refused(plan(0.5, 1.0), words);
    }
    fs::remove_file(path).unwrap();
    refused(plan(0.5, 1.0), "its summary.csv would be overwritten");
}

#[test]
fn a_folder_has_one_writer_at_a_time() {
    let (plan, folder) = (small(roster()), tempdir().unwrap());
    let first = Comparison::open(&plan, Options::default().out(folder.path())).unwrap();
    assert_refused(
        try_run(&plan, folder.path()),
        "is being written by another run",
    );
    drop(first);
    try_run(&plan, folder.path()).unwrap();
}

#[test]
fn merged_shards_are_the_bytes_of_one_run() {
    let plan = small(roster());
    let (shards, merged) = (
        ["3/3", "1/3", "2/3"].map(|part| shard(&plan, part)),
        tempdir().unwrap(),
    );
    assert!(!shards[0].path().join("summary.csv").exists());
    merge(&shards, &merged).unwrap();
    let whole = run(&plan);
    assert_same_files(&whole, &merged);
    merge([&merged], &merged).unwrap();
    assert_same_files(&whole, &merged);
    assert_refused(merge(&shards, &shards[0]), "holds shard 3/3, not 1/1");
}

#[test]
fn a_merge_names_every_shard_that_is_wrong() {
    let plan = small(roster());
    let folders = [
        shard(&plan.clone().seed(1), "3/4"),
        shard(&plan, "1/4"),
        shard(&plan, "1/4"),
        shard(&plan, "2/4"),
        shard(&plan, "4/5"),
        tempdir().unwrap(),
    ];
    fs::write(folders[3].path().join("trials.jsonl"), "").unwrap();
    let out = folders[5].path().join("out");
    for words in [
        &format!("{:?} is foreign: it holds another plan", folders[0].path()),
        "shard 1/4 is repeated",
        "is unfinished, with 0 of ",
        "holds shard 4/5, not one of 4",
        "shard 3/4 is missing; shard 4/4 is missing",
        "holds no results",
    ] {
        assert_refused(merge(&folders, &out), words);
    }
    assert!(!out.exists());
}

/// Never regenerate these samples: they stand for what users have stored.
#[test]
fn results_in_every_format_still_open_whole() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests");
    for (sample, parts) in [
        ("format-1/paper", &["."][..]),
        ("format-1/cec2013", &["."]),
        ("format-1/shards", &["1", "2"]),
        ("format-2", &["1", "2"]),
    ] {
        let (folder, out) = (samples.join(sample), tempdir().unwrap());
        merge(parts.iter().map(|part| folder.join(part)), &out).unwrap();
        let (summary, trials) = (read(&out, "summary.csv"), read(&out, "trials.jsonl"));
        let stored = read(&folder, "summary.csv");
        assert_rows(&summary, &stored.lines().collect::<Vec<_>>());
        for part in parts {
            let stored = read(folder.join(part), "trials.jsonl");
            assert_rows(&trials, &stored.lines().collect::<Vec<_>>());
        }
        // What they lack the data for is left out.
        for metric in [",ert,", ",dynamic_f1,", ",convergence_speed,"] {
            assert_eq!(summary.contains(metric), sample == "format-2");
        }
        merge([&out], &out).unwrap();
        assert_eq!(read(&out, "summary.csv"), summary);
    }
}

#[test]
fn results_in_format_1_claim_no_more_than_they_hold() {
    let sample = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/format-1/shards");
    let out = tempdir().unwrap();
    let printed = merge(["1", "2"].map(|part| sample.join(part)), &out)
        .unwrap()
        .to_string();
    assert_has(&printed, &["do not record which entrants were told"]);
    assert_has(&read(&out, "report.html"), &["No checksum was kept"]);
    assert!(!printed.contains("static F1") && !read(&out, "tables.md").contains("Configurations"));
    let repeat = load_among(
        [hill_valley(), roster()[0].clone()],
        read(&out, "repeat.toml"),
    );
    assert_refused(
        try_run(&repeat.unwrap(), &out.path().join("again")),
        "--cec2013-data DIR",
    );
}
