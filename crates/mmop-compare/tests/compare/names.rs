//! Users' names stay text.

use mmop_compare::Benchmark;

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
    assert_eq!(plots.len(), 4 + 2 * labels.len());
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
