//! Programs that misbehave, and runs that are ended from outside.

use nix::sys::signal::Signal;

use crate::project::{Project, RUN, WELLS, wait_until};

/// Starts a child that will not end, and notes its id.
const CHILD: &str = r#"sleep 1000 & echo $! >>"$PROJECT/children""#;

/// The double well, but for this where x is from 2 on.
fn beyond_two(fault: &str) -> String {
    format!("case $1 in 2* | 3) {fault} ;; *) {WELLS} ;; esac")
}

#[test]
fn each_failure_makes_its_point_invalid_and_is_counted() {
    for (fault, cause) in [
        ("echo 0; echo broke >&2; exit 1", "crashed"),
        ("echo broke >&2; kill -KILL $$", "crashed"),
        ("echo broke >&2; echo Error 7", "gave unreadable output"),
        ("echo broke >&2; echo NaN", "gave NaN or infinity"),
    ] {
        let project = Project::new("budget = 300\nworkers = 2", &beyond_two(fault));
        let run = project.run();
        let failed = project.asked().iter().filter(|it| **it >= 2.0).count();
        run.ends(0)
            .says(&format!("{failed} calls failed: {failed} {cause}."));
        project.lists("x", &[-1.0, 1.0]);
        let first: u32 = project.table("out/failures.csv")[0]["call"]
            .parse()
            .unwrap();
        assert_eq!(
            project.read(&format!("out/calls/{first:06}/stderr.txt")),
            "broke\n"
        );
    }
}

#[test]
fn a_program_that_always_fails_ends_the_run_early_and_can_be_mended() {
    let project = Project::new("budget = 150", "echo 'no licence' >&2; exit 1");
    project
        .run()
        .ends(1)
        .says("the first 20 calls all failed")
        .says("no licence");
    assert_eq!(project.asked().len(), 20);
    project.program("simulate", WELLS);
    project.run().ends(0);
    project.lists("x", &[-1.0, 1.0]);
}

#[test]
fn a_hang_is_ended_with_its_children_even_if_they_ignore_the_request() {
    let hang = format!("trap '' TERM; {CHILD}; wait");
    let once = format!(r#"if mkdir "$PROJECT/hung"; then {hang}; fi; {WELLS}"#);
    let project = Project::new("budget = 300\nworkers = 2\ntimeout = '3s'", &once);
    project.run().ends(0).says("1 timed out");
    project.lists("x", &[-1.0, 1.0]);
    assert_eq!(project.survivors(), [""; 0]);
}

#[test]
fn no_child_outlives_a_program_that_forks() {
    let daemon = match cfg!(target_os = "linux") {
        true => r#"setsid sleep 1000 >/dev/null 2>&1 & echo $! >>"$PROJECT/children""#,
        false => "true",
    };
    let project = Project::new(
        "budget = 6\nworkers = 2",
        &format!("{CHILD}; {daemon}; {WELLS}"),
    );
    project.run().ends(0);
    assert!(!project.has("out/failures.csv"));
    assert_eq!(project.survivors(), [""; 0]);
}

#[test]
fn a_flood_of_output_is_cut_and_its_last_line_is_read() {
    let flood = "yes 12345 | head -c 30000000";
    let project = Project::new("", &format!("{flood} >&2; {flood}; echo 7.5"));
    project
        .mmop(&["check", "problem.toml"])
        .ends(0)
        .says("Value: 7.5");
    for stream in ["problem.check/stdout.txt", "problem.check/stderr.txt"] {
        assert!((1..5_000_000).contains(&project.read(stream).len()));
    }
    let endless = Project::new("timeout = '1s'", "yes");
    endless
        .mmop(&["check", "problem.toml"])
        .ends(1)
        .says("timed out");
}

#[test]
fn a_program_that_reads_standard_input_finds_it_empty() {
    let project = Project::new("", "cat; echo 7.5");
    project
        .mmop(&["check", "problem.toml"])
        .ends(0)
        .says("Value: 7.5");
}

#[test]
fn an_interruption_ends_the_children_blames_no_point_and_loses_nothing() {
    for signal in [Signal::SIGINT, Signal::SIGTERM] {
        let hold = format!(r#"if [ -e "$PROJECT/hold" ]; then {CHILD}; wait; fi"#);
        let count = r#"[ "$(wc -l <"$PROJECT/asked")" -lt 30 ] || "#;
        let project = Project::new(
            "budget = 300\nworkers = 3",
            &format!("{count}{hold}; {WELLS}"),
        );
        project.write("hold", "");
        let running = project.start(&[], RUN);
        wait_until(|| project.lines("children").len() == 3);
        running.signal(signal);
        running.wait().ends(128 + signal as i32).says("Interrupted");
        assert_eq!(project.survivors(), [""; 0]);
        assert_eq!(project.journalled().len(), project.asked().len() - 3);
        assert!(project.has("out/report.html") && !project.has("out/failures.csv"));

        std::fs::remove_file(project.path("hold")).unwrap();
        project.run().ends(0);
        project.lists("x", &[-1.0, 1.0]);
        assert_eq!(project.asked().len(), project.journalled().len() + 3);
    }
}

#[test]
fn a_run_that_is_killed_again_and_again_repeats_only_calls_under_way() {
    const WORKERS: usize = 4;
    const KILLS: usize = 12;
    let project = Project::new(&format!("budget = 300\nworkers = {WORKERS}"), WELLS);
    for kill in 0..KILLS {
        let (before, asked) = (project.journalled(), project.asked().len());
        let running = project.start(&[], RUN);
        wait_until(|| project.lines("asked").len() >= asked + kill);
        running.signal(Signal::SIGKILL);
        running.wait();
        assert!(project.journalled().starts_with(&before));
    }
    project.run().ends(0);
    project.lists("x", &[-1.0, 1.0]);
    let journalled = project.journalled();
    assert!(project.asked().len() <= journalled.len() + KILLS * WORKERS);
    let distinct = std::collections::BTreeSet::from_iter(journalled.iter().map(|it| it.to_bits()));
    assert_eq!(distinct.len(), journalled.len());
}

#[test]
#[cfg(target_os = "linux")]
fn the_next_run_ends_what_a_killed_one_left() {
    let once = format!(r#"if mkdir "$PROJECT/hung"; then {CHILD}; wait; fi; {WELLS}"#);
    let project = Project::new("budget = 5", &once);
    let running = project.start(&[], RUN);
    wait_until(|| project.lines("children").len() == 1);
    running.signal(Signal::SIGKILL);
    running.wait();
    assert_eq!(project.survivors().len(), 1);
    project.run().ends(0);
    assert_eq!(project.survivors(), [""; 0]);
}

#[test]
fn a_full_disk_ends_the_run_and_the_next_goes_on() {
    let program = format!("{WELLS}\n");
    let project = Project::new("budget = 200", &program);
    // No file may pass 2 kB, which the journal is the first to reach.
    let limited = ["sh", "-c", r#"ulimit -f 4; exec "$@""#, "sh"];
    project
        .start(&limited, RUN)
        .wait()
        .ends(1)
        .says("journal.csv");
    let before = project.journalled();
    assert_eq!(project.asked().len(), before.len() + 1);
    project.run().ends(0);
    project.lists("x", &[-1.0, 1.0]);
    assert!(project.journalled().starts_with(&before));
    assert_eq!(project.asked().len(), project.journalled().len() + 1);
}

#[test]
fn a_second_run_on_a_folder_is_refused_and_show_is_not() {
    let hold = r#"while [ "$(wc -l <"$PROJECT/asked")" -gt 80 ] && [ ! -e "$PROJECT/go" ]; do sleep 0.1; done"#;
    let project = Project::new("budget = 150", &format!("{hold}; {WELLS}"));
    let first = project.start(&[], RUN);
    wait_until(|| project.lines("asked").len() > 80);
    project.run().ends(1).says("another run");
    project
        .mmop(&["show", "out"])
        .ends(0)
        .says("80 evaluations")
        .says("has not ended");
    project.write("go", "");
    first.wait().ends(0);
    assert_eq!(project.asked(), project.journalled());
    assert!(!project.has("out/failures.csv"));
}
