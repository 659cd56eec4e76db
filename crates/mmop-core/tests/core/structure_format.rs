//! Version 2 of journals and outcomes, which hold residuals and constraints.

use super::structure::{LINE, solve};
use super::*;

/// It has every kind of variable and of output, and its evaluations are exact on any machine.
fn sample_problem(calls: &AtomicU64) -> Problem<'_> {
    let domain = Domain::least_squares([(0.0, 9.0), (0.0, 8.0), (1.0, 4.0)]).unwrap();
    let domain = domain
        .integer(0)
        .unwrap()
        .periodic(1)
        .unwrap()
        .log_scale(2)
        .unwrap();
    Problem::simulator(domain, |x| {
        calls.fetch_add(1, Relaxed);
        let evaluation = Evaluation::residuals([x[0] - 2.0, x[1] * (x[2] - 3.0).sqrt()])
            .subject_to([x[1] - 5.0, f64::NEG_INFINITY])
            .subject_to_zero([x[2] - 4.0]);
        Ok::<_, Error>(evaluation.jacobian([[1.0, 0.0, 0.0], [0.0, 1.0, f64::NAN]]))
    })
}

fn sample_settings() -> Settings {
    raw(3).starting_points([[4.0, 1.0, 4.0], [3.0, 6.0, 4.0], [0.0, 0.0, 1.0]])
}

#[test]
fn version_2_of_the_journal_is_written_and_resumes() {
    const SAMPLE: &str = include_str!("../samples/journal-v2.csv");
    let ((_folder, path), calls) = (scratch(), AtomicU64::new(0));
    let run = || Walkers.optimize(&sample_problem(&calls), sample_settings().journal(&path));
    let first = run().unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), SAMPLE);
    assert_eq!((run().unwrap(), calls.load(Relaxed)), (first, 3));

    let damages = [
        (", integer", "", "not this problem's"),
        ("version 2", "version 1", "another kind of problem"),
        ("1.0 6.0,", "1.0,", "line 8 is damaged: the number of rows"),
        ("2.0 1.0,", "2.0 l.0,", "\"l.0\" is not a number"),
    ];
    for (sound, damaged, words) in damages {
        std::fs::write(&path, SAMPLE.replacen(sound, damaged, 1)).unwrap();
        let message = run().unwrap_err().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn version_3_of_the_journal_holds_the_lists_too_and_may_end_in_a_note() {
    const SAMPLE: &str = include_str!("../samples/journal-v3-lists.csv");
    let ((_folder, path), calls) = (scratch(), AtomicU64::new(0));
    let settings = || sample_settings().asynchronous(true).journal(&path);
    let run = || Walkers.optimize(&sample_problem(&calls), settings());
    let first = run().unwrap();
    assert_eq!(std::fs::read_to_string(&path).unwrap(), SAMPLE);
    for ending in ["", "# out: 1"] {
        std::fs::write(&path, format!("{SAMPLE}{ending}")).unwrap();
        assert_eq!((&run().unwrap(), calls.load(Relaxed)), (&first, 3));
    }
}

#[test]
fn a_count_that_comes_from_the_journal_is_said_to() {
    let (_folder, path) = scratch();
    let run = |count, budget| {
        let problem = Problem::roots(LINE, |x| vec![x[0]; count]).unwrap();
        Walkers.optimize(&problem, raw(budget).journal(&path))
    };
    run(1, 5).unwrap();
    let message = run(2, 50).unwrap_err().to_string();
    assert!(message.contains("first point in the journal"), "{message}");
}

#[test]
fn version_2_of_the_outcome_opens_whole_and_is_used_only_where_needed() {
    let (json, bytes) = (
        include_str!("../samples/outcome-v2.json"),
        include_bytes!("../samples/outcome-v2.postcard"),
    );
    let outcome: Outcome = serde_json::from_str(json).unwrap();
    let best = &outcome.optima()[0];
    assert_eq!(
        (best.position(), best.inequalities()),
        (&[4.0, 1.0, 4.0][..], &[-4.0, f64::NEG_INFINITY][..])
    );
    assert_eq!((best.dimension(), best.on_boundary()), (None, true));
    assert_eq!(serde_json::to_string(&outcome).unwrap(), json.trim_end());
    assert_eq!(postcard::to_allocvec(&outcome).unwrap(), bytes);
    assert_eq!(postcard::from_bytes::<Outcome>(bytes).unwrap(), outcome);

    let infeasible = solve(&Problem::new(square(), wells).subject_to(|_| [1.0]));
    assert!(
        infeasible
            .to_string()
            .contains("The least violation was 1.000000"),
        "{infeasible}"
    );
    assert_eq!(
        toml::from_str::<Outcome>(&toml::to_string(&infeasible).unwrap()).unwrap(),
        infeasible
    );
    let whole = Walkers
        .optimize(&Problem::new(square(), wells), raw(50))
        .unwrap();
    assert!(
        serde_json::to_string(&whole)
            .unwrap()
            .starts_with(r#"{"version":1,"#)
    );
}
