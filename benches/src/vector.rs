//! Arithmetic on short vectors. The studies have their own, to stay independent of what they judge.

/// `x * x`. Unlike `powi`, its bits are the same everywhere.
pub fn square(x: f64) -> f64 {
    x * x
}

/// The scalar product.
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The Euclidean length, safe from overflow and underflow.
pub fn length(a: &[f64]) -> f64 {
    let largest = a.iter().fold(0.0, |largest, x| x.abs().max(largest));
    if largest == 0.0 {
        return 0.0;
    }
    largest * a.iter().map(|x| square(x / largest)).sum::<f64>().sqrt()
}

/// The Euclidean distance, over the coordinates that both have.
pub fn distance(a: &[f64], b: &[f64]) -> f64 {
    let squares = a.iter().zip(b).map(|(a, b)| square(a - b));
    squares.sum::<f64>().sqrt()
}
