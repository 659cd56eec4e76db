//! A setting takes effect as it is labelled, or is refused.

use serde::{Deserialize, Serialize};

use super::*;

fn entrants() -> Vec<Entrant> {
    let fixed = scripted("fixed", [0.5], 1);
    roster().into_iter().chain([hill_valley(), fixed]).collect()
}

const CAMEL: &str = "suite = 'cec2013'\nproblems = [5]\nbudgets = [2000]\ntrials = 1\n";

#[test]
fn each_entrant_is_shown_as_it_ran_and_ranked_only_within_its_goal() {
    let plan = format!(
        "{CAMEL}entrants = ['dfss', 'hill-valley', \
         {{ optimizer = 'hill-valley', label = 'every', goal = 'All' }}]"
    );
    let folder = tempdir().unwrap();
    let printed = try_run(&load_among(entrants(), plan).unwrap(), folder.path())
        .unwrap()
        .to_string();
    assert!(figure(&folder, "every,5,precision") < figure(&folder, "hill-valley,5,precision"));

    let caveat =
        "not comparable between hill-valley, told to seek only global optima, and dfss and every";
    assert_has(
        &printed,
        &[
            caveat,
            "Seeking only global optima, hill-valley has a mean static F1",
        ],
    );
    assert_has(
        &read(&folder, "report.html"),
        &[caveat, "<td>global optima</td>"],
    );
    assert_has(&read(&folder, "tables.tex"), &[caveat, "& global optima &"]);
    assert_has(
        &read(&folder, "plots/ranking-precision.svg"),
        &["hill-valley*", "not comparable"],
    );
    assert_has(
        &read(&folder, "tables.md"),
        &[
            "| hill-valley | hill-valley | global optima |",
            "| every | hill-valley | all optima |",
            "| dfss | dfss | no choice |",
            "preset = \"default\", rho = 0.3",
        ],
    );
    assert_has(
        &read(&folder, "manifest.json"),
        &["\"goal\": \"global\"", "\"rho\": \"0.3\""],
    );
    let repeat = load_among(entrants(), read(&folder, "repeat.toml")).unwrap();
    assert_same_files(&folder, run(&repeat));
}

#[test]
fn a_goal_that_would_change_nothing_is_refused() {
    let plan = |goal| format!("{CAMEL}entrants = [{{ optimizer = 'dfss', goal = '{goal}' }}]");
    assert_refused(
        load(plan("global")),
        "line 5: dfss: it runs the same under either goal",
    );
    assert_refused(load(plan("globl")), "did you mean global?");
}

fn grid(cells: &str, parameters: &str) -> Result<Plan, Error> {
    load(format!(
        "problems = ['F4']\ntrials = 1\n{cells}\n[[entrants]]\noptimizer = 'dfss'\n\
         [entrants.parameters]\n{parameters}"
    ))
}

const GRID: &str = "sizes = [30]\niterations = [30]";

#[test]
fn a_population_cannot_belie_the_grid() {
    let words = "line 9: dfss: population is 30, but each cell of the grid sets it";
    let fixed = "cutoff = 0.1\npopulation = 30";
    assert_refused(grid("sizes = [10, 100]\n", fixed), words);
    assert_refused(grid("\n", fixed), words);

    let true_to_label = grid(GRID, fixed).unwrap();
    assert_has(
        &read(run(&true_to_label), "tables.md"),
        &["population = 30"],
    );
    let without_grid = grid("budgets = [300]", fixed).unwrap();
    assert_has(&read(run(&without_grid), "tables.md"), &["population = 30"]);
    let regridded = try_run(&true_to_label.sizes([10]), tempdir().unwrap().path());
    assert_refused(regridded, "each cell of the grid sets it");
}

#[test]
fn off_the_grid_a_swarm_size_is_shown_as_it_takes_effect() {
    let report = |parameters| {
        read(
            run(&grid("budgets = [300]", parameters).unwrap()),
            "report.html",
        )
    };
    let warning = "dfss has 200 agents, but the smallest budget leaves 150 evaluations";
    assert_has(&report("population = 200"), &[warning]);
    assert!(!report("population = 150").contains("Warning"));
    assert_has(&report("rho = 0.5"), &["population = its own choice"]);
}

#[test]
fn the_table_says_who_takes_the_swarm_size() {
    let plan = small(entrants()).problems(["F4"]).trials(1);
    assert_has(
        &read(run(&plan), "tables.md"),
        &[
            "| dfss | dfss | no choice | the cell's |",
            "population = the swarm size",
            "| gso | gso | no choice | the cell's |",
            "| fixed | fixed | no choice | ignored |",
        ],
    );
}

#[test]
fn a_preset_takes_effect() {
    let trials = |plan: Plan| read(run(&plan), "trials.jsonl");
    let by_hand = Entrant::new("dfss", |_| {
        dfss::Dfss::default()
            .with_rho(0.5)
            .and_then(|x| x.with_population(30))
            .unwrap()
    });
    let by_hand = small([by_hand])
        .problems(["F4"])
        .sizes([30])
        .iterations([30])
        .trials(1);
    let default = trials(grid(GRID, "preset = 'default'\nrho = 0.5").unwrap());
    assert_eq!(default, trials(by_hand));
    assert_ne!(default, trials(grid(GRID, "rho = 0.5").unwrap()));

    let paper = grid("budgets = [300]", "preset = 'paper'").unwrap();
    assert_has(&read(run(&paper), "tables.md"), &["summits = false"]);
}

/// Takes whatever it is given, as serde's defaults do.
#[derive(Default, Serialize, Deserialize)]
struct Lax {
    #[serde(deserialize_with = "at_most_one")]
    rate: f32,
    inner: Inner,
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct Inner {
    depth: u8,
}

fn at_most_one<'de, D: serde::Deserializer<'de>>(from: D) -> Result<f32, D::Error> {
    f32::deserialize(from).map(|rate| rate.min(1.0))
}

impl MultimodalOptimizer for Lax {
    fn start(&self, _: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        Err(Stop::finished())
    }
}

#[test]
fn a_parameter_that_the_optimizer_drops_or_clamps_is_refused() {
    let load = |parameters: &str| {
        let plan = format!("entrants = [{{ optimizer = 'lax', parameters = {{ {parameters} }} }}]");
        load_among([Entrant::with_parameters("lax", |_| Lax::default())], plan)
    };
    assert!(load("rate = 0.1, inner = { depth = 2 }").is_ok());
    assert_refused(
        load("rate = 2"),
        "rate is 2, but the optimizer makes it 1.0",
    );
    assert_refused(load("inner = { dept = 2 }"), "did you mean depth?");
}
