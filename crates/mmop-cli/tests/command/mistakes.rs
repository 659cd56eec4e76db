//! A mistake is named with its line, before anything runs.

use crate::project::{Project, WELLS};

#[track_caller]
fn is_refused(project: &Project, place: &str, cause: &str) {
    project.run().ends(2).says(place).says(cause);
    assert!(!project.has("asked") && !project.has("out"));
}

#[test]
fn in_a_key() {
    for (key, cause) in [
        ("budgett = 5", "unknown field `budgett`"),
        ("budget = 0", "whole number from 1"),
        ("budget = 2.5", "whole number"),
        ("budget = '5'", "invalid type"),
        ("budget = ", "budget = "),
        ("workers = 2000", "from 1 to 1024"),
        ("goal = 'best'", "least-squares"),
        ("timeout = '10 parsecs'", "10min"),
        ("timeout = -1", "above 0"),
        ("unseen = nan", "from 0 to 1"),
        ("residuals = 2", "needs the goal"),
        ("command = ['other']", "duplicate key"),
        ("launcher = ['no-such-launcher']", "no-such-launcher"),
        ("templates = ['absent.dat']", "absent.dat"),
        ("files = [{ from = 'simulate', to = '../up' }]", "within"),
        ("sweep.p = []", "has 0 values"),
        ("sweep.p = [nan]", "NaN"),
        ("sweep.p = { from = 0, to = 1 }", "count = 11"),
        ("sweep.x = [1, 2]", "among the variables too"),
        ("sweep = { p = [1], q = [2] }", "only one parameter"),
        ("outputs = [{ pattern = '(' }]", "unclosed group"),
        ("outputs = [{ file = '../result' }]", "within"),
    ] {
        is_refused(&Project::new(key, WELLS), "problem.toml, line 2: ", cause);
    }
}

#[test]
fn in_a_variable() {
    for (variable, cause) in [
        ("y = { from = 2, to = 1 }", r#"variable "y""#),
        ("y = { from = 0, to = inf }", r#"variable "y""#),
        ("y = { from = -1, to = 1, log = true }", r#"variable "y""#),
        ("y = { from = 0.2, to = 0.8, integer = true }", r#""y""#),
        ("y = { from = 0 }", "missing field `to`"),
        ("y = { from = 0, to = 1, whole = true }", "`whole`"),
        ("x = { from = 0, to = 1 }", "duplicate key"),
        ("value = { from = 0, to = 1 }", "another meaning"),
        ("budget = 5", "Other keys go above [variables]"),
    ] {
        let project = Project::new("", WELLS);
        project.write("problem.toml", project.read("problem.toml") + variable);
        is_refused(&project, "problem.toml, line 5: ", cause);
    }
}

#[test]
fn in_the_command() {
    for (command, cause) in [
        ("[]", "must name a program"),
        ("['./absent']", "no program \"./absent\""),
        ("['./simulate {x}']", "a string of its own"),
        ("['./simulate', '{y}']", "{y} is none of the variables x"),
        ("['./problem.toml']", "chmod +x"),
    ] {
        let project = Project::new("", WELLS);
        let problem = format!("\ncommand = {command}\nvariables.x = {{ from = 0, to = 1 }}");
        project.write("problem.toml", problem);
        is_refused(&project, "problem.toml, line 2: ", cause);
    }
}

#[test]
fn in_a_template() {
    let project = Project::new("templates = ['input.dat']", WELLS);
    project.write("input.dat", "a = {x}\n\nb = {wdth}\n");
    is_refused(&project, "input.dat, line 3: ", "{wdth}");
}

#[test]
fn in_the_whole_file() {
    let project = Project::empty();
    is_refused(&project, "problem.toml", "cannot read");
    project.write("problem.toml", "");
    is_refused(&project, "problem.toml", "`command`");
    project.write("problem.toml", b"\n# caf\xe9");
    is_refused(&project, "problem.toml, line 2: ", "UTF-8");
    project.write("problem.toml", vec![b'#'; 2 << 20]);
    is_refused(&project, "problem.toml", "over 1 MB");
}

#[test]
fn a_file_from_windows_is_no_mistake() {
    let project = Project::new("budget = 5", WELLS);
    let text = project.read("problem.toml").replace('\n', "\r\n");
    project.write("problem.toml", format!("\u{feff}{text}"));
    project.run().ends(0);
    assert_eq!(project.journalled().len(), 5);
}

#[test]
fn a_folder_with_other_results_is_left_alone() {
    let project = Project::new("", WELLS);
    project.write("out/report.html", "mine");
    project.run().ends(2).says("Choose another --out");
    project
        .mmop(&["show", "out"])
        .ends(2)
        .says("no folder of a run");
    assert_eq!(project.read("out/report.html"), "mine");
}

#[test]
fn check_shows_what_it_could_not_read() {
    for (printed, cause) in [
        ("echo 1 2", "has 2 numbers, but must have the value alone"),
        ("echo 1,5", "decimal"),
        ("echo converged", "converged"),
        ("echo '********'", "********"),
        ("true", "standard output is empty"),
        ("echo 'no licence' >&2; exit 3", "no licence"),
    ] {
        let project = Project::new("", printed);
        project.mmop(&["check", "problem.toml"]).ends(1).says(cause);
    }
}
