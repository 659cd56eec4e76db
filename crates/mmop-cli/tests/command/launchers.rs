//! A launcher that could not start a call says nothing about the point.

use crate::project::{Project, WELLS};

fn launched(launcher: &str, program: &str) -> Project {
    let project = Project::new(
        "budget = 300\nworkers = 4\nlauncher = ['./launch']",
        program,
    );
    project.script("launch", &format!("#!/bin/sh\n{launcher}\nexec \"$@\"\n"));
    project
}

#[test]
fn a_launcher_that_sometimes_fails_blames_no_point() {
    for failure in ["echo 'launch: busy' >&2; exit 1", "exit 255"] {
        let once_each = r#"[ "$1" != true ] && mkdir "$PROJECT/tried$(echo "$2" | cut -c -2)""#;
        let project = launched(
            &format!("if {once_each} 2>/dev/null; then {failure}; fi"),
            WELLS,
        );
        project.run().ends(0);
        project.lists("x", &[-1.0, 1.0]);
        assert!(project.has("tried1.") && !project.has("out/failures.csv"));
    }
}

#[test]
fn a_launcher_that_is_down_ends_the_run_with_nothing_journalled() {
    let project = launched("echo 'no route to the cluster' >&2; exit 1", WELLS);
    project
        .run()
        .ends(1)
        .says("No point is blamed")
        .says("no route");
    assert_eq!(project.journalled(), [0.0; 0]);
}

#[test]
fn a_crash_under_a_launcher_is_still_a_crash() {
    let project = launched("", &format!("case $1 in 2* | 3) exit 1 ;; esac; {WELLS}"));
    project.run().ends(0).says("crashed");
    project.lists("x", &[-1.0, 1.0]);
}
