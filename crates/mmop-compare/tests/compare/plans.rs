//! Plan files, and plans that are refused.

use super::*;

const CLEAN: &str = r#"version = 1
suite = "paper"
problems = ["F4"]
sizes = [20]
iterations = [40]
trials = 2
seed = 18446744073709551615

[[entrants]]
optimizer = "dfss"

[[entrants]]
optimizer = "dfss"
label = "ρ = 1"
parameters = { rho = 1, preset = "paper" }
"#;

#[test]
fn a_plan_file_sets_labels_and_parameters_and_can_be_repeated() {
    let folder = run(&load(CLEAN).unwrap());
    let by_hand = [
        Entrant::new("dfss", dfss),
        Entrant::new("ρ = 1", |setup| dfss(setup).with_rho(1.0).unwrap()),
    ];
    let by_hand = Plan::new(by_hand)
        .problems(["F4"])
        .sizes([20])
        .iterations([40])
        .trials(2)
        .seed(u64::MAX);
    assert_eq!(
        read(&folder, "trials.jsonl"),
        read(run(&by_hand), "trials.jsonl")
    );
    assert_same_files(&folder, run(&load(read(&folder, "repeat.toml")).unwrap()));
}

#[test]
fn a_plan_file_reads_the_same_however_it_was_saved() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{CLEAN}");
    let recased = [
        "version",
        "paper",
        "sizes",
        "entrants",
        "optimizer",
        "dfss",
        "rho",
    ]
    .iter()
    .fold(CLEAN.replace("F4", "f4"), |text, word| {
        text.replace(word, &word.to_uppercase())
    });
    let clean = read(run(&load(CLEAN).unwrap()), "summary.csv");
    for saved in [
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CLEAN, u16::to_le_bytes),
        CLEAN.replace('\n', "\r\n").into_bytes(),
        marked.into_bytes(),
        recased.into_bytes(),
    ] {
        assert_eq!(read(run(&load(saved).unwrap()), "summary.csv"), clean);
    }
}

#[test]
fn a_mistake_in_a_plan_file_is_given_its_line() {
    for (from, to, words) in [
        (
            "version = 1",
            "version = 2\nnew = 1",
            "line 1: the version is 2",
        ),
        ("\"paper\"\n", "\"cec\"\n", "line 2: the suite is \"cec\""),
        (
            "\"paper\"\n",
            "\"cec2013\"\n",
            "line 4: a list of sizes or iterations",
        ),
        (
            "[\"F4\"]",
            "[\n\"F4\",\n\"F9\"]",
            "line 5: a problem of the paper suite is \"F9\"",
        ),
        (
            "[\"F4\"]",
            "[\"F4\", \"f4\"]",
            "line 3: a problem is \"F4\", but must be given only once",
        ),
        (
            "[20]",
            "20",
            "line 4: invalid type: integer, expected a list",
        ),
        ("[40]", "[40, -1]", "line 5: a number of iterations is -1"),
        (
            "trials = 2",
            "trails = 2",
            "line 6: a key is \"trails\", but must be one of version,",
        ),
        (
            "trials = 2",
            "trials = 0",
            "line 6: the number of trials is 0",
        ),
        (
            "trials = 2",
            "trials = 2.5",
            "line 6: invalid type: floating point `2.5`",
        ),
        ("trials = 2", "trials = ", "line 6: "),
        (
            "trials = 2",
            "Trials = 2\ntrials = 2",
            "line 7: a key is \"trials\"",
        ),
        (
            "\"dfss\"\n\n",
            "\"pso\"\n\n",
            "line 10: an optimizer is \"pso\", but must be one of dfss, gso",
        ),
        (
            "optimizer = \"dfss\"\n\n",
            "\n",
            "line 9: an entrant needs an optimizer",
        ),
        ("ρ = 1", "DFSS", "line 12: an entrant's label is \"DFSS\""),
        ("ρ = 1", "a\\nb", "line 14: a name is \"a\\nb\""),
        ("rho = 1", "rho = nan", "line 15: dfss: rho is NaN"),
        (
            "parameters = { rho = 1, preset = \"paper\" }",
            "[entrants.parameters]\nrho = 1\nrno = 1",
            "line 17: dfss: unknown field `rno`",
        ),
        (
            "\"dfss\"\nlabel",
            "\"gso\"\nlabel",
            "line 15: gso: unknown parameter",
        ),
    ] {
        assert!(CLEAN.contains(from), "{from}");
        assert_refused(load(CLEAN.replacen(from, to, 1)), words);
    }
    assert_refused(load(b"trials = 2\n# caf\xe9"), "line 2: this is not UTF-8");
    assert_refused(load("# to do\n"), "line 1: the plan is empty");
    assert_refused(load("#".repeat(2 << 20)), "at most 1048576 bytes");
}

#[test]
fn a_bad_plan_is_refused_before_its_folder_is_made() {
    let plan = || Plan::new(roster());
    let own = |name: &str, peak: f64| {
        plan().add_problem(name, Benchmark::new([(0.0, 1.0)], [[peak]], |x| x[0]))
    };
    let panics = Benchmark::new([(0.0, 1.0)], [[1.0]], |x| x[1]);
    let outer = tempdir().unwrap();
    for (plan, words) in [
        (Plan::new([]), "the number of entrants is 0"),
        (plan().trials(0), "the number of trials is 0"),
        (plan().trials(usize::MAX), "from 1 to 10000"),
        (plan().full(true).trials(10_000), "from 1 to 5000000"),
        (
            plan().budgets([1_000_000_000]).trials(10_000),
            "from 1 to 10000000000000",
        ),
        (
            plan().sizes([1_000_000]).iterations([1_000_000]),
            "from 1 to 1000000000",
        ),
        (plan().budgets([]), "the length of a list"),
        (plan().budgets([9]).sizes([9]), "left out with budgets"),
        (plan().problems(["F8"]), "one of F1, F2"),
        (
            plan().suite(Suite::Dimensions).problems(["F7-99d"]),
            "F7-6d",
        ),
        (plan().select(["gso", "GSO"]).unwrap(), "given only once"),
        (
            plan().cec2013_data("."),
            "the suite is paper, but must be cec2013",
        ),
        (
            plan().suite(Suite::Cec2013).cec2013_data(outer.path()),
            "optima.dat",
        ),
        (own("All", 1.0), "their mean"),
        (own("f1", 1.0), "given only once"),
        (own("mine", 2.0), "holds its peak [2.0]"),
        (plan().add_problem("mine", panics), "it panicked"),
    ] {
        assert_refused(try_run(&plan, &outer.path().join("out")), words);
    }
    assert_eq!(fs::read_dir(&outer).unwrap().count(), 0);
}
