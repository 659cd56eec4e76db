use std::error::Error as _;
use std::sync::{Barrier, Mutex};

use super::*;

/// Asks for a population of this size, and nothing more.
struct Crowd(usize);

impl MultimodalOptimizer for Crowd {
    fn start(&self, evaluator: &mut Evaluator) -> Result<Box<dyn Search + '_>, Stop> {
        evaluator.populate(self.0)?;
        Err(Stop::finished())
    }
}

#[test]
fn populations_are_allowed_up_to_the_limits_and_no_further() {
    let widest = MAX_COORDINATES / MAX_DIMENSION;
    for (variables, most) in [(1, MAX_POPULATION), (MAX_DIMENSION, widest)] {
        let problem = Problem::minimize(vec![(0.0, 1.0); variables], |x| x[0]).unwrap();
        let allowed = Crowd(most).optimize(&problem, raw(5)).unwrap();
        assert_eq!(allowed.evaluations(), 5);
        for size in [0, most + 1, usize::MAX] {
            let error = Crowd(size).optimize(&problem, raw(u64::MAX)).unwrap_err();
            let expected = format!("the population is {size}, but must be from 1 to {most}");
            assert!(error.to_string().starts_with(&expected), "{error}");
        }
    }
}

#[test]
fn a_number_of_threads_past_the_limits_is_refused() {
    for threads in [0, 1_025] {
        let expected = format!("the number of threads is {threads}, but must be from 1 to 1024");
        let error = run(raw(10).threads(threads)).0.unwrap_err();
        assert_eq!(error.to_string(), expected);
    }
}

#[test]
fn every_thread_evaluates_at_the_same_time() {
    let all_five = Barrier::new(5);
    let problem = Problem::new(square(), |x| {
        all_five.wait();
        wells(x)
    });
    let parallel = Walkers.optimize(&problem, raw(50).threads(5)).unwrap();
    assert_eq!(parallel, run(raw(50)).0.unwrap());
}

#[test]
fn any_number_of_threads_reports_the_same_failure() {
    let problem = Problem::fallible(square(), |x| match x[0] < 0.0 {
        true => Err(format!("no solution for {}", x[0])),
        false => Ok(wells(x)),
    });
    let failure = |threads| Walkers.optimize(&problem, raw(100).threads(threads));
    let serial = failure(1).unwrap_err();
    assert!(serial.source().unwrap().to_string().contains("no solution"));
    assert_eq!(format!("{serial:?}"), serial.to_string());
    for threads in [2, 8] {
        let parallel = failure(threads).unwrap_err();
        assert_eq!(parallel.to_string(), serial.to_string());
    }
}

#[test]
fn starting_points_are_evaluated_to_the_last_bit() {
    let domain = Domain::maximize([(-1e12, 1.0), (1e-8, 1e2)]).unwrap();
    let starts = [[0.999_999_9, 3e-5], [1.0, 3e-5], [0.1, 1e2], [-1e12, 0.7]];
    let seen = Mutex::new(Vec::new());
    let problem = Problem::new(domain.log_scale(1).unwrap(), |x| {
        seen.lock().unwrap().push(x.to_vec());
        -(x[0] - starts[0][0]).abs()
    });
    let outcome = Walkers.optimize(&problem, raw(4).starting_points(starts));
    assert_eq!(*seen.lock().unwrap(), starts);
    let best = outcome.unwrap().best().cloned().unwrap();
    assert_eq!(best.position(), starts[0]);
    assert!(!best.on_boundary());
}

#[test]
fn a_log_scale_on_a_missing_variable_is_refused() {
    let message = square().log_scale(2).unwrap_err().to_string();
    assert!(message.ends_with("is 2, but must be below the number of variables, 2"));
}
