//! Twelve of NIST's Statistical Reference Datasets for nonlinear regression. The data and the
//! certified answers are read from NIST's own files. The boxes are ours.

use std::f64::consts::TAU;
use std::path::Path;
use std::sync::Arc;

use libm::{exp, pow, sincos};

use super::problem::{Answer, Function, Stated};
use crate::Error;
use crate::maths::square;

/// A fit counts within this share of the certified sum of squares.
const ACCURACY: f64 = 1e-6;
/// The certified figures have eleven digits, so they agree with the data to within this share.
const AGREEMENT: f64 = 1e-9;
const BUDGET: u64 = 20_000;

/// The observations, each a predictor and its response, and the certified sum of squares.
type Dataset = (Vec<(f64, f64)>, f64);
type Model = fn(&[f64], f64) -> f64;
type Fit = (&'static str, &'static [(f64, f64)], Model);

#[rustfmt::skip]
const FITS: [Fit; 12] = [
    ("BoxBOD", &[(0.0, 1000.0), (0.0, 10.0)], |b, x| b[0] * (1.0 - exp(-b[1] * x))),
    ("Eckerle4", &[(0.0, 10.0), (1.0, 20.0), (300.0, 600.0)],
        |b, x| b[0] / b[1] * exp(-0.5 * square((x - b[2]) / b[1]))),
    ("Rat43", &[(0.0, 1000.0), (0.0, 20.0), (0.0, 5.0), (0.1, 5.0)],
        |b, x| b[0] / pow(1.0 + exp(b[1] - b[2] * x), 1.0 / b[3])),
    ("MGH09", &[(0.0, 50.0); 4], |b, x| b[0] * x * (x + b[1]) / (x * (x + b[2]) + b[3])),
    ("MGH10", &[(0.0, 2.0), (0.0, 4e5), (0.0, 25_000.0)], |b, x| b[0] * exp(b[1] / (x + b[2]))),
    ("MGH17", &[(0.0, 50.0), (0.0, 150.0), (-100.0, 0.0), (0.0, 1.0), (0.0, 2.0)],
        |b, x| b[0] + b[1] * exp(-x * b[3]) + b[2] * exp(-x * b[4])),
    ("Bennett5", &[(-5000.0, 0.0), (0.0, 100.0), (0.1, 2.0)], |b, x| b[0] * pow(b[1] + x, -1.0 / b[2])),
    ("Lanczos3", &[(0.0, 10.0); 6], |b, x| b.chunks(2).map(|b| b[0] * exp(-b[1] * x)).sum()),
    ("Thurber", &[(0.0, 3000.0), (0.0, 3000.0), (0.0, 1000.0), (0.0, 200.0), (0.0, 2.0), (0.0, 1.0), (0.0, 0.1)],
        rational),
    ("Hahn1", &[(0.0, 10.0), (-1.0, 0.0), (0.0, 0.05), (-1e-5, 0.0), (-0.05, 0.0), (0.0, 1e-3), (-1e-6, 0.0)],
        rational),
    ("Gauss3", &[(0.0, 200.0), (0.0, 0.1), (0.0, 200.0), (0.0, 250.0), (1.0, 100.0), (0.0, 200.0), (0.0, 250.0), (1.0, 100.0)],
        |b, x| {
            let bell = |b: &[f64]| b[0] * exp(-square((x - b[1]) / b[2]));
            b[0] * exp(-b[1] * x) + bell(&b[2..]) + bell(&b[5..])
        }),
    ("ENSO", &[(0.0, 20.0), (-5.0, 5.0), (-5.0, 5.0), (13.0, 100.0), (-5.0, 5.0), (-5.0, 5.0), (13.0, 100.0), (-5.0, 5.0), (-5.0, 5.0)],
        |b, x| {
            let wave = |period: f64, b: &[f64]| {
                let (sin, cos) = sincos(TAU * x / period);
                b[0] * cos + b[1] * sin
            };
            b[0] + wave(12.0, &b[1..]) + wave(b[3], &b[4..]) + wave(b[6], &b[7..])
        }),
];

fn rational(b: &[f64], x: f64) -> f64 {
    (b[0] + x * (b[1] + x * (b[2] + x * b[3]))) / (1.0 + x * (b[4] + x * (b[5] + x * b[6])))
}

pub(super) fn all(folder: &Path) -> Result<Vec<Stated>, Error> {
    let stated = |(name, bounds, model): Fit| {
        let path = folder.join(format!("{name}.dat"));
        let text = std::fs::read_to_string(&path).map_err(|cause| cause.to_string());
        let (data, certified) = text
            .and_then(|text| parse(&text).and_then(|it| certify(&text, it, bounds.len(), model)))
            .map_err(|cause| Error::Regression { path, cause })?;
        let residuals = move |b: &[f64]| data.iter().map(|&(x, y)| model(b, x) - y).collect();
        let (function, answer) = (
            Function::Fit(Arc::new(residuals)),
            Answer::best(certified, ACCURACY),
        );
        Ok(Stated::new(name, bounds, BUDGET, function, answer))
    };
    FITS.into_iter().map(stated).collect()
}

fn parse(text: &str) -> Result<Dataset, String> {
    let field = |label: &str| {
        let rest = text.lines().find_map(|line| line.strip_prefix(label));
        let number = rest.and_then(|rest| rest.trim().parse::<f64>().ok());
        number.ok_or(format!("it has no line {label:?} with a number"))
    };
    let (certified, count) = (
        field("Residual Sum of Squares:")?,
        field("Number of Observations:")?,
    );
    let observation = |line: &str| {
        let (y, x) = line.trim().split_once(' ')?;
        Some((x.trim().parse().ok()?, y.parse().ok()?))
    };
    let data: Vec<_> = text.lines().filter_map(observation).collect();
    match data.len() as f64 == count {
        true => Ok((data, certified)),
        false => Err(format!(
            "it should have {count} observations, but has {}",
            data.len()
        )),
    }
}

/// Refuses a file that was edited or is another fit's: its parameters then give another sum.
fn certify(
    text: &str,
    (data, sum): Dataset,
    count: usize,
    model: Model,
) -> Result<Dataset, String> {
    let parameter = |line: &str| match Vec::from_iter(line.split_whitespace())[..] {
        [_, "=", _, _, certified, _] => certified.parse().ok(),
        _ => None,
    };
    let parameters: Vec<f64> = text.lines().filter_map(parameter).collect();
    if parameters.len() != count {
        let found = parameters.len();
        return Err(format!(
            "it should have {count} parameters, but has {found}"
        ));
    }
    let misfit = |&(x, y): &(f64, f64)| square(model(&parameters, x) - y);
    match data.iter().map(misfit).sum::<f64>() {
        ours if (ours / sum - 1.0).abs() <= AGREEMENT => Ok((data, sum)),
        ours => Err(format!(
            "it is not as published: its data gives a sum of squares of {ours:e}, not the certified {sum:e}"
        )),
    }
}
