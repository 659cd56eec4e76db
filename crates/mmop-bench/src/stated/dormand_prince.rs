//! The adaptive Runge-Kutta method of Dormand and Prince, of orders 5 and 4.

use crate::maths::square;

/// The weights of the earlier slopes in each stage. The last stage is the step of order 5.
#[rustfmt::skip]
const STAGES: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
/// The weights of the difference between the two orders.
#[rustfmt::skip]
const ERROR: [f64; 7] = [
    71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339200.0, 22.0 / 525.0, -1.0 / 40.0,
];
/// The weights of the last term of the interpolant of order 4.
#[rustfmt::skip]
const DENSE: [f64; 7] = [
    -12715105075.0 / 11282082432.0, 0.0, 87487479700.0 / 32700410799.0, -10690763975.0 / 1880347072.0,
    701980252875.0 / 199316789632.0, -1453857185.0 / 822651844.0, 69997945.0 / 29380423.0,
];
/// The usual control of the step: it aims a little short, and changes by a limited factor.
const SAFETY: f64 = 0.9;
const CHANGE: (f64, f64) = (0.2, 10.0);
/// Lets a component that starts at zero take a step.
const ABSOLUTE_TOLERANCE: f64 = 1e-6;
/// The first step, as a share of the first time. The control soon corrects it.
const FIRST_STEP: f64 = 1e-3;

/// Solves `y' = rates(y)` from `y` at time 0, and gives the state at each of the rising `times`.
/// It interpolates, as library solvers do, so that the tolerance alone sets its steps.
pub(super) fn integrate<const N: usize>(
    rates: impl Fn(&[f64; N]) -> [f64; N],
    mut y: [f64; N],
    times: &[f64],
    relative_tolerance: f64,
) -> Vec<[f64; N]> {
    let (mut time, mut step) = (0.0, FIRST_STEP * times[0]);
    let (mut slopes, mut states) = ([rates(&y); 7], Vec::new());
    while states.len() < times.len() {
        let change = |slopes: &[[f64; N]], weights: &[f64], i: usize| {
            step * (weights.iter().zip(slopes).map(|(w, k)| w * k[i])).sum::<f64>()
        };
        let mut next = y;
        for (stage, weights) in STAGES.iter().enumerate() {
            next = std::array::from_fn(|i| y[i] + change(&slopes, weights, i));
            slopes[stage + 1] = rates(&next);
        }
        let allowed =
            |i: usize| ABSOLUTE_TOLERANCE + relative_tolerance * y[i].abs().max(next[i].abs());
        let errors = (0..N).map(|i| square(change(&slopes, &ERROR, i) / allowed(i)));
        let error = (errors.sum::<f64>() / N as f64).sqrt();
        if error <= 1.0 {
            for wanted in times[states.len()..]
                .iter()
                .filter(|&&it| it <= time + step)
            {
                let t = (wanted - time) / step;
                states.push(std::array::from_fn(|i| {
                    let rise = next[i] - y[i];
                    let bow = step * slopes[0][i] - rise;
                    let skew = rise - step * slopes[6][i] - bow;
                    let rest = skew + (1.0 - t) * change(&slopes, &DENSE, i);
                    y[i] + t * (rise + (1.0 - t) * (bow + t * rest))
                }));
            }
            (time, y, slopes[0]) = (time + step, next, slopes[6]);
        }
        step *= (SAFETY * libm::pow(error, -0.2)).clamp(CHANGE.0, CHANGE.1);
    }
    states
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_error_follows_the_tolerance() {
        let times = [0.3, 1.0, 2.5, 4.0];
        let error = |tolerance| {
            let states = super::integrate(|y| [y[1], -y[0]], [0.0, 1.0], &times, tolerance);
            let errors = states
                .iter()
                .zip(times)
                .map(|(y, t)| (y[0] - t.sin()).abs());
            errors.fold(0.0, f64::max)
        };
        assert!((1e-5..1e-2).contains(&error(1e-3)), "{}", error(1e-3));
        assert!(error(1e-6) < 1e-5, "{}", error(1e-6));
    }
}
