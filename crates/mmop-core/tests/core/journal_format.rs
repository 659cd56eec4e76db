use std::fs;

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const SAMPLE: &str = include_str!("../samples/journal-v1.csv");
const ENTRIES: [([f64; 2], f64); 4] = [
    ([0.1 + 0.2, 3e-5], 17.5),
    ([-6.0, 100.0], f64::NAN),
    ([1.0, 1e-8], f64::NEG_INFINITY),
    ([2.5, 0.01], f64::INFINITY),
];

/// Visits the sample's points with `content` as the journal. Returns the outcome, the number of
/// calls and the file afterwards. A refusal must leave the file as it was.
fn open(content: impl AsRef<[u8]>) -> Result<(Outcome, u64, Vec<u8>), String> {
    let (_folder, path) = scratch();
    fs::write(&path, &content).unwrap();
    let domain = Domain::maximize([(-6.0, 6.0), (1e-8, 100.0)]).unwrap();
    let calls = AtomicU64::new(0);
    let problem = Problem::new(domain.log_scale(1).unwrap(), |x| {
        calls.fetch_add(1, Relaxed);
        ENTRIES.iter().find(|entry| entry.0 == x).unwrap().1
    });
    let settings = raw(4).starting_points(ENTRIES.map(|entry| entry.0));
    let result = Walkers.optimize(&problem, settings.journal(&path));
    let after = fs::read(&path).unwrap();
    if result.is_err() {
        assert_eq!(after, content.as_ref());
    }
    let outcome = result.map_err(|error| error.to_string())?;
    Ok((outcome, calls.load(Relaxed), after))
}

fn assert_refused(content: impl AsRef<[u8]>, cause: &str) {
    let message = open(content).unwrap_err();
    assert!(message.contains(cause), "{message}");
    assert!(message.len() < 700, "{message}");
}

#[test]
fn version_1_is_written_and_opens_whole() {
    let (fresh, _, written) = open("").unwrap();
    assert_eq!(written, SAMPLE.as_bytes());
    assert_eq!(fresh.invalid_values(), 2);
    assert_eq!(open(SAMPLE).unwrap(), (fresh, 0, written));
}

#[test]
fn what_an_editor_adds_is_ignored_and_kept() {
    let edits = [
        format!("\u{feff}{SAMPLE}"),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', " \n\n"),
        SAMPLE.replace(",17.5", " , +1.75E1"),
    ];
    for edited in edits {
        let expected = (open(SAMPLE).unwrap().0, 0, edited.clone().into_bytes());
        assert_eq!(open(edited).unwrap(), expected);
    }
}

#[test]
fn zeros_left_by_a_power_cut_are_a_torn_line() {
    let zeroed = SAMPLE.replace("0.01,inf\n", &"\0".repeat(4_096));
    let (_, calls, after) = open(zeroed).unwrap();
    assert_eq!((calls, after), (1, SAMPLE.into()));
}

#[test]
fn another_problem_or_version_is_refused_by_name() {
    let cases = [
        ("version 1", "version 4", "the newer version 4"),
        ("maximize", "minimize", r##"line 2 is "# minimize", but"##),
        (
            "to 6.0",
            "to 7.0",
            r##"be "# x0 from -6.0 to 6.0, linear""##,
        ),
        ("log", "linear", "line 4 is"),
        ("x0,x1,", "# a note\nx0,x1,", "its header has been edited"),
        ("# x1 from 1e-8 to 100.0, log\n", "", "line 4 is"),
        ("x0,x1,", "# x2 from 0.0 to 1.0, linear\nx0,x1,x2,", "x2"),
    ];
    for (from, to, cause) in cases {
        assert_refused(SAMPLE.replace(from, to), cause);
    }
}

#[test]
fn another_kind_of_problem_is_refused_by_what_has_changed() {
    let plain = || Problem::new(square(), wells);
    let on = |domain: Result<Domain, Error>| Problem::new(domain.unwrap(), wells);
    let cases = [
        (plain().gradient(|_| [0.0; 2]), "derivatives"),
        (plain().subject_to(|_| [0.0]), "constraints"),
        (on(square().integer(1)), "its integer variables are not"),
        (on(square().periodic(0)), "its periodic variables are not"),
        (on(Domain::minimize([(-2.0, 3.0); 2])), "its bounds are not"),
        (
            on(Domain::minimize([(-2.0, 2.0); 3])),
            "number of variables",
        ),
        (Problem::roots(square(), |x| [x[0]]).unwrap(), "or aim"),
    ];
    for (other, cause) in cases {
        for (first, second) in [(&plain(), &other), (&other, &plain())] {
            let (_folder, path) = scratch();
            Walkers.optimize(first, raw(3).journal(&path)).unwrap();
            let before = fs::read(&path).unwrap();
            let error = Walkers.optimize(second, raw(3).journal(&path)).unwrap_err();
            let message = error.to_string();
            assert!(message.contains(cause), "{message}");
            assert!(!message.contains("version"), "{message}");
            assert_eq!(fs::read(&path).unwrap(), before);
        }
    }
}

#[test]
fn a_damaged_line_is_refused_by_number() {
    let cases = [
        (
            "-6.0,100.0",
            "line 7 is damaged: it needs 3 numbers, but has 2",
        ),
        ("-6.0,1,0,0", "it needs 3 numbers, but has 4"),
        ("-6.0,100.0,n/a", r#""n/a" is not a number"#),
        ("-7.0,100.0,1.0", "variable 0 of the point is -7.0"),
        ("NaN,100.0,1.0", "variable 0 of the point is NaN"),
    ];
    for (line, cause) in cases {
        assert_refused(SAMPLE.replace("-6.0,100.0,NaN", line), cause);
    }
}

#[test]
fn another_kind_of_file_is_refused() {
    assert_refused("my notes", "it is not a journal");
    assert_refused("a,b\n1,2\n", "it is not a journal");
    assert_refused("é".repeat(1_000), "it is not a journal");
    assert_refused(vec![0xC3; 2 << 20], "longer than any in a journal");
    assert_refused(
        SAMPLE.replace("x0,x1,", "x0;x1;"),
        "columns have been edited",
    );
    let utf16: Vec<_> = SAMPLE.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_refused(utf16, "UTF-16");
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

    #[test]
    fn a_mangled_file_is_refused_untouched_or_made_whole(
        start in 0..SAMPLE.len(),
        length in 0..40_usize,
        junk in "[\n\r,.#0-9e \u{feff}-]{0,4}",
    ) {
        let mut mangled = SAMPLE.to_owned();
        mangled.replace_range(start..SAMPLE.len().min(start + length), &junk);
        if let Ok((outcome, _, after)) = open(mangled) {
            prop_assert_eq!(open(&after).unwrap(), (outcome, 0, after));
        }
    }
}
