//! Each kind of problem, and each way in and out of a program.

use mmop_core::Outcome;

use crate::project::{Project, WELLS};

#[test]
fn the_example_runs_as_it_is() {
    let project = Project::empty();
    project.mmop(&["init", "problem.toml"]).ends(0);
    let check = project.mmop(&["check", "problem.toml"]);
    check.ends(0).says("Command: awk -v x=").says("Value: ");
    project.run().ends(0).says("workers were busy");
    project.lists("x", &[-3.779310, -2.805118, 3.0, 3.584428]);
    project.mmop(&["show", "out"]).ends(0).says("-3.779");

    let outcome: Outcome = serde_json::from_str(&project.read("out/outcome.json")).unwrap();
    assert_eq!(outcome.names(), ["x", "y"]);
    assert_eq!(outcome.evaluations(), project.journalled().len() as u64);
    let page = project.read("out/report.html");
    assert!(page.contains("<svg") && !page.contains("src="), "{page}");
}

#[test]
fn init_replaces_nothing() {
    let project = Project::empty();
    project.write("problem.toml", "mine");
    project.mmop(&["init"]).ends(2).says("problem.toml exists");
    assert_eq!(project.read("problem.toml"), "mine");
}

#[test]
fn each_goal_is_met() {
    for (goal, formula) in [
        ("minimize", "(($1) ^ 2 - 1) ^ 2"),
        ("maximize", "-(($1) ^ 2 - 1) ^ 2"),
        ("roots", "($1) ^ 2 - 1"),
        ("least-squares", "($1) ^ 2 - 0.5, ($1) ^ 2 - 1.5"),
    ] {
        let keys = format!("goal = '{goal}'\nbudget = 150");
        let project = Project::new(&keys, &format!(r#"calculate "{formula}""#));
        project.run().ends(0);
        project.lists("x", &[-1.0, 1.0]);
    }
}

#[test]
fn limits_follow_the_value() {
    let program = r#"calculate "(($1) ^ 2 - 1) ^ 2, ($1) - 0.5""#;
    let project = Project::new("inequalities = 1\nbudget = 200", program);
    project.run().ends(0);
    project.lists("x", &[-1.0, 0.5]);
}

#[test]
fn variables_keep_their_order_and_their_kinds() {
    let project = Project::empty();
    let problem = r#"
        command = ["./simulate", "{point}", "{width}"]
        budget = 400
        [variables]
        width = { from = 1, to = 12, integer = true }
        rate = { from = 1e-8, to = 100, log = true }
        angle = { from = 0, to = 360, periodic = true }"#;
    project.write("problem.toml", problem);
    let value = "($w - 4.2) ^ 2 + log($r / 1e-3) ^ 2 - cos(($a - 355) / 45 * atan2(1, 1))";
    project.program(
        "simulate",
        &format!(r#"read w r a <"$1"; calculate "{value}""#),
    );
    project.run().ends(0);
    for (name, best) in [("width", 4.0), ("rate", 1e-3), ("angle", 355.0)] {
        project.lists(name, &[best]);
    }
    let is_whole = |line: &String| line.rsplit(' ').next().unwrap().parse::<u8>().is_ok();
    assert!(project.lines("asked").iter().all(is_whole));
}

#[test]
fn a_program_with_fixed_file_names_runs_side_by_side() {
    let project = Project::empty();
    let problem = r#"
        command = ["./simulate"]
        templates = ["input.dat"]
        files = ["tables/shift.dat"]
        links = ["mesh"]
        outputs = [{ file = "result.txt", pattern = 'energy\s*=\s*(\S+)' }]
        budget = 300
        workers = 4
        [variables]
        x = { from = -2, to = 3 }"#;
    project.write("case/problem.toml", problem);
    project.write("case/input.dat", "x={x} # {{x}} ${HOME} { other braces }\n");
    project.write("case/tables/shift.dat", "1");
    project.write("case/mesh/power", "2");
    let program = r#". ./input.dat
        energy=$(calculate "(($x) ^ 2 - $(cat tables/shift.dat)) ^ $(cat mesh/power)")
        printf 'energy = 99\n energy =  %s\ndone\n' "$energy" | tr e D | sed 's/DnDrgy/energy/' >result.txt
        echo printed"#;
    project.program("case/simulate", program);
    project
        .mmop(&["run", "case/problem.toml", "--out", "out"])
        .ends(0);
    project.lists("x", &[-1.0, 1.0]);

    let optima = project.table("out/optima.csv");
    for optimum in &optima {
        let file = |name| project.read(&format!("out/{}/{name}", optimum["folder"]));
        let deck = format!("x={} # {{x}} ${{HOME}} {{ other braces }}\n", optimum["x"]);
        assert_eq!(
            (file("input.dat"), file("stdout.txt")),
            (deck, "printed\n".into())
        );
    }
    let kept = project.path("out/calls").read_dir().unwrap().count();
    assert_eq!(kept, optima.len());
    assert_eq!(project.read("case/mesh/power"), "2");
}

#[test]
fn a_seed_fixes_the_result_of_rounds() {
    let optima = |seed| {
        let keys = format!("asynchronous = false\nworkers = 3\nbudget = 60\nseed = {seed}");
        let project = Project::new(&keys, WELLS);
        project.run().ends(0);
        project.column("out/optima.csv", "x")
    };
    assert_eq!(optima(1), optima(1));
    assert_ne!(optima(1), optima(2));
}

#[test]
fn names_and_paths_stay_text() {
    let (project, folder) = (Project::empty(), "a b'$(touch hit)<i>é");
    let name = r#"=A1,"<b>&$(touch hit)"#;
    let problem = format!(
        "command = ['./simulate', '{{{name}}}', '; touch hit <u>']\nbudget = 100\n\
         [variables]\n'{name}' = {{ from = -2, to = 3 }}"
    );
    project.write(&format!("{folder}/problem.toml"), problem);
    project.program(&format!("{folder}/simulate"), WELLS);
    let run = project.mmop(&["run", &format!("{folder}/problem.toml"), "--out", "out"]);
    run.ends(0).says(name);
    project.lists(&format!("'{name}"), &[-1.0, 1.0]);
    assert!(project.lines("asked")[0].ends_with(" ; touch hit <u>"));
    let page = project.read("out/report.html");
    assert!(page.contains("=A1,&quot;&lt;b&gt;&amp;$(touch hit)"));
    assert!(!["<b>", "<i>", "<u>"].iter().any(|it| page.contains(it)));
}

#[test]
fn a_fit_has_its_errors() {
    let program = r#"calculate "($1) - 1, ($1) - 2, ($1) - 3""#;
    let project = Project::new("goal = 'least-squares'\nbudget = 150", program);
    project.run().ends(0).says("± 0.58");
    project.lists("stderr(x)", &[3.0_f64.sqrt().recip()]);
}

#[test]
fn a_sweep_has_branches_and_events_and_resumes() {
    let project = Project::empty();
    let problem = r#"
        goal = "roots"
        command = ["./simulate", "{x}", "{load}"]
        budget = 700
        workers = 2
        variables.x = { from = -2, to = 3 }
        sweep.load = { from = -0.1, to = 0.7, count = 5 }"#;
    project.write("problem.toml", problem);
    project.program("simulate", r#"calculate "($2) - ($1) ^ 2""#);
    project
        .mmop(&["check", "problem.toml"])
        .ends(0)
        .says("load = -0.1");
    let fold = "fold between load = -0.10000 and 0.10000";
    project.run().ends(0).says(fold);
    project.lists("load", &[0.1, 0.1, 0.3, 0.3, 0.5, 0.5, 0.7, 0.7]);
    for row in project.table("out/optima.csv") {
        assert_eq!(row["stable"] == "true", !row["x"].starts_with('-'));
    }
    assert_eq!(
        project.read("out/events.csv"),
        "event,from,to,branches\nfold,-0.1,0.1,0 1\n"
    );
    assert!(project.read("out/report.html").contains(">fold</text>"));

    let calls = project.lines("asked").len();
    project.run().ends(0).says(fold);
    project.mmop(&["show", "out"]).ends(0).says(fold);
    assert_eq!(project.lines("asked").len(), calls);
}
