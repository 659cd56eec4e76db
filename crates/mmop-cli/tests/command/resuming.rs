//! A folder is gone on with, but only for the function that it was made with.

use crate::project::{Project, RUN, WELLS};

fn finished(keys: &str) -> Project {
    let project = Project::new(keys, WELLS);
    project.write("input.dat", "{x}");
    project.run().ends(0);
    project
}

#[test]
fn the_same_command_makes_no_call_and_a_larger_budget_makes_only_new_ones() {
    let project = finished("budget = 30\nworkers = 3");
    let optima = project.read("out/optima.csv");
    project.run().ends(0);
    assert_eq!(
        (project.asked().len(), project.read("out/optima.csv")),
        (30, optima)
    );

    project.set_keys("budget = 300\nworkers = 2");
    project.run().ends(0);
    project.lists("x", &[-1.0, 1.0]);
    assert_eq!(project.asked().len(), project.journalled().len());
}

#[test]
fn another_command_or_template_is_refused_unless_forced() {
    let keys = "budget = 30\ntemplates = ['input.dat']";
    type Edit = fn(String) -> String;
    let changes: [(&str, Edit, &str); 2] = [
        (
            "input.dat",
            |it| it + " finer",
            "the template \"input.dat\"",
        ),
        (
            "problem.toml",
            |it| it.replace("\"{x}\"", "\"{x}\", '-v'"),
            "the command",
        ),
    ];
    for (file, change, what) in changes {
        let project = finished(keys);
        let journal = project.read("out/journal.csv");
        project.write(file, change(project.read(file)));
        project
            .run()
            .ends(2)
            .says(&format!("{what} has changed"))
            .says("--force");
        assert_eq!(project.read("out/journal.csv"), journal);
        project.mmop(&[RUN, &["--force"]].concat()).ends(0);
        project.run().ends(0);
        assert_eq!(project.asked().len(), 30);
    }
}

#[test]
fn other_bounds_are_refused() {
    let project = finished("budget = 30");
    project.write(
        "problem.toml",
        project.read("problem.toml").replace("to = 3", "to = 4"),
    );
    project.run().ends(2).says("journal.csv");
    project
        .mmop(&["show", "out"])
        .ends(0)
        .says("30 evaluations");
}

#[test]
fn a_changed_program_is_checked_against_the_journal() {
    let project = finished("budget = 30");
    project.program("simulate", &format!("# rebuilt\n{WELLS}"));
    project.run().ends(0).says("may have changed");

    let optima = project.read("out/optima.csv");
    project.program("simulate", &WELLS.replace("- 1", "- 2"));
    for _ in 0..2 {
        project.run().ends(2).says("--force");
    }
    assert_eq!(project.read("out/optima.csv"), optima);
}

#[test]
fn a_folder_of_version_1_goes_on() {
    let project = Project::new("budget = 150\ntemplates = ['input.dat']", WELLS);
    project.write("input.dat", "{x}");
    let setup = include_str!("../samples/setup-v1.json");
    project.write("out/setup.json", setup);
    project.write("out/journal.csv", include_str!("../samples/journal.csv"));
    project.write("out/failures.csv", include_str!("../samples/failures.csv"));
    let before = project.journalled();
    project.mmop(&["show", "out"]).ends(0).says("crashed");
    project.run().ends(0).says("crashed");
    project.lists("x", &[-1.0, 1.0]);
    assert!(project.journalled().starts_with(&before));

    project.write(
        "out/setup.json",
        setup.replace("\"version\": 1", "\"version\": 2"),
    );
    project.run().ends(2).says("upgrade mmop");
}

#[test]
fn a_journal_with_values_stays_though_a_search_from_elsewhere_fails_at_every_call() {
    let project = finished("budget = 30");
    let marked = format!("\u{feff}{}", project.read("out/journal.csv"));
    project.write("out/journal.csv", &marked);
    project.set_keys("budget = 60\nseed = 5\nlauncher = ['false']");
    project.run().ends(1);
    assert!(!project.has("out/journal.failed.csv"));
    assert!(project.read("out/journal.csv").starts_with(&marked));
}

#[test]
fn a_run_in_rounds_is_shown_whole_though_the_cache_has_answered_some() {
    let project = Project::new("", WELLS);
    project.set_keys("budget = 60\nasynchronous = false");
    let problem = project.read("problem.toml");
    project.write(
        "problem.toml",
        problem.replace("to = 3", "to = 300, integer = true"),
    );
    project.run().ends(0);
    std::fs::remove_file(project.path("out/outcome.json")).unwrap();
    let all = format!("{} evaluations", project.journalled().len());
    project.mmop(&["show", "out"]).ends(0).says(&all);
}

#[test]
fn the_journal_is_shown_where_it_has_gone_past_the_stored_outcome() {
    let project = finished("budget = 30");
    let earlier = project.read("out/outcome.json");
    project.set_keys("budget = 60");
    project.run().ends(0);
    project.write("out/outcome.json", &earlier);
    let shown = project.mmop(&["show", "out"]);
    shown.ends(0).says("60 evaluations");
}
