//! `docs/slurm.sh`, on the cluster of `.ci/with-slurm`.

use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;

use super::*;

/// The tests need not wait for a release build.
const CARGO: &str = r#"mkdir -p target/release; cp "$BUILT" target/release/xtask"#;

const PLAN: &str = "--optimizers gso --problems F1 --budget 300";

fn cluster() -> TempDir {
    // Any other cluster is somebody's own.
    assert!(
        std::env::var_os("MMOP_SLURM").is_some(),
        "run this under .ci/with-slurm"
    );
    let folder = tempdir().unwrap();
    install(&folder, "cargo", CARGO);
    folder
}

fn slurm(line: &str) -> String {
    let mut words = line.split(' ');
    let mut command = Command::new(words.next().unwrap());
    command.args(words);
    succeed(command)
}

/// The numbers of the array and of the merge.
fn jobs(submission: Command) -> [String; 2] {
    let said = succeed(submission);
    ["array ", "merge "].map(|word| {
        let (_, rest) = said.lines().last().unwrap().split_once(word).unwrap();
        rest.chars().take_while(char::is_ascii_digit).collect()
    })
}

fn wait_for(job: &str) {
    while slurm("squeue --noheader --format=%i")
        .lines()
        .any(|it| it == job)
    {
        std::thread::sleep(Duration::from_millis(100));
    }
}

fn run(folder: &TempDir, arguments: &str) {
    wait_for(&jobs(submit(folder, arguments))[1]);
}

fn install(folder: &TempDir, name: &str, script: &str) {
    let path = folder.path().join(name);
    fs::write(&path, format!("#!/usr/bin/env bash\n{script}")).unwrap();
    fs::set_permissions(path, fs::Permissions::from_mode(0o755)).unwrap();
}

fn submit(folder: &TempDir, arguments: &str) -> Command {
    let mut command = Command::new("bash");
    let path = format!(
        "{}:{}",
        folder.path().display(),
        std::env::var("PATH").unwrap()
    );
    command
        .arg(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs/slurm.sh"))
        .arg("my study")
        .args(arguments.split(' '))
        .current_dir(folder)
        .envs([("PATH", path.as_str()), ("BUILT", XTASK)])
        .env_remove("CARGO_TARGET_DIR")
        .env_remove("PROGRAM");
    command
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn nothing_is_submitted_for_a_plan_that_cannot_run() {
    let folder = cluster();
    assert_fails(submit(&folder, "2 --problems F9"), "one of F1, F2");
    assert_fails(submit(&folder, "11"), "at most 10 shards");
    assert_fails(submit(&folder, "6"), "max_array_tasks allows at most 5");
    assert!(succeed(submit(&folder, "5 --help")).contains("--trials"));
    assert!(!folder.path().join("my study").exists());
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn a_study_grows_after_a_rebuild_and_its_merge_takes_only_the_new_plan() {
    let folder = cluster();
    run(&folder, &format!("2 {PLAN} --trials 2"));
    assert!(read(&folder, "my study/merge.log").contains("Report: "));
    install(&folder, "cargo", "echo changed >target/release/xtask");

    for (arguments, words) in [
        (
            format!("2 {PLAN} --trials 2 --seed 1"),
            "holds another plan",
        ),
        (format!("2 {PLAN} --trials 1"), "must keep"),
        (format!("3 {PLAN} --trials 2"), "holds shard 1/2, not 1/3"),
    ] {
        assert_fails(submit(&folder, &arguments), words);
    }

    let larger = format!("2 {PLAN} --trials 3");
    let mut never_starts = submit(&folder, &larger);
    never_starts.env("SBATCH_PARTITION", "closed");
    let [array, merge] = jobs(never_starts);
    slurm(&format!("scancel {array}"));
    slurm(&format!("scontrol update JobId={merge} Partition=main"));
    wait_for(&merge);
    let log = read(&folder, "my study/merge.log");
    assert!(log.contains("not the one that was asked for"), "{log}");

    run(&folder, &larger);
    succeed(xtask(
        &folder,
        &format!("compare {PLAN} --trials 3 --out whole"),
    ));
    assert_eq!(
        read(&folder, "my study/merged/report.html"),
        read(&folder, "whole/report.html")
    );
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn a_second_run_appends_to_the_logs() {
    let folder = cluster();
    let logs = || {
        run(&folder, &format!("2 {PLAN}"));
        ["shard-2", "merge"].map(|name| read(&folder, &format!("my study/{name}.log")))
    };
    for (first, second) in logs().into_iter().zip(logs()) {
        assert!(!first.is_empty() && second.len() > first.len());
        assert!(second.starts_with(&first), "{second}");
    }
}

#[test]
#[ignore = "needs .ci/with-slurm"]
fn a_shard_that_alone_has_begun_holds_the_study_to_its_plan() {
    let folder = cluster();
    run(&folder, &format!("2 {PLAN}"));
    for lost in ["my study/shard-1", "my study/merged"] {
        fs::remove_dir_all(folder.path().join(lost)).unwrap();
    }
    assert_fails(
        submit(&folder, &format!("2 {PLAN} --seed 1")),
        "holds another plan",
    );
    assert_fails(submit(&folder, &format!("3 {PLAN}")), "holds shard 2/2");
    assert_fails(submit(&folder, &format!("1 {PLAN}")), "has a shard 2");
}
