//! Equations, posed as sums of squares.

use std::f64::consts::{FRAC_PI_2, PI};

use crate::case::{Case, Others, Tolerance};
use crate::vector::{distance, square};

/// The slopes at these simple roots span many orders of magnitude, so only the position is judged.
const SIMPLE_ROOT: Tolerance = Tolerance::new(1e-6, f64::INFINITY);
/// A pose is reached if its sum of squares is under 1e-10.
const POSE: Tolerance = Tolerance::new(Tolerance::SMOOTH.position, 1e-10);

/// One real root, beside a local minimum of 89,999 that is small against the range of values.
pub fn cubic() -> Case {
    let function = |x: &[f64]| square((x[0] * x[0] + 1.0) * (x[0] - 300.0));
    let turning_point = 100.0 - (1e4_f64 - 1.0 / 3.0).sqrt();
    Case::new([(-1000.0, 1000.0)], function, [[300.0]], SIMPLE_ROOT).tolerating(&[turning_point])
}

/// Six roots, and a local minimum on the wall.
pub fn growing_sine() -> Case {
    let function = |x: &[f64]| square(x[0].exp() * x[0].sin());
    let roots = (1..=6).map(|k| [f64::from(k) * PI]);
    Case::new([(1.0, 20.0)], function, roots, SIMPLE_ROOT).tolerating(&[1.0])
}

/// Two close roots, each of multiplicity six.
pub fn sixfold() -> Case {
    let function = |x: &[f64]| ((x[0] - 0.5) * (x[0] - 0.501)).powi(6);
    multiple_roots(function, &[0.5, 0.501])
}

/// Two close double roots, and a simple one.
pub fn double() -> Case {
    let function = |x: &[f64]| square(square((x[0] - 0.5) * (x[0] - 0.51)) * (x[0] - 4.0));
    multiple_roots(function, &[0.5, 0.51, 4.0])
}

/// Values say little so near a multiple root: a point must be within a tenth of the first gap.
fn multiple_roots(function: fn(&[f64]) -> f64, roots: &[f64]) -> Case {
    const WIDTH: f64 = 5.0;
    let tolerance = Tolerance::new(0.1 * (roots[1] - roots[0]) / WIDTH, f64::INFINITY);
    let roots = roots.iter().map(|&root| [root]);
    Case::new([(0.0, WIDTH)], function, roots, tolerance)
}

/// Real on 1.5% of the box. The residual rises on each of its three branches, so each has one root
/// and no other minimum. The first root is on the edge of the real part.
pub fn tangent() -> Case {
    let residual = |x: f64| (2.0 * x).sqrt().tan() + (x / (3.0 * PI * PI - x)).sqrt();
    let bisect = |mut low: f64, mut high: f64| {
        for _ in 0..f64::MANTISSA_DIGITS {
            let middle = low.midpoint(high);
            *(if residual(middle) < 0.0 {
                &mut low
            } else {
                &mut high
            }) = middle;
        }
        [low]
    };
    let roots = [[0.0], bisect(3.0, 4.0), bisect(15.0, 16.0)];
    let function = move |x: &[f64]| square(residual(x[0]));
    Case::new([(-1000.0, 1000.0)], function, roots, SIMPLE_ROOT)
}

/// Two links, nearly straight, so that the two poses are close.
pub fn planar_arm() -> Case {
    let tip = |x: &[f64]| {
        let (first, second) = (x[0], x[0] + x[1]);
        [first.cos() + second.cos(), first.sin() + second.sin()]
    };
    let poses = [[0.5, 0.03], [0.53, -0.03]];
    let target = tip(&poses[0]);
    let function = move |x: &[f64]| square(distance(&tip(x), &target));
    Case::new([(-PI, PI); 2], function, poses, POSE).with_others(Others::Smooth)
}

/// The inverse kinematics of a UR5 arm. An arm of its kind has at most eight poses.
pub fn ur5() -> Case {
    #[rustfmt::skip]
    const POSES: [[f64; 6]; 8] = [
        [0.3, -1.2, 1.6, 1.1, -0.9, 0.2],
        [0.3, 0.3175245, -1.6, 2.7824755, -0.9, 0.2],
        [0.3, 0.3763341, -2.1234286, 0.1055018, 0.9, -2.9415927],
        [0.3, -1.6037478, 2.1234286, -2.1612735, 0.9, -2.9415927],
        [-2.3340923, -1.9686772, -1.6622004, 1.7461634, 2.1775366, -0.4311874],
        [-2.3340923, -1.5046431, -2.0520064, -1.4696574, -2.1775366, 2.7104053],
        [-2.3340923, 2.7400803, 1.6622004, -0.0038096, 2.1775366, -0.4311874],
        [-2.3340923, 2.8586069, 2.0520064, 2.6294504, -2.1775366, 2.7104053],
    ];
    let target = hand(&POSES[0]);
    let function = move |x: &[f64]| square(distance(hand(x).as_flattened(), target.as_flattened()));
    Case::new([(-PI, PI); 6], function, POSES, POSE).with_others(Others::Smooth)
}

/// The top three rows of the hand's pose, by standard Denavit-Hartenberg links.
fn hand(angles: &[f64]) -> [[f64; 4]; 3] {
    /// The offset d, the length a and the twist alpha.
    const LINKS: [(f64, f64, f64); 6] = [
        (0.089159, 0.0, FRAC_PI_2),
        (0.0, -0.425, 0.0),
        (0.0, -0.39225, 0.0),
        (0.10915, 0.0, FRAC_PI_2),
        (0.09465, 0.0, -FRAC_PI_2),
        (0.0823, 0.0, 0.0),
    ];
    let turn = |x: f64, y: f64, (sin, cos): (f64, f64)| (x * cos + y * sin, y * cos - x * sin);
    let mut pose = [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| f64::from(row == column)));
    for (angle, (offset, length, twist)) in angles.iter().zip(LINKS) {
        let (angle, twist) = (angle.sin_cos(), twist.sin_cos());
        pose = pose.map(|[x, y, z, place]| {
            let (x, y) = turn(x, y, angle);
            let place = place + offset * z + length * x;
            let (y, z) = turn(y, z, twist);
            [x, y, z, place]
        });
    }
    pose
}
