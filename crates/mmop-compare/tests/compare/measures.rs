//! The measures of a run's pace, and the competitions' files.

use super::*;

/// Problem 2 has its optima at 0.1, 0.3, ... 0.9.
fn equal_maxima(entrants: impl IntoIterator<Item = Entrant>, budget: u64) -> Plan {
    Plan::new(entrants)
        .suite(Suite::Cec2013)
        .problems(["2"])
        .budgets([budget])
}

#[test]
fn dynamic_f1_is_the_area_under_the_steps() {
    let plan = two_peaks([scripted("s", [0.25, 0.1, 0.4, 0.75], 9)]).iterations([9]);
    // From 1, 2, 3 and 4 evaluations on, of 10.
    let area = 2.0 / 3.0 + 1.0 / 2.0 + 2.0 / 5.0 + 6.0 * 2.0 / 3.0;
    assert!((figure(run(&plan), "all,dynamic_f1") - area / 10.0).abs() < 1e-6);
}

#[test]
fn each_running_time_has_its_own_accuracy_and_its_own_rule_for_failure() {
    // 0.9003 is within 1e-4 of the optimum's value, and not within 1e-5.
    let (near, exact) = (
        [0.1, 0.3, 0.5, 0.7, 0.9003],
        [0.1, 0.3, 0.5, 0.7, 0.2, 0.2, 0.9],
    );
    let turn = AtomicUsize::new(0);
    let by_turns = Entrant::new("turns", move |_| {
        let points = match turn.fetch_add(1, Relaxed) % 2 {
            0 => near.to_vec(),
            _ => exact.to_vec(),
        };
        Script { points, kept: 9 }
    });
    let plan = two_peaks([scripted("never", [0.25], 1)]).iterations([9]);
    assert_eq!(figure(run(&plan), "two,ert"), f64::INFINITY);

    let folder = run(&equal_maxima([by_turns], 100).trials(4));
    let trials = read(&folder, "trials.jsonl");
    assert_has(
        &trials,
        &["\"evaluations\":5,\"all_held_at\":[5,5,5,5,null]"],
    );
    assert_eq!(figure(&folder, "2,convergence_speed"), (5.0 + 7.0) / 2.0);
    assert_eq!(figure(&folder, "2,evaluations_to_all"), (100.0 + 7.0) / 2.0);
    assert_eq!(figure(&folder, "2,ert"), 5.0 + 7.0);
}

/// Evaluates a point in every other step, and counts the looks at its one candidate.
struct Plodder<'a> {
    looks: &'a AtomicUsize,
    steps: u64,
    held: Vec<Candidate>,
}

struct Plodding(Arc<AtomicUsize>);

impl MultimodalOptimizer for Plodding {
    fn start(&self, _: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Ok(Box::new(Plodder {
            looks: &self.0,
            steps: 0,
            held: Vec::new(),
        }))
    }
}

impl Search for Plodder<'_> {
    fn step(&mut self, evaluator: &mut Evaluator) -> Result<(), Stop> {
        self.steps += 1;
        if self.steps.is_multiple_of(2) {
            self.held = vec![Candidate::new([0.25], evaluator.evaluate_one(&[0.25])?)];
        }
        Ok(())
    }

    fn candidates(&self) -> Vec<Candidate> {
        self.looks.fetch_add(1, Relaxed);
        self.held.clone()
    }
}

#[test]
fn a_long_run_of_tiny_steps_is_seldom_looked_at() {
    let looks = Arc::new(AtomicUsize::new(0));
    let counter = Arc::clone(&looks);
    let entrant = Entrant::new("plodding", move |_| Plodding(Arc::clone(&counter)));
    let folder = run(&two_peaks([entrant]).iterations([299_999]).trials(1));
    assert!(looks.load(Relaxed) < 600_000 / 50, "{looks:?}");
    assert!((figure(&folder, "all,dynamic_f1") - 2.0 / 3.0).abs() < 1e-4);
}

fn for_competition(plan: &Plan, folder: &TempDir, shard: &str) -> Result<Summary, Error> {
    let options = Options::default().out(folder.path()).shard(shard.parse()?);
    Comparison::open(plan, options.competition_files(true))?.run()
}

/// The dynamic F1 at 1e-4 of a run file on problem 2, by the competitions' rules.
fn replay(text: &str, budget: f64) -> f64 {
    let (mut set, mut area, mut since) = (Vec::<(f64, f64)>::new(), 0.0, 0.0);
    let f1 = |set: &[(f64, f64)]| {
        let holds = |peak: &f64| {
            set.iter()
                .any(|(x, y)| (x - peak).abs() < 0.01 && 1.0 - y <= 1e-4)
        };
        let found = [0.1, 0.3, 0.5, 0.7, 0.9].into_iter().filter(holds).count();
        2.0 * found as f64 / (5 + set.len()) as f64
    };
    for line in text.lines() {
        let [x, "=", value, "@", at, "0", action] = line.split(' ').collect::<Vec<_>>()[..] else {
            panic!("{line}");
        };
        let [x, value, at] = [x, value, at].map(|number| number.parse::<f64>().unwrap());
        assert!(at >= since);
        (area, since) = (area + f1(&set) * (at - since), at);
        match action {
            "-1" => set.retain(|(other, _)| (other - x).abs() > 1e-6),
            "0" => set = vec![(x, value)],
            _ => set.push((x, value)),
        }
    }
    (area + f1(&set) * (budget - since)) / budget
}

#[test]
fn run_files_give_the_dynamic_f1_that_was_stored() {
    let sliding = scripted(
        "sliding",
        [0.1, 0.3, 0.5, 0.2, 0.5000001, 0.7, 0.9, 0.4, 0.1],
        3,
    );
    let plan = equal_maxima(roster().into_iter().chain([sliding]), 2_000).trials(1);
    let folder = tempdir().unwrap();
    for_competition(&plan, &folder, "1/1").unwrap();
    for (name, line) in ["dfss", "gso", "sliding"]
        .iter()
        .zip(read(&folder, "trials.jsonl").lines())
    {
        let record: serde_json::Value = serde_json::from_str(line).unwrap();
        let stored = record["trace"]["pace"]["dynamic_f1"][3].as_f64().unwrap();
        let text = read(&folder, &format!("competition/{name}/problem002run001.dat"));
        assert!(
            stored > 0.0 && (replay(&text, 2e3) - stored).abs() < 1e-9,
            "{name}"
        );
    }
    assert_has(
        &read(&folder, "competition/sliding/problem002run001.dat"),
        &[" @ 4 0 -1\n"],
    );
}

#[test]
fn the_competitions_files_come_on_request_and_follow_shards_and_growth() {
    let entrants = || ["../a", "a"].map(|name| scripted(name, [0.1, 0.3, 0.5, 0.7, 0.9003], 9));
    let plan = |trials| equal_maxima(entrants(), 100).trials(trials);
    let folder = run(&plan(1));
    assert!(!folder.path().join("competition").exists());
    for_competition(&plan(1), &folder, "1/1").unwrap();
    try_run(&plan(2), folder.path()).unwrap();
    assert_eq!(files(folder.path().join("competition")).len(), 2 * (2 + 2));
    for (name, last) in [("a_PR.dat", "0.800000"), ("a_SR.dat", "0.000000")] {
        let mut lines = vec![["NaN"; 5].join("\t"); 20];
        lines[1] = "1.000000\t".repeat(4) + last;
        assert!(
            read(folder.path().join("competition"), name)
                .lines()
                .eq(&lines)
        );
    }

    let (shards, merged) = ([tempdir().unwrap(), tempdir().unwrap()], tempdir().unwrap());
    for (part, shard) in ["1/2", "2/2"].iter().zip(&shards) {
        for_competition(&plan(2), shard, part).unwrap();
    }
    merge(&shards, &merged).unwrap();
    assert_same_files(&merged, &folder);

    for (plan, cause) in [
        (small(entrants()), "the suite is paper, but must be cec2013"),
        (
            plan(1).budgets([50, 100]),
            "budgets is more than 1, but must be 1",
        ),
    ] {
        let result = for_competition(&plan, &tempdir().unwrap(), "1/1");
        assert_has(&result.as_ref().unwrap_err().to_string(), &[cause]);
        assert_refused(
            result,
            "as --competition-files or the folder's competition/ asks",
        );
    }
}
