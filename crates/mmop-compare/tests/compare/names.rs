//! Names are read as people type them, and stay text.

use super::*;

#[test]
fn names_are_never_markup_formulas_or_paths() {
    let labels = [
        "</svg><script>x</script>",
        "=1+1;@A1",
        "../../up",
        "[a](b) | \\input{x} & 5%",
        "日本",
        "中国",
    ];
    let problem = Benchmark::new([(0.0, 1.0); 2], [[0.5, 0.5]], |x| -x[0].hypot(x[1]));
    let name = "-/../<img src=x>\",";
    let plan = small(labels.map(|label| scripted(label, [0.5], 1)))
        .add_problem(name, problem)
        .problems([name]);
    let outer = tempdir().unwrap();
    let folder = outer.path().join("a/b/c");
    try_run(&plan, &folder).unwrap();

    assert!(files(&outer).keys().all(|path| path.starts_with("a/b/c")));
    let plots = files(folder.join("plots"));
    assert_eq!(plots.len(), 6 + 2 * labels.len());
    assert!(plots.keys().all(|path| path.components().count() == 1));
    let pages = ["report.html", "tables.md"].map(|name| read(&folder, name));
    for text in plots
        .into_values()
        .map(|bytes| String::from_utf8(bytes).unwrap())
        .chain(pages)
    {
        assert!(
            !text.contains("<script") && !text.contains("<img"),
            "{text}"
        );
    }
    assert!(read(&folder, "report.html").contains("&lt;/svg&gt;&lt;script&gt;x&lt;/script&gt;"));
    assert!(read(&folder, "tables.md").contains(r"| \[a\](b) \| \\input{x} &amp; 5% |"));
    assert!(
        read(&folder, "tables.tex")
            .contains(r"{[}a{]}(b) \textbar{} \textbackslash{}input\{x\} \& 5\% &")
    );
    for sheet in ["summary.csv", "cells.csv", "tests.csv"] {
        let rows = csv::Reader::from_path(folder.join(sheet))
            .unwrap()
            .into_records();
        let rows: Vec<_> = rows.map(Result::unwrap).collect();
        assert!(
            rows.iter()
                .any(|row| &row[1] == "'=1+1;'@A1" && row[2] == format!("'{name}"))
        );
        assert!(
            rows.iter()
                .flatten()
                .all(|cell| !cell.starts_with(['=', '+', '-', '@']))
        );
    }
}

#[test]
fn names_are_read_as_people_type_them() {
    let entrants = || ["niche-pso", "hill-valley"].map(|name| scripted(name, [0.5], 1));
    let repeat = |text: String| {
        let plan = load_among(entrants(), text + "\nbudgets = [1]\ntrials = 1").unwrap();
        read(run(&plan), "repeat.toml")
    };
    for (suite, typed, meant) in [
        ("CEC-2013", r#""1-3""#, r#""1", "2", "3""#),
        ("cec 2013", r#""F1 – f2", "3..3""#, r#""1", "2", "3""#),
        ("Paper", r#"2, "F4-F5""#, r#""F2", "F4", "F5""#),
        (
            "dimensions",
            r#""f1 3D", 7"#,
            r#""F1-3d", "F7-2d", "F7-3d""#,
        ),
        (
            "dimensions",
            r#""All""#,
            r#""F1-2d", "F1-3d", "F1-4d", "F1-5d", "F7-2d", "F7-3d""#,
        ),
    ] {
        let text = format!("suite = '{suite}'\nproblems = [{typed}]\nentrants = ['NichePSO']");
        assert_has(
            &repeat(text),
            &[&format!("problems = [{meant}]"), "\"niche-pso\""],
        );
    }
    assert_has(
        &repeat("problems = [4]\nentrants = ['all']".into()),
        &["niche-pso", "hill-valley"],
    );

    for (text, words) in [
        ("entrants = ['hil-valey']", "did you mean hill-valley?"),
        ("entrants = ['pso']", "did you mean niche-pso?"),
        ("suite = 'cec2031'", "did you mean cec2013?"),
        ("trails = 2", "did you mean trials?"),
        ("problems = ['5-8']", "must be one of F1, F2"),
        ("suite = 'cec2013'\nproblems = ['3-1']", "from 1 to 20"),
        ("suite = 'cec2013'\nproblems = ['1 3']", "from 1 to 20"),
        ("suite = 'cec2013'\nproblems = ['F1 3']", "from 1 to 20"),
    ] {
        assert_refused(load_among(entrants(), text), words);
    }
    let slip = "entrants = [{ optimizer = 'dfss', parameters = { step_inital = 1 } }]";
    assert_refused(load(slip), "did you mean step_initial?");
}
