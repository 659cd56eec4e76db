//! The seven functions of the paper's Table 1.

use std::f64::consts::{FRAC_PI_2, PI, TAU};
use std::fmt;

use mmop_core::{InvalidInput, MAX_DIMENSION};

use crate::benchmark::lattice;
use crate::maths::{cos, decay, sin_pi_squared, sin_squared, square};
use crate::{Benchmark, Error, bumps};

/// A function from Table 1 of Madeiro, Lima-Neto, Bastos-Filho and Figueiredo, "Density as the
/// Segregation Mechanism in Fish School Search for Multimodal Optimization Problems".
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Paper {
    /// Σ cos² xᵢ on [-π, π]², with 9 peaks, 8 of them on the walls.
    F1,
    /// cos² x + sin² y on [-5, 5]², with 12 interior peaks.
    F2,
    /// Griewank's function on [-29, 29]², with 124 interior peaks.
    F3,
    /// 200 less Himmelblau's function on [-6, 6]², with 4 peaks.
    F4,
    /// MATLAB's `peaks` on [-3, 3]², with 3 interior peaks.
    F5,
    /// Ten random Gaussian bumps on [-5, 5]². Some fuse, so there are often fewer than 10 peaks.
    F6,
    /// Rastrigin's function on [-5, 5]², with 100 interior peaks.
    F7,
}

impl Paper {
    /// The seven, in order.
    pub const ALL: &[Self] = &[
        Self::F1,
        Self::F2,
        Self::F3,
        Self::F4,
        Self::F5,
        Self::F6,
        Self::F7,
    ];

    /// The function in two dimensions, as in the paper's experiments. Only F6 depends on `seed`.
    pub fn instance(self, seed: u64) -> Benchmark {
        match self {
            Self::F1 => cosines(2),
            Self::F2 => {
                let ys = [-3.0, -1.0, 1.0, 3.0].map(|k| k * FRAC_PI_2);
                let peaks = lattice(vec![vec![-PI, 0.0, PI], ys.to_vec()]);
                Benchmark::new([(-5.0, 5.0); 2], peaks, |x| {
                    1.0 - sin_squared(x[0]) + sin_squared(x[1])
                })
            }
            Self::F3 => griewank(2),
            Self::F4 => himmelblau(),
            Self::F5 => matlab_peaks(),
            Self::F6 => bumps::instance(seed),
            Self::F7 => rastrigin(2, 5),
        }
    }

    /// F1, F3 or F7 in any dimension m. F1 has 3^m peaks. F7 is then on [-3, 3]^m, with 6^m.
    pub fn in_dimension(self, dimension: usize) -> Result<Benchmark, Error> {
        if !(1..=MAX_DIMENSION).contains(&dimension) {
            let allowed = format!("from 1 to {MAX_DIMENSION}");
            return Err(InvalidInput::new("the dimension", dimension, allowed).into());
        }
        match self {
            Self::F1 => Ok(cosines(dimension)),
            Self::F3 => Ok(griewank(dimension)),
            Self::F7 => Ok(rastrigin(dimension, 3)),
            _ => Err(InvalidInput::new("the function to resize", self, "F1, F3 or F7").into()),
        }
    }
}

impl fmt::Display for Paper {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}"))
    }
}

fn cosines(dimension: usize) -> Benchmark {
    Benchmark::with_lazy_peaks(
        vec![(-PI, PI); dimension],
        move || lattice(vec![vec![-PI, 0.0, PI]; dimension]),
        |x| sum_in_pairs(x, |x| 1.0 - sin_squared(x)),
    )
}

fn rastrigin(dimension: usize, reach: i32) -> Benchmark {
    let newton = |x: f64| {
        let slope = 2.0 * x + 10.0 * TAU * libm::sin(TAU * x);
        x - slope / (2.0 + 10.0 * TAU * TAU * libm::cos(TAU * x))
    };
    let axis: Vec<f64> = (-reach..reach)
        .map(|k| (0..8).fold(f64::from(k) + 0.5, |x, _| newton(x)))
        .collect();
    Benchmark::with_lazy_peaks(
        vec![(-f64::from(reach), f64::from(reach)); dimension],
        move || lattice(vec![axis.clone(); dimension]),
        |x| sum_in_pairs(x, |x| x * x + 20.0 * sin_pi_squared(x)),
    )
}

/// Two terms at a time fill a vector register.
#[inline(always)]
fn sum_in_pairs(x: &[f64], term: impl Fn(f64) -> f64) -> f64 {
    if let [a, b] = *x {
        term(a) + term(b)
    } else {
        x.iter().map(|&x| term(x)).sum()
    }
}

const GRIEWANK_REACH: f64 = 29.0;

fn griewank(dimension: usize) -> Benchmark {
    let rates: Vec<f64> = (1..=dimension).map(|i| 1.0 / (i as f64).sqrt()).collect();
    let peaks = {
        let rates = rates.clone();
        move || griewank_peaks(rates.clone())
    };
    let bounds = vec![(-GRIEWANK_REACH, GRIEWANK_REACH); dimension];
    Benchmark::with_lazy_peaks(bounds, peaks, move |x| {
        let product: f64 = x
            .iter()
            .zip(&rates)
            .map(|(x, rate)| cos(x * rate))
            .product();
        1.0 + x.iter().map(|x| x * x).sum::<f64>() * (1.0 / 4000.0) - product
    })
}

/// A peak lies a little outward of each point where the product of the cosines is -1.
fn griewank_peaks(rates: Vec<f64>) -> impl Iterator<Item = Vec<f64>> {
    // From the centre outward, so that in many dimensions the first tried are inside the box.
    let axis = |rate: &f64| {
        let most = (GRIEWANK_REACH * rate / PI) as i32;
        let multiples = (1..=most).flat_map(|k| [k, -k]);
        let multiples = std::iter::once(0).chain(multiples);
        multiples.map(|k| f64::from(k) * PI / rate).collect()
    };
    lattice(rates.iter().map(axis).collect()).filter_map(move |mut x| {
        let product = |x: &[f64]| -> f64 {
            let cosines = x.iter().zip(&rates).map(|(x, rate)| libm::cos(x * rate));
            cosines.product()
        };
        if product(&x) > 0.0 {
            return None;
        }
        for _ in 0..24 {
            let product = product(&x);
            for (x, rate) in x.iter_mut().zip(&rates) {
                let slope = *x / 2000.0 + product * rate * libm::tan(*x * rate);
                *x -= slope / (1.0 / 2000.0 + product * rate * rate);
            }
        }
        x.iter().all(|x| x.abs() < GRIEWANK_REACH).then_some(x)
    })
}

/// Table 1 misprints the first term.
pub(crate) fn himmelblau() -> Benchmark {
    let peaks = [
        [3.0, 2.0],
        [-2.805118086952745, 3.131312518250573],
        [-3.779310253377747, -3.2831859912861696],
        [3.5844283403304917, -1.8481265269644036],
    ];
    Benchmark::new([(-6.0, 6.0); 2], peaks, |x| {
        200.0 - square(x[0] * x[0] + x[1] - 11.0) - square(x[0] + x[1] * x[1] - 7.0)
    })
}

fn matlab_peaks() -> Benchmark {
    let peaks = [
        [-0.009317581959954116, 1.5813679629389998],
        [-0.46002451803438665, -0.6291965087168009],
        [1.285684697241304, -0.004847559075593672],
    ];
    Benchmark::new([(-3.0, 3.0); 2], peaks, |point| {
        let (x, y) = (point[0], point[1]);
        3.0 * square(1.0 - x) * decay(x * x + square(y + 1.0))
            - 10.0 * (0.2 * x - x * x * x - square(y * y) * y) * decay(x * x + y * y)
            - (1.0 / 3.0) * decay(square(x + 1.0) + y * y)
    })
}
