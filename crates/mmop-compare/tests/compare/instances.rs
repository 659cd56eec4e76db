//! Which CEC 2013 instances are official.

use super::*;

fn suite(problems: &[&str]) -> Plan {
    let entrants = [scripted("s", [0.1, 0.3], 2)];
    Plan::new(entrants)
        .suite(Suite::Cec2013)
        .problems(problems.to_vec())
        .trials(3)
}

fn repeat(folder: &TempDir) -> Plan {
    load_among([scripted("s", [0.1, 0.3], 2)], read(folder, "repeat.toml")).unwrap()
}

/// Centres of the right shape, which are all that problem 11 reads.
fn made_up_data(step: f64) -> TempDir {
    let folder = tempdir().unwrap();
    let row = |row| format!("{} ", step * f64::from(row)).repeat(100) + "\n";
    fs::write(
        folder.path().join("optima.dat"),
        (0..10).map(row).collect::<String>(),
    )
    .unwrap();
    folder
}

#[test]
fn a_problem_that_reads_no_data_is_official_among_any_others() {
    let simple = run(&suite(&["2"]));
    assert_rows(
        &read(&simple, "summary.csv"),
        &[
            "cec2013,s,all,peak_ratio,0.4,0.4,0.4,1",
            "cec2013,s,2,success_rate_1e-5,0,0,0.561497,",
        ],
    );
    assert!(!read(&simple, "report.html").contains("cannot be compared"));
    assert_same_files(&simple, run(&suite(&["2"]).cec2013_data(".")));

    let mixed = run(&suite(&["2", "14"]));
    assert_rows(
        &read(&mixed, "summary.csv"),
        &[
            "cec2013,s,2,peak_ratio,0.4,0.4,0.4,1",
            "cec2013-generated,s,14,peak_ratio,0,0,0,",
            "cec2013-generated,s,all,peak_ratio,0.2,0.2,0.2,",
        ],
    );
    assert_has(
        &read(&mixed, "report.html"),
        &["on problem 14 cannot be compared"],
    );
}

#[test]
fn other_instances_say_so_in_every_file_and_get_no_published_figure() {
    let data = made_up_data(0.5);
    let loaded = suite(&["11"]).cec2013_data(data.path());
    for (plan, word) in [(suite(&["11"]), "generated"), (loaded, "unofficial")] {
        for (name, bytes) in files(run(&plan)) {
            let text = String::from_utf8(bytes).unwrap();
            let kinds = ["csv", "html", "md", "svg", "tex"];
            let shown = kinds
                .iter()
                .any(|kind| name.extension() == Some(kind.as_ref()));
            let is_labelled = text.contains(word) || text.lines().count() == 1;
            assert!(
                !text.contains("RS-CMSA-ESII") && (!shown || is_labelled),
                "{name:?}"
            );
        }
    }
}

#[test]
fn a_run_on_loaded_instances_is_repeated_on_the_same_or_not_at_all() {
    let (data, other, out) = (made_up_data(0.5), made_up_data(0.4), tempdir().unwrap());
    let first = run(&suite(&["11"]).cec2013_data(data.path()));
    assert_refused(
        try_run(&repeat(&first), out.path()),
        "with --cec2013-data DIR",
    );
    let elsewhere = repeat(&first).cec2013_data(other.path());
    assert_refused(try_run(&elsewhere, out.path()), "its checksum is");
    assert_same_files(&first, run(&repeat(&first).cec2013_data(data.path())));

    let official = load("suite = 'cec2013'\nproblems = [11]\ninstances = 'official'").unwrap();
    assert_refused(
        try_run(&official.cec2013_data(data.path()), out.path()),
        "its checksum is",
    );
    assert_refused(load("instances = 'official'"), "line 1: instances is");
}

#[test]
#[ignore = "needs CEC2013_REFERENCE"]
fn the_official_data_is_known_by_its_numbers() {
    let reference = std::env::var_os("CEC2013_REFERENCE").unwrap();
    let data = tempdir().unwrap();
    for (name, bytes) in files(Path::new(&reference).join("data")) {
        let resaved = String::from_utf8(bytes).unwrap().replace('\n', " \r\n");
        fs::write(data.path().join(name), resaved).unwrap();
    }
    let plan = suite(&["all"]).cec2013_data(data.path());
    let official = run(&plan);
    assert_has(
        &read(&official, "summary.csv"),
        &["\ncec2013,s,all,dynamic_f1,", ",0.883\n"],
    );
    assert_has(
        &read(&official, "repeat.toml"),
        &["instances = \"official\""],
    );

    // Still a rotation, of the one problem that reads it.
    let matrices = read(&data, "CF3_M_D2.dat");
    let mut rows: Vec<_> = matrices.lines().collect();
    rows.swap(0, 1);
    fs::write(data.path().join("CF3_M_D2.dat"), rows.join("\n")).unwrap();
    assert_has(
        &read(run(&plan), "summary.csv"),
        &["cec2013-unofficial,s,13,", "cec2013,s,14,"],
    );
}
