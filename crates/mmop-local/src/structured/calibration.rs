//! The length of forward differences that suits the noise in the outputs. Values that have been
//! rounded, or that come from an iterative solver, show no slope over the usual length.

use std::ops::Range;
use std::sync::Arc;

use crate::driver::Driver;
use crate::numerics::vector::{length, step_or_turn, third_difference};
use crate::problem::point::CAUTIOUS_STEP;
use crate::problem::response::Response;
use crate::problem::space::{Aim, Axis, Space};
use crate::solver::FINEST_DIFFERENCE;

/// The spacings that are tried, finest first.
const SPACINGS: [f64; 4] = [FINEST_DIFFERENCE, 1e-6, 1e-4, CAUTIOUS_STEP];
/// Two third differences, so that one seldom vanishes by chance.
const POINTS: usize = 4;
/// The noise over the change at a spacing, up to which that change is the slope's and not the noise's.
const RESOLVED: f64 = 0.1;
/// Differences with this relative error serve as well as exact ones.
const HARMLESS: f64 = 1e-4;

/// The length for outputs like those around `here`, which should be no special point.
pub(super) async fn difference_step(driver: &mut Driver, form: &Space, here: &Response) -> f64 {
    let direction = driver.any_direction();
    let first = here.inequalities.start;
    // The residuals of a fit share their units, and only the larger matter.
    let shared = if form.aim == Aim::LeastSquares {
        first
    } else {
        0
    };
    let singles = (shared..here.outputs.len()).map(|row| row..row + 1);
    let mut open: Vec<Range<usize>> = singles.chain((shared > 0).then_some(0..shared)).collect();
    let mut noise: f64 = 0.0;
    for spacing in SPACINGS {
        let place = |count: usize| {
            let of = |(axis, &x): (usize, &f64)| match form.axes[axis] {
                Axis::Integer(_) => x,
                _ => {
                    let end = step_or_turn(x, POINTS as f64 * spacing * direction[axis]);
                    x + (end - x) * count as f64 / POINTS as f64
                }
            };
            here.position.iter().enumerate().map(of).collect()
        };
        let row = driver
            .oracle
            .respond_all((1..=POINTS).map(place).collect())
            .await;
        let row: Vec<Arc<Response>> = row.into_iter().map(|it| it.1).collect();
        if !row.iter().all(|it| it.is_valid()) {
            break;
        }
        open.retain(|rows| {
            let error = relative_noise(here, &row, rows.clone());
            if error < RESOLVED && (error > HARMLESS || spacing > FINEST_DIFFERENCE) {
                noise = noise.max(error * spacing);
            }
            error >= RESOLVED || error.is_nan()
        });
        if open.is_empty() {
            break;
        }
    }
    noise.sqrt().clamp(FINEST_DIFFERENCE, CAUTIOUS_STEP)
}

/// The third differences of these outputs over their first, which is NaN if nothing changes.
fn relative_noise(here: &Response, points: &[Arc<Response>], rows: Range<usize>) -> f64 {
    let (mut firsts, mut thirds) = (Vec::new(), Vec::new());
    for row in rows {
        let values = Vec::from_iter(
            [here.outputs[row]]
                .into_iter()
                .chain(points.iter().map(|it| it.outputs[row])),
        );
        firsts.push(values[POINTS] - values[0]);
        thirds.extend(values.windows(4).map(third_difference));
    }
    length(&thirds) / length(&firsts)
}
