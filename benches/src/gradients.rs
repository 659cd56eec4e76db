//! Functions that give their exact gradient beside their value.

use crate::vector::square;

/// The energy of atoms whose coordinates come in threes.
pub fn lennard_jones(x: &[f64]) -> (f64, Vec<f64>) {
    let (mut energy, mut gradient) = (0.0, vec![0.0; x.len()]);
    for a in (0..x.len()).step_by(3) {
        for b in (0..a).step_by(3) {
            let offset = [0, 1, 2].map(|axis| x[a + axis] - x[b + axis]);
            let inverse = 1.0 / offset.map(square).iter().sum::<f64>();
            let sixth = inverse * inverse * inverse;
            energy += 4.0 * sixth * (sixth - 1.0);
            for (axis, offset) in offset.into_iter().enumerate() {
                let slope = 24.0 * sixth * (1.0 - 2.0 * sixth) * inverse * offset;
                gradient[a + axis] += slope;
                gradient[b + axis] -= slope;
            }
        }
    }
    (energy, gradient)
}

/// A bowl with its minimum, of 0, at the origin. Each variable is coupled to the next, and their
/// scales differ by up to 30 times.
pub fn uneven_chain(x: &[f64]) -> (f64, Vec<f64>) {
    let scale = |axis: usize| (1 + axis * 7 % 30) as f64;
    let (mut value, mut gradient) = (0.0, vec![0.0; x.len()]);
    for axis in 0..x.len() {
        let next = (axis + 1) % x.len();
        let term = 2.0 * scale(axis) * x[axis] - scale(next) * x[next];
        value += square(term);
        gradient[axis] += 4.0 * term * scale(axis);
        gradient[next] -= 2.0 * term * scale(next);
    }
    (value, gradient)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_gradients_are_those_of_the_values() {
        let x = [0.0, 0.1, 0.2, 1.0, 0.3, -0.1, 0.4, 1.2, 0.5];
        for function in [lennard_jones, uneven_chain] {
            for (axis, slope) in function(&x).1.into_iter().enumerate() {
                let [above, below] = [1e-6, -1e-6].map(|step| {
                    let mut moved = x;
                    moved[axis] += step;
                    function(&moved).0
                });
                assert!(((above - below) / 2e-6 - slope).abs() < 1e-4, "{axis}");
            }
        }
    }
}
