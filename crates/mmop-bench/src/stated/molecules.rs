//! The conformations of small molecules.

use std::f64::consts::{PI, TAU};

use libm::{cos, sin};

use super::problem::{Answer, Function, Stated, Variables};
use crate::benchmark::lattice;
use crate::maths::squared_distance;

const BUDGET: u64 = 100_000;
/// Energies this close are one.
const ENERGY: f64 = 1e-5;

pub(super) fn all() -> Vec<Stated> {
    vec![
        torsion_chain(),
        cluster(6, &[-12.712062, -12.302928]),
        cluster(7, &[-16.505384, -15.935043, -15.593211, -15.533060]),
    ]
}

/// Four dihedral angles, after Lavor and Maculan (2004). Of its 81 minima, 65 lie on the seam.
fn torsion_chain() -> Stated {
    const SIGNS: [f64; 4] = [-1.0, 1.0, -1.0, 1.0];
    const REACH: (f64, f64) = (10.60099896, 4.141720682);
    let squared_reach = |x: f64| REACH.0 - REACH.1 * cos(x);
    let term = move |(&x, sign): (&f64, f64)| 1.0 + cos(3.0 * x) + sign / squared_reach(x).sqrt();
    let energy = move |x: &[f64]| x.iter().zip(SIGNS).map(term).sum();
    // The curvature is near 9 at each minimum, so steps of a ninth of the slope close in fast.
    let minima = |sign: f64| {
        let pull = |x: f64| 0.5 * REACH.1 * sin(x) / libm::pow(squared_reach(x), 1.5);
        let closer = |x: f64, _| x + (3.0 * sin(3.0 * x) + sign * pull(x)) / 9.0;
        let side = (0..20).fold(TAU / 6.0, closer);
        vec![-PI, -side, side]
    };
    let positions: Vec<_> = lattice(SIGNS.map(minima).into()).collect();
    let answer = Answer {
        values: positions.iter().map(|x| energy(x)).collect(),
        positions,
        radius: 0.1,
        tolerance: Some(ENERGY),
        is_whole: true,
        ..Answer::default()
    };
    Stated::new(
        "torsion",
        [(-PI, PI); 4],
        BUDGET,
        Function::value(energy),
        answer,
    )
    .with(Variables::Periodic)
}

/// A Lennard-Jones cluster. Turning or relabelling it repeats each minimum, so energies count.
fn cluster(atoms: usize, energies: &[f64]) -> Stated {
    let energy = move |x: &[f64]| {
        let pairs = (0..atoms).flat_map(|a| (0..a).map(move |b| (a, b)));
        let of = |(a, b): (usize, usize)| {
            let squared = squared_distance(&x[3 * a..][..3], &x[3 * b..][..3]);
            let sixth = 1.0 / (squared * squared * squared);
            4.0 * sixth * (sixth - 1.0)
        };
        pairs.map(of).sum()
    };
    let answer = Answer {
        values: energies.to_vec(),
        tolerance: Some(ENERGY),
        ..Answer::default()
    };
    let bounds = vec![(-2.0, 2.0); 3 * atoms];
    Stated::new(
        format!("LJ{atoms}"),
        bounds,
        BUDGET,
        Function::value(energy),
        answer,
    )
}
