//! The rows of `quality faults`. How often an optimizer gets them right is for `quality check` to say.

use mmop_benches::faults::{Row, rows};
use mmop_benches::judge::{Finding, Goal};

/// Each known minimum is judged to be one, and a point far from all is judged not to be.
fn assert_sound(Row { name, case, .. }: &Row) {
    let points = Vec::from_iter(case.minima.iter().map(|it| &it.point[..]));
    let findings = case.judge(Goal::Every, &points);
    assert!(!findings.is_empty(), "{name}");
    assert!(
        findings
            .iter()
            .all(|it| matches!(it, Finding::Sought | Finding::Other)),
        "{name}: {findings:?}"
    );
    let elsewhere = Vec::from_iter(
        case.bounds
            .iter()
            .map(|(low, high)| low + 0.937 * (high - low)),
    );
    assert_eq!(case.identify(&case.minima, &elsewhere), None, "{name}");
}

#[test]
fn the_judge_knows_the_minima_of_every_row() {
    let rows = rows().unwrap();
    assert!(rows.len() > 30);
    rows.iter().for_each(assert_sound);
}

#[test]
#[ignore = "needs MMOP_NIST_DATA"]
fn and_the_certified_fit_of_mgh10() {
    let row = rows()
        .unwrap()
        .into_iter()
        .find(|it| it.name == "A MGH10")
        .unwrap();
    assert_sound(&row);
    assert!((row.case.best() / 87.945_855_171 - 1.0).abs() < 1e-9);
}
