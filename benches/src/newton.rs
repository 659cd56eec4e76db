//! A damped Newton method on a box: the judges' own way to confirm a minimum of a smooth function.

use crate::vector::dot;

/// The difference step, in box widths. It balances truncation and rounding in a second difference.
const STEP: f64 = 1e-5;
/// The start is moved by up to this many box widths, so that it does not rest on a saddle.
const NUDGE: f64 = 1e-4;
/// Ample for a start anywhere in the box; one near a minimum takes a handful.
const MAX_ITERATIONS: usize = 500;
/// The damping doubles from the first to the second until a step gains. That spans any curvature here.
const DAMPING: (f64, f64) = (1e-9, 1e12);

/// The local minimum below `start`. `function` must also be defined just outside the box.
pub fn minimize(
    function: &dyn Fn(&[f64]) -> f64,
    bounds: &[(f64, f64)],
    start: &[f64],
) -> Vec<f64> {
    // `x`, moved by `steps` box widths along `axes`, and kept in the box.
    let moved = |x: &[f64], axes: &[usize], steps: &[f64]| {
        let mut x = x.to_vec();
        for (&axis, step) in axes.iter().zip(steps) {
            let (low, high) = bounds[axis];
            x[axis] = (x[axis] + step * (high - low)).clamp(low, high);
        }
        x
    };
    let axes: Vec<usize> = (0..bounds.len()).collect();
    let nudges: Vec<f64> = (axes.iter().map(|&i| NUDGE * (1.0 + i as f64).sin())).collect();
    let mut x = moved(start, &axes, &nudges);
    for _ in 0..MAX_ITERATIONS {
        let at = |steps: &[(usize, f64)]| {
            let mut x = x.clone();
            for &(axis, step) in steps {
                x[axis] += step * (bounds[axis].1 - bounds[axis].0);
            }
            function(&x)
        };
        let downhill = |i| (at(&[(i, -STEP)]) - at(&[(i, STEP)])) / (2.0 * STEP);
        let curvature = |i, j| {
            let across = |step| at(&[(i, step), (j, STEP)]) - at(&[(i, step), (j, -STEP)]);
            (across(STEP) - across(-STEP)) / (4.0 * STEP * STEP)
        };
        let is_free =
            |&i: &usize| x[i] != [bounds[i].0, bounds[i].1][usize::from(downhill(i) > 0.0)];
        let free: Vec<usize> = axes.iter().copied().filter(is_free).collect();
        let slope: Vec<f64> = free.iter().map(|&i| downhill(i)).collect();
        let row = |&i: &usize| free.iter().map(|&j| curvature(i, j)).collect();
        let hessian: Vec<Vec<f64>> = free.iter().map(row).collect();
        let value = function(&x);
        let better = std::iter::successors(Some(DAMPING.0), |damping| Some(2.0 * damping))
            .take_while(|&damping| damping < DAMPING.1)
            .filter_map(|damping| solve(&hessian, damping, &slope))
            .map(|step| moved(&x, &free, &step))
            .find(|next| function(next) < value);
        match better {
            Some(next) => x = next,
            None => break,
        }
    }
    x
}

/// Solves `(matrix + damping I) x = right` by elimination, if that matrix is positive definite.
fn solve(matrix: &[Vec<f64>], damping: f64, right: &[f64]) -> Option<Vec<f64>> {
    let (mut rows, mut x) = (matrix.to_vec(), right.to_vec());
    for i in 0..x.len() {
        rows[i][i] += damping;
        let pivot = Some(rows[i].clone()).filter(|row| row[i] > 0.0)?;
        for j in i + 1..x.len() {
            let factor = rows[j][i] / pivot[i];
            (rows[j].iter_mut().zip(&pivot)).for_each(|(a, p)| *a -= factor * p);
            x[j] -= factor * x[i];
        }
    }
    for i in (0..x.len()).rev() {
        x[i] = (x[i] - dot(&rows[i][i + 1..], &x[i + 1..])) / rows[i][i];
    }
    Some(x)
}
