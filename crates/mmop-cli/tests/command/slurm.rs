//! `srun` on the real Slurm that `.ci/with-slurm` starts.

use std::process::Command;

use crate::project::{Project, RUN, WELLS, wait_until};

const KEYS: &str = r#"launcher = ["srun", "--exact", "-n1"]
budget = 150
workers = 4"#;
const ALLOCATION: &[&str] = &["salloc", "--quiet", "--ntasks=4"];
const NOTE_STEP: &str = r#"echo "$SLURM_JOB_ID.$SLURM_STEP_ID" >>"$PROJECT/steps""#;

fn project(keys: &str, program: &str) -> Project {
    assert!(
        std::env::var_os("MMOP_SLURM").is_some(),
        "no cluster but the tests' own may be used"
    );
    Project::new(&format!("{KEYS}\n{keys}"), &format!("{program}\n{WELLS}"))
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn each_call_is_a_step_and_a_crash_is_not_repeated() {
    let project = project(
        "asynchronous = false",
        &format!("{NOTE_STEP}; case $1 in 2* | 3) exit 1 ;; esac"),
    );
    project
        .start(ALLOCATION, RUN)
        .wait()
        .ends(0)
        .says("crashed");
    project.lists("x", &[-1.0, 1.0]);
    let steps = std::collections::BTreeSet::from_iter(project.lines("steps"));
    assert_eq!(steps.len(), project.journalled().len());
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn a_cancelled_step_is_made_again() {
    let project = project(
        "",
        &format!(r#"if mkdir "$PROJECT/hung"; then {NOTE_STEP}; sleep 1000; fi"#),
    );
    let running = project.start(ALLOCATION, RUN);
    wait_until(|| project.lines("steps").len() == 1);
    let cancelled = Command::new("scancel")
        .args(project.lines("steps"))
        .status();
    assert!(cancelled.unwrap().success());
    running.wait().ends(0);
    assert!(!project.has("out/failures.csv"));
    assert_eq!(project.asked().len(), project.journalled().len() + 1);
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn a_time_out_ends_the_step() {
    let hang =
        r#"if mkdir "$PROJECT/hung"; then echo $$ >"$PROJECT/children"; exec sleep 1000; fi"#;
    let project = project("timeout = '10s'", hang);
    project
        .start(ALLOCATION, RUN)
        .wait()
        .ends(0)
        .says("1 timed out");
    wait_until(|| project.survivors().is_empty());
}
