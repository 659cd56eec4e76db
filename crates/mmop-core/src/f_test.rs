//! Whether the data rule out a fit, given a better one (Beale, 1960).

/// One less the confidence level. Cited: the convention of the field.
const SIGNIFICANCE: f64 = 0.05;
/// Derived: the fraction takes about the root of the degrees of freedom.
const MOST_TERMS: u32 = 100_000;

/// Whether a sum of `squares` is in the joint confidence region around the `least`, which has fitted so
/// many `parameters` and has so many degrees of `freedom` left.
pub(crate) fn is_plausible(squares: f64, least: f64, parameters: usize, freedom: usize) -> bool {
    let tail = || {
        incomplete_beta(
            least / squares,
            freedom as f64 / 2.0,
            parameters as f64 / 2.0,
        )
    };
    squares <= least || (parameters > 0 && tail() >= SIGNIFICANCE)
}

/// The regularised function, by its continued fraction (DLMF 8.17.22) and Lentz's method. A crate of
/// special functions would outweigh the rest of an optimizer.
fn incomplete_beta(x: f64, a: f64, b: f64) -> f64 {
    if x > (a + 1.0) / (a + b + 2.0) {
        return 1.0 - incomplete_beta(1.0 - x, b, a);
    }
    let beta = libm::lgamma(a) + libm::lgamma(b) - libm::lgamma(a + b);
    let front = libm::exp(a * libm::log(x) + b * libm::log1p(-x) - beta) / a;
    let (mut fraction, mut above, mut below) = (1.0, 1.0, 0.0);
    for term in 1..MOST_TERMS {
        let m = f64::from(term / 2);
        let numerator = match term % 2 {
            0 => m * (b - m) * x / ((a + 2.0 * m - 1.0) * (a + 2.0 * m)),
            _ => -(a + m) * (a + b + m) * x / ((a + 2.0 * m) * (a + 2.0 * m + 1.0)),
        };
        (above, below) = (1.0 + numerator / above, 1.0 / (1.0 + numerator * below));
        fraction *= above * below;
        if (above * below - 1.0_f64).abs() < 1e-12 {
            break;
        }
    }
    front / fraction
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_edge_of_the_region_is_at_the_quantile_of_the_tables() {
        for (parameters, freedom, quantile) in [
            (1, 1, 161.448),
            (3, 10, 3.70826),
            (20, 5, 4.55813),
            (2, 100_000, 2.99582),
        ] {
            let edge =
                |factor: f64| 7.0 * (1.0 + factor * quantile * parameters as f64 / freedom as f64);
            assert!(is_plausible(edge(0.9999), 7.0, parameters, freedom));
            assert!(!is_plausible(edge(1.0001), 7.0, parameters, freedom));
        }
        assert!(is_plausible(0.0, 0.0, 2, 5) && !is_plausible(1.0, 0.0, 2, 5));
    }
}
