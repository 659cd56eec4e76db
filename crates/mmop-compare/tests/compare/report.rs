//! What the report shows, and in which order.

use super::*;

#[test]
fn pictures_come_first_and_pairs_make_a_matrix() {
    let entrants = [
        scripted("half", [0.25], 9),
        scripted("both", [0.25, 0.75], 9),
    ];
    let folder = run(&two_peaks(entrants).iterations([9]).trials(4));
    let page = read(&folder, "report.html");
    assert!(page.rfind("<svg").unwrap() < page.find("<table").unwrap());
    assert_has(
        &page,
        &[
            "<details><summary>Rank tests, pair by pair",
            "Distribution of running times",
        ],
    );
    assert_has(
        &read(&folder, "tables.md"),
        &[
            "| both |  | + 1/0/0 |\n| half | - 0/0/1 |  |",
            // Trials that agree give no interval, except for a rate.
            "| half | 0.500 | 0.500 |",
            "| half | 0.000 [0.000, 0.490] | 0.000 |",
            "| half | ∞ |",
        ],
    );
    assert_has(&read(&folder, "tables.tex"), &["half & $\\infty$"]);
}

/// For each moment of the first trial, the share of the agents that are near a peak of F4.
fn gathered(plan: &Plan) -> Vec<f64> {
    let folder = run(plan);
    assert_has(
        &read(&folder, "plots/moments-01-f4-01-dfss.svg"),
        &[" evaluations"],
    );
    let record: serde_json::Value = serde_json::from_str(&read(&folder, "trials.jsonl")).unwrap();
    let share = |moment: &serde_json::Value| {
        let agents: Vec<[f64; 2]> = serde_json::from_value(moment["agents"].clone()).unwrap();
        let near = |[x, y]: [f64; 2]| {
            agents
                .iter()
                .filter(|a| (a[0] - x).hypot(a[1] - y) < 50.0)
                .count()
        };
        let counts = [
            [750.0, 667.0],
            [266.0, 761.0],
            [185.0, 226.0],
            [799.0, 346.0],
        ]
        .map(near);
        // The whole swarm, and not one of refinement's climbs.
        assert!(counts.iter().all(|&count| count < agents.len() * 3 / 4));
        counts.iter().sum::<usize>() as f64 / agents.len() as f64
    };
    record["trace"]["moments"]
        .as_array()
        .unwrap()
        .iter()
        .map(share)
        .collect()
}

#[test]
fn the_moments_show_a_school_split_and_end_before_refinement() {
    let plan = || {
        Plan::new(roster())
            .select(["dfss"])
            .unwrap()
            .problems(["F4"])
            .trials(1)
    };
    let shares = gathered(&plan().sizes([100]).iterations([200]));
    assert!(
        shares.len() == 4 && shares[0] < 0.1 && shares[3] > 0.9,
        "{shares:?}"
    );
    assert_eq!(gathered(&plan().budgets([10_000])).len(), 4);
}
