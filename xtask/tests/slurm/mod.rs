//! `docs/slurm.sh`, against stand-ins for Slurm and cargo.

use std::os::unix::fs::PermissionsExt;

use tempfile::TempDir;

use super::*;

/// Runs each task at once, and notes the job. It leaves out the array if there is a file `down`.
const SBATCH: &str = r#"
tasks=1 mode=truncate
for option; do
    case $option in
        --array=1-*) tasks=${option#*-array=1-}; [ -e down ] && tasks=0 ;;
        --output=*) log=${option#*=} ;;
        --open-mode=*) mode=${option#*=} ;;
        --*) ;;
        *) break ;;
    esac
    shift
done
echo "$2" >>submitted
for task in $(seq "$tasks"); do
    [ "$mode" = append ] || : >"${log/\%a/$task}"
    SLURM_ARRAY_TASK_ID=$task SLURM_CPUS_PER_TASK=1 bash "$@" >>"${log/\%a/$task}" 2>&1
done
echo "7;cluster"
"#;

const CARGO: &str = r#"mkdir -p target/release; cp "$BUILT" target/release/xtask"#;

const PLAN: &str = "--optimizers gso --problems F1 --budget 300";

fn cluster() -> TempDir {
    let folder = tempdir().unwrap();
    for (name, script) in [("sbatch", SBATCH), ("cargo", CARGO), ("scontrol", "exit 1")] {
        install(&folder, name, script);
    }
    folder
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
fn nothing_is_submitted_for_a_plan_that_cannot_run() {
    let folder = cluster();
    assert_fails(submit(&folder, "2 --problems F9"), "one of F1, F2");
    assert_fails(submit(&folder, "1001"), "at most 1000 shards");
    install(&folder, "scontrol", "echo 'MaxArraySize            = 11'");
    assert_fails(submit(&folder, "11"), "at most 10 shards");
    let limit = "echo 'SchedulerParameters = bf_continue,max_array_tasks=5,defer'";
    install(&folder, "scontrol", limit);
    assert_fails(submit(&folder, "6"), "max_array_tasks allows at most 5");
    assert!(succeed(submit(&folder, "5 --help")).contains("--trials"));
    assert!(read(&folder, "submitted").is_empty() && !folder.path().join("my study").exists());
}

#[test]
fn a_study_grows_after_a_rebuild_and_its_merge_takes_only_the_new_plan() {
    let folder = cluster();
    succeed(submit(&folder, &format!("2 {PLAN} --trials 2")));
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
    assert_eq!(read(&folder, "submitted").lines().count(), 2);

    let larger = format!("2 {PLAN} --trials 3");
    fs::write(folder.path().join("down"), "").unwrap();
    succeed(submit(&folder, &larger));
    let log = read(&folder, "my study/merge.log");
    assert!(log.contains("not the one that was asked for"), "{log}");

    fs::remove_file(folder.path().join("down")).unwrap();
    succeed(submit(&folder, &larger));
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
fn a_second_run_appends_to_the_logs() {
    let folder = cluster();
    let run = || {
        succeed(submit(&folder, &format!("2 {PLAN}")));
        ["shard-2", "merge"].map(|name| read(&folder, &format!("my study/{name}.log")))
    };
    for (first, second) in run().into_iter().zip(run()) {
        assert!(!first.is_empty() && second.len() > first.len());
        assert!(second.starts_with(&first), "{second}");
    }
}

#[test]
fn a_shard_that_alone_has_begun_holds_the_study_to_its_plan() {
    let folder = cluster();
    succeed(submit(&folder, &format!("2 {PLAN}")));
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
