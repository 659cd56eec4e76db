//! Problems with constraints, posed as black boxes.

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use crate::case::{Case, Constraints, Tolerance, reflections};
use crate::vector::{dot, square};

/// A design succeeds if its cost is within this share of the least, as is usual for these problems.
const DESIGN_ACCURACY: f64 = 1e-4;

/// A linear program whose way down runs along a diagonal face.
pub fn simplex(constraints: Constraints) -> Case {
    let function = move |x: &[f64]| {
        let cost = x
            .iter()
            .zip(0..)
            .map(|(x, i)| (1.0 + 0.1 * f64::from(i)) * x);
        constraints.apply(cost.sum(), [1.0 - x.iter().sum::<f64>()])
    };
    let corner = [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0];
    Case::new([(0.0, 1.0); 8], function, [corner], Tolerance::CONVEX)
}

/// A slope, held to the unit circle by a steep penalty.
pub fn circle() -> Case {
    let function = |x: &[f64]| x[0] + x[1] + 1000.0 * (dot(x, x) - 1.0).abs();
    let minimum = [-FRAC_1_SQRT_2; 2];
    Case::new([(-2.0, 2.0); 2], function, [minimum], Tolerance::KINKED)
}

/// Arora's tension spring.
pub fn spring(constraints: Constraints) -> Case {
    let function = move |x: &[f64]| {
        let (wire, coil, turns) = (x[0], x[1], x[2]);
        let stress = (4.0 * coil * coil - wire * coil)
            / (12566.0 * (coil * wire.powi(3) - wire.powi(4)))
            + 1.0 / (5108.0 * wire * wire);
        let g = [
            1.0 - coil.powi(3) * turns / (71785.0 * wire.powi(4)),
            stress - 1.0,
            1.0 - 140.45 * wire / (coil * coil * turns),
            (wire + coil) / 1.5 - 1.0,
        ];
        constraints.apply((turns + 2.0) * coil * wire * wire, g)
    };
    let bounds = [(0.05, 2.0), (0.25, 1.3), (2.0, 15.0)];
    let best = [0.051_689_06, 0.356_717_713_2, 11.288_967_36];
    // The cost is so flat along the edge that this accuracy allows 3% of the box.
    let tolerance = Tolerance::new(0.05, DESIGN_ACCURACY * 0.012_665_233);
    let case = Case::new(bounds, function, [best], tolerance);
    match constraints {
        Constraints::Fence => case,
        // The stress changes sign where the wire gets thicker than the coil, which leaves a hollow.
        Constraints::Penalty(_) => case.tolerating(&[0.25 + 1e-12, 0.25, 2.0]),
    }
}

/// Sandgren's pressure vessel, with thicknesses in sixteenths of an inch.
pub fn vessel() -> Case {
    const VOLUME: f64 = 1_296_000.0;
    let function = |x: &[f64]| {
        let (shell, head, radius, length) = (x[0] / 16.0, x[1] / 16.0, x[2], x[3]);
        let cost = 0.6224 * shell * radius * length
            + 1.7781 * head * radius * radius
            + 3.1661 * shell * shell * length
            + 19.84 * shell * shell * radius;
        let g = [
            0.0193 * radius - shell,
            0.00954 * radius - head,
            1.0 - PI * radius * radius * (length + 4.0 * radius / 3.0) / VOLUME,
        ];
        Constraints::Penalty(1e6).apply(cost, g)
    };
    let bounds = [(1.0, 99.0), (1.0, 99.0), (10.0, 200.0), (10.0, 200.0)];
    let radius = 40.319_618_724_1;
    let best = [
        16.0 * 0.0193 * radius,
        16.0 * 0.00954 * radius,
        radius,
        200.0,
    ];
    let tolerance = Tolerance::new(Tolerance::KINKED.position, DESIGN_ACCURACY * 5885.3328);
    Case::new(bounds, function, [best], tolerance)
}

/// Five variables and five constraints, with 32 minima.
pub fn cmmp_f6() -> Case {
    cmmp(5, &[5.0 / 11.0; 5])
}

/// Ten variables and three constraints, with 8 minima.
pub fn cmmp_f8() -> Case {
    let squares = [6900, 7300, 0, 0, 0, 0, 0, 0, 0, 34800];
    cmmp(3, &squares.map(|square| f64::from(square) / 35161.0))
}

/// Deb and Saha's CMMP: the nearest points outside some ellipsoids. It is a linear program in the
/// squares of the variables, so its only local minima are the points with the best `squares`.
fn cmmp(constraints: usize, squares: &[f64]) -> Case {
    let n = squares.len();
    let function = move |x: &[f64]| {
        let g = |j| {
            let term = |i: usize| square((1 + (i + n - j) % n) as f64 * x[i]);
            square(n as f64) - (0..n).map(term).sum::<f64>()
        };
        Constraints::Penalty(10.0).apply(dot(x, x), (0..constraints).map(g))
    };
    let corner: Vec<f64> = squares.iter().map(|square| square.sqrt()).collect();
    let bounds = vec![(-(n as f64) - 1.0, n as f64 + 1.0); n];
    Case::new(bounds, function, reflections(&corner), Tolerance::KINKED)
}
