//! The suites of equations, constrained problems and real ones.

use super::*;

/// Takes samples, and vouches for every one of them.
struct Credulous;

struct Samples(Vec<Candidate>);

impl MultimodalOptimizer for Credulous {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        let (points, scores) = evaluator.populate(40)?;
        let vouched = |(x, y): (mmop_compare::mmop_core::ndarray::ArrayView1<f64>, f64)| {
            Candidate::new(x.to_vec(), y).into_converged()
        };
        Ok(Box::new(Samples(
            points.outer_iter().zip(scores).map(vouched).collect(),
        )))
    }
}

impl Search for Samples {
    fn step(&mut self, _: &mut Evaluator) -> Result<(), Stop> {
        Err(Stop::finished())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.0.clone()
    }
}

fn plan(suite: Suite, problems: &[&str]) -> Plan {
    let plan = Plan::new([Entrant::new("credulous", |_| Credulous)]);
    plan.suite(suite)
        .problems(problems.iter().copied())
        .trials(2)
}

fn file(folder: &TempDir, name: &str) -> String {
    fs::read_to_string(folder.path().join(name)).unwrap()
}

fn figure(folder: &TempDir, problem: &str, metric: &str) -> Option<f64> {
    let (summary, key) = (file(folder, "summary.csv"), format!(",{problem},{metric},"));
    let rest = summary
        .lines()
        .find_map(|line| Some(line.split_once(&key)?.1));
    rest?.split(',').next()?.parse().ok()
}

#[test]
fn each_suite_scores_by_its_own_rule_and_counts_errors_where_it_can() {
    let equations = run(&plan(Suite::Equations, &["21", "F26"]));
    assert_eq!(figure(&equations, "all", "peak_ratio"), Some(1.0));
    assert_eq!(figure(&equations, "F21", "false_optima"), Some(0.0));
    assert_eq!(figure(&equations, "F21", "repeated_optima"), Some(0.0));

    let constrained = run(&plan(Suite::Constrained, &["F3", "F11"]));
    assert_eq!(figure(&constrained, "all", "peak_ratio_1e-5"), Some(1.0));
    assert_eq!(figure(&constrained, "F3", "false_optima"), Some(0.0));
    assert_eq!(figure(&constrained, "F11", "false_optima"), None);
}

#[test]
fn the_real_suite_says_what_it_leaves_out_and_takes_it_when_given() {
    let note = "twelve fits are left out";
    let designs = run(&plan(Suite::Real, &["g06", "Vessel"]));
    assert_eq!(figure(&designs, "all", "success_rate"), Some(1.0));
    assert!(file(&designs, "report.html").contains(note));

    let (fit, folder) = (plan(Suite::Real, &["Rat43"]), tempdir().unwrap());
    assert!(
        try_run(&fit, folder.path())
            .unwrap_err()
            .to_string()
            .contains("--nist-data")
    );
    assert!(
        fit.nist_data(folder.path())
            .unwrap_err()
            .to_string()
            .contains("BoxBOD.dat")
    );
}

#[test]
#[ignore = "needs MMOP_NIST_DATA"]
fn nists_fits_are_run_once_their_data_is_given() {
    let data = std::env::var_os("MMOP_NIST_DATA").unwrap();
    let fits = run(&plan(Suite::Real, &["Rat43"]).nist_data(data).unwrap());
    assert_eq!(figure(&fits, "Rat43", "peak_ratio"), Some(1.0));
    assert!(!file(&fits, "report.html").contains("twelve fits are left out"));
}

#[test]
fn a_picture_promises_rings_only_where_the_optima_have_known_places() {
    let folder = run(&plan(Suite::Real, &["g11", "g24"]).trials(1));
    let has_key = |name: &str| {
        file(&folder, &format!("plots/landscape-{name}-01-credulous.svg")).contains("true peak")
    };
    assert!(has_key("01-g11") && !has_key("02-g24"));
}
