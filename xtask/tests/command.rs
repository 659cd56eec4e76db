//! The command, as a user runs it.

#[cfg(unix)]
mod slurm;

use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;

use tempfile::tempdir;

const XTASK: &str = env!("CARGO_BIN_EXE_xtask");

fn xtask(folder: impl AsRef<Path>, arguments: &str) -> Command {
    let mut command = Command::new(XTASK);
    command.current_dir(folder).args(arguments.split(' '));
    command
}

#[track_caller]
fn succeed(mut command: Command) -> String {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    String::from_utf8(output.stdout).unwrap()
}

#[track_caller]
fn assert_fails(mut command: Command, words: &str) {
    let output = command.output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(
        !output.status.success() && message.contains(words),
        "{message}"
    );
    assert_eq!(
        message
            .lines()
            .filter(|line| !line.contains("% done"))
            .count(),
        1,
        "{message}"
    );
}

fn read(folder: impl AsRef<Path>, name: &str) -> String {
    fs::read_to_string(folder.as_ref().join(name)).unwrap_or_default()
}

#[test]
fn a_small_comparison_matches_its_snapshot() {
    let folder = tempdir().unwrap();
    let swarms = "fss,dfss,niche-pso,niche-pso-union,gso";
    let arguments =
        format!("compare --optimizers {swarms} --problems F2,F6 --trials 2 --seed 1 --out out");
    let printed = succeed(xtask(&folder, &arguments));
    insta::assert_snapshot!("printed", printed.replace('\\', "/"));
    insta::assert_snapshot!("summary", read(&folder, "out/summary.csv"));
}

#[test]
fn every_entrant_runs_in_every_suite_and_each_plan_has_its_own_folder() {
    let folder = tempdir().unwrap();
    let plan = Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/plan.toml");
    fs::copy(plan, folder.path().join("plan.toml")).unwrap();
    for (arguments, shown) in [
        ("--suite cec2013 --problems 2 --budget 5k", "hill-valley"),
        (
            "--suite dimensions --problems F1-1d,F1-2d",
            "niche-pso-union",
        ),
        ("--config plan.toml", "dfss, no memory"),
        ("--config plan.toml --seed 8", "seed 8"),
    ] {
        let printed = succeed(xtask(&folder, &format!("compare --trials 1 {arguments}")));
        assert!(
            printed.contains(shown) && !printed.contains("FAILED"),
            "{printed}"
        );
        let report = printed
            .lines()
            .last()
            .unwrap()
            .strip_prefix("Report: ")
            .unwrap();
        assert!(folder.path().join(report).is_file());
    }
    assert_eq!(
        fs::read_dir(folder.path().join("results")).unwrap().count(),
        4
    );
}

#[test]
fn bad_flags_get_one_line_before_any_work() {
    let folder = tempdir().unwrap();
    fs::write(folder.path().join("file"), "").unwrap();
    for (arguments, words) in [
        (
            "--optimizers dfss,pso",
            "fss, dfss, niche-pso, niche-pso-union, gso, multistart, hill-valley",
        ),
        ("--problems F8", "F1, F2, F3, F4, F5, F6, F7"),
        ("--suite cec", "paper, cec2013, dimensions"),
        ("--optimizers gos", "did you mean gso?"),
        ("--optimizers pso", "did you mean niche-pso?"),
        ("--suite cec13", "did you mean cec2013?"),
        ("--suite real --problems g6", "did you mean g06?"),
        ("--budget 50,000", "write 50000 for one budget"),
        ("--goal global --optimizers gso", "under either goal"),
        ("--competition-files", "must be cec2013"),
        ("--trials 0", "from 1 to 10000"),
        ("--trials -1", "--trials"),
        ("--jobs 0", "from 1 to 1024"),
        ("--shard 0/2", "K from 1 to N"),
        ("--out file/below", "cannot create the folder"),
        ("--config absent.toml", "absent.toml"),
        ("--suite cec2013 --cec2013-data .", "optima.dat"),
    ] {
        assert_fails(xtask(&folder, &format!("compare {arguments}")), words);
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn flags_are_read_as_people_type_them() {
    let folder = tempdir().unwrap();
    let plain = "compare --suite cec2013 --optimizers niche-pso,hill-valley --problems 1,2,3";
    succeed(xtask(
        &folder,
        &format!("{plain} --budget 300 --trials 1 --out a"),
    ));
    let typed = "--suite CEC-2013 --optimizers NichePSO, HillValley --problems F1-F3 -j 2";
    succeed(xtask(
        &folder,
        &format!("{typed} --budget 3e2 --trials 1 -o b"),
    ));
    assert_eq!(
        read(&folder, "a/report.html"),
        read(&folder, "b/report.html")
    );

    let printed = succeed(xtask(
        &folder,
        &format!("{plain} --goal all --dry-run -o c"),
    ));
    assert!(
        printed.contains("Plan ID: ") && !printed.contains("global"),
        "{printed}"
    );
    assert!(!folder.path().join("c").exists());
}

#[test]
fn a_study_grows_without_a_named_folder() {
    let folder = tempdir().unwrap();
    let plan = "compare --problems F1 --budget 300 --optimizers";
    succeed(xtask(&folder, &format!("{plan} gso --trials 2")));
    let printed = succeed(xtask(&folder, &format!("{plan} fss,gso --trials 3")));
    assert!(printed.contains("2 of 6 trials are stored"), "{printed}");

    let plan = format!("{plan} gso --suite cec2013 --competition-files");
    succeed(xtask(&folder, &format!("{plan} --trials 1")));
    let printed = succeed(xtask(&folder, &format!("{plan} --trials 2")));
    assert!(printed.contains("1 of 2 trials are stored"), "{printed}");
}

#[test]
fn a_flag_adds_an_optimizer_to_those_of_a_plan_file() {
    let folder = tempdir().unwrap();
    let plan = "problems = [1]\nbudgets = [300]\ntrials = 1\n\
                entrants = [{ optimizer = 'dfss', parameters = { rho = 0.125 } }]";
    fs::write(folder.path().join("plan.toml"), plan).unwrap();
    let run = "compare --config plan.toml --out out --optimizers";
    assert!(succeed(xtask(&folder, &format!("{run} all"))).contains("1 entrant "));
    let printed = succeed(xtask(&folder, &format!("{run} gso,dfss")));
    assert!(printed.contains("1 of 2 trials are stored"), "{printed}");
    assert!(read(&folder, "out/tables.md").contains("rho = 0.125"));
}

#[test]
fn strict_makes_a_failed_run_a_failed_command() {
    let folder = tempdir().unwrap();
    // Too many coordinates for a population.
    let plan = "entrants = [{ optimizer = 'fss', parameters = { population = 10000000 } }]";
    fs::write(folder.path().join("plan.toml"), plan).unwrap();
    let run = "compare --config plan.toml --suite cec2013 --problems 20 --trials 2 --out out";
    assert!(succeed(xtask(&folder, run)).contains("FAILED"));
    for command in [run, "merge out --out merged"] {
        assert_fails(
            xtask(&folder, &format!("{command} --strict")),
            "2 of the runs failed",
        );
    }
    assert!(read(&folder, "merged/report.html").contains("FAILED"));
}

const PLAN: &str = "compare --optimizers dfss --problems F4 --budget 10k --trials 40";

#[test]
fn killed_and_sharded_runs_match_an_unbroken_one() {
    let folder = tempdir().unwrap();
    succeed(xtask(&folder, &format!("{PLAN} --out whole")));

    let killed = format!("{PLAN} --jobs 1 --out killed");
    for lines in [1, 15, 30] {
        let mut child = xtask(&folder, &killed)
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        while read(&folder, "killed/trials.jsonl").lines().count() < lines
            && child.try_wait().unwrap().is_none()
        {
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
    }
    assert!(succeed(xtask(&folder, &killed)).contains("resuming"));

    for shard in 1..=2 {
        succeed(xtask(
            &folder,
            &format!("{PLAN} --shard {shard}/2 --out {shard}"),
        ));
    }
    assert_fails(
        xtask(&folder, "merge 1 --out merged"),
        "shard 2/2 is missing",
    );
    succeed(xtask(&folder, "merge 2 1 --out merged"));
    for name in ["killed/summary.csv", "merged/summary.csv"] {
        assert_eq!(read(&folder, name), read(&folder, "whole/summary.csv"));
    }
}

#[cfg(unix)]
fn shell(folder: impl AsRef<Path>, script: &str) -> Command {
    let mut command = Command::new("sh");
    command.current_dir(folder).args(["-c", script, XTASK]);
    command
}

/// A limit on the size of files makes a write stop half-way, as a full disk does.
#[cfg(unix)]
#[test]
fn running_out_of_room_leaves_a_folder_that_can_be_resumed() {
    let folder = tempdir().unwrap();
    let plan = "compare --suite dimensions --problems F1-1d --optimizers fss --trials 90";
    succeed(xtask(&folder, &format!("{plan} --out whole")));
    let cramped = format!("trap '' XFSZ; ulimit -f 8; \"$0\" {plan} --out cramped");
    assert_fails(
        shell(&folder, &cramped),
        "make room, and run the same command",
    );
    assert!(succeed(xtask(&folder, &format!("{plan} --out cramped"))).contains("resuming"));
    assert_eq!(
        read(&folder, "cramped/summary.csv"),
        read(&folder, "whole/summary.csv")
    );
}

#[cfg(target_os = "linux")]
#[test]
fn a_changed_program_never_shows_the_old_trials() {
    let folder = tempdir().unwrap();
    let plan = "compare --suite dimensions --problems F1-1d --optimizers fss";
    let changed = |flags| {
        shell(
            &folder,
            &format!("cp \"$0\" new; echo >> new; ./new {plan}{flags}"),
        )
    };
    succeed(xtask(&folder, &format!("{plan} --out out")));
    assert_fails(changed(" --out out"), "another build of the program");
    succeed(xtask(&folder, plan));
    assert!(succeed(xtask(&folder, plan)).contains("resuming"));
    assert!(!succeed(changed("")).contains("resuming"));
}

#[test]
fn a_plan_of_version_1_still_runs_whole() {
    let folder = tempdir().unwrap();
    let plan = include_str!("samples/plan-v1.toml");
    fs::write(folder.path().join("plan.toml"), plan).unwrap();
    let printed = succeed(xtask(&folder, "compare --config plan.toml"));
    for words in [
        "3 entrants on 2 problems, seed 7",
        "12 cells, with 10 trials",
        "dfss, no memory",
    ] {
        assert!(printed.contains(words), "{printed}");
    }
}
