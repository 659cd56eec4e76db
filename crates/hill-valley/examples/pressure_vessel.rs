//! Designs the cheapest pressure vessel that holds a given volume, from plate that comes in whole
//! sixteenths of an inch (Sandgren, 1990), and checks it against every choice of plate.

use std::f64::consts::PI;

use hill_valley::{Domain, Error, HillValley, MultimodalOptimizer, Problem, Settings};

const VOLUME: f64 = 1_296_000.0;
/// The thickness that the shell and the heads need, for each inch of radius.
const NEEDED: [f64; 2] = [0.0193, 0.00954];

/// For the plate of the shell and of the heads, the radius and the length.
fn cost(x: &[f64]) -> f64 {
    let (shell, head, radius, length) = (x[0] / 16.0, x[1] / 16.0, x[2], x[3]);
    let material = 0.6224 * shell * radius * length + 1.7781 * head * radius * radius;
    material + shell * shell * (3.1661 * length + 19.84 * radius)
}

/// Each must be at most 0. Their units need not agree.
fn limits(x: &[f64]) -> [f64; 3] {
    let volume = PI * x[2] * x[2] * (x[3] + 4.0 / 3.0 * x[2]);
    [
        NEEDED[0] * x[2] - x[0] / 16.0,
        NEEDED[1] * x[2] - x[1] / 16.0,
        VOLUME - volume,
    ]
}

fn main() -> Result<(), Error> {
    let (plate, size) = ((1.0, 99.0), (10.0, 200.0));
    let domain = Domain::minimize([plate, plate, size, size])?
        .integer(0)?
        .integer(1)?;
    let problem = Problem::new(domain, cost).subject_to(limits);
    let outcome = HillValley::global().optimize(&problem, Settings::budget(5_000))?;
    println!("{outcome}");

    let best = &outcome.optima()[0];
    println!("The limits there: {:.3?}", best.inequalities());
    assert!((best.value() / cheapest_by_enumeration() - 1.0).abs() < 1e-7);
    println!("No other choice of plate is cheaper.");
    Ok(())
}

/// Near the best, a vessel is cheapest at the largest radius that its plate allows.
fn cheapest_by_enumeration() -> f64 {
    let plates = (1..100).flat_map(|shell| (1..100).map(move |head| [shell, head].map(f64::from)));
    let design = |[shell, head]: [f64; 2]| {
        let radius = (shell / 16.0 / NEEDED[0]).min(head / 16.0 / NEEDED[1]);
        let length = VOLUME / (PI * radius * radius) - 4.0 / 3.0 * radius;
        (length <= 200.0).then(|| cost(&[shell, head, radius, length.max(10.0)]))
    };
    plates.filter_map(design).fold(f64::INFINITY, f64::min)
}

#[test]
fn agrees_with_enumeration() -> Result<(), Error> {
    main()
}
