//! Finds every pose in which a three-joint arm reaches a target, and checks them by trigonometry.

use std::f64::consts::{PI, TAU};

use hill_valley::{Domain, Error, HillValley, MultimodalOptimizer, Problem, Settings};

const UPPER_ARM: f64 = 1.0;
const FOREARM: f64 = 0.7;
const TARGET: [f64; 3] = [0.6, 0.8, 0.5];

/// Where the hand is, for angles of the base, the shoulder and the elbow.
fn hand(angles: &[f64]) -> [f64; 3] {
    let (base, shoulder, elbow) = (angles[0], angles[1], angles[2]);
    let reach = UPPER_ARM * shoulder.cos() + FOREARM * (shoulder + elbow).cos();
    let height = UPPER_ARM * shoulder.sin() + FOREARM * (shoulder + elbow).sin();
    [reach * base.cos(), reach * base.sin(), height]
}

fn main() -> Result<(), Error> {
    let joints = (0..3).try_fold(Domain::minimize([(-PI, PI); 3])?, Domain::periodic)?;
    let problem = Problem::roots(joints, |angles| {
        let misses = hand(angles).into_iter().zip(TARGET);
        misses.map(|(at, wanted)| at - wanted).collect::<Vec<_>>()
    })?;
    let outcome = HillValley::default().optimize(&problem, Settings::budget(1_000))?;
    println!("{outcome}");

    assert_eq!(outcome.optima().len(), 4);
    for pose in poses_by_trigonometry() {
        let is_pose = |x: &[f64]| x.iter().zip(pose).all(|(a, b)| (a - b).abs() < 1e-4);
        assert!(outcome.optima().iter().any(|x| is_pose(x.position())));
    }
    println!("These are the four poses that trigonometry gives.");
    Ok(())
}

/// Facing the target or leaning over backwards, each with the elbow up or down.
fn poses_by_trigonometry() -> [[f64; 3]; 4] {
    let [x, y, z] = TARGET;
    let excess = x * x + y * y + z * z - UPPER_ARM.powi(2) - FOREARM.powi(2);
    let bend = (excess / (2.0 * UPPER_ARM * FOREARM)).acos();
    [(1.0, bend), (1.0, -bend), (-1.0, bend), (-1.0, -bend)].map(|(facing, elbow)| {
        let lift = (FOREARM * elbow.sin()).atan2(UPPER_ARM + FOREARM * elbow.cos());
        let shoulder = z.atan2(facing * x.hypot(y)) - lift;
        let base = (facing * y).atan2(facing * x);
        [base, (shoulder + PI).rem_euclid(TAU) - PI, elbow]
    })
}

#[test]
fn agrees_with_trigonometry() -> Result<(), Error> {
    main()
}
