//! Published fits, posed as sums of squares.

use std::path::Path;

use crate::case::{Case, Others, Tolerance};
use crate::dormand_prince::integrate;
use crate::vector::{distance, square};

/// The environment variable that names the folder of NIST's nonlinear regression datasets.
pub const NIST_DATA: &str = "MMOP_NIST_DATA";
/// A fit succeeds if its sum of squares is within this share of the certified one.
const CERTIFIED_ACCURACY: f64 = 1e-6;

/// Meyer's thermistor, if [`NIST_DATA`] is set. Its valley falls all the way to one minimum.
pub fn mgh10() -> Result<Option<Case>, String> {
    let Some(folder) = std::env::var_os(NIST_DATA) else {
        return Ok(None);
    };
    let path = Path::new(&folder).join("MGH10.dat");
    let fail = |cause: &str| format!("{NIST_DATA}: {}: {cause}", path.display());
    let text = std::fs::read_to_string(&path).map_err(|error| fail(&error.to_string()))?;
    let (mut certified, mut data) = (Vec::new(), Vec::new());
    for line in text.lines() {
        let words: Vec<_> = line.split_whitespace().map(|it| it.parse().ok()).collect();
        match words[..] {
            // "b1 = start start certified deviation"
            [None, None, Some(_), Some(_), Some(value), Some(_)] => certified.push(value),
            [Some(y), Some(x)] => data.push((x, y)),
            _ => {}
        }
    }
    if (certified.len(), data.len()) != (3, 16) {
        return Err(fail("expected 3 parameters and 16 observations"));
    }
    let function = move |b: &[f64]| {
        let residual = |&(x, y): &(f64, f64)| square(y - b[0] * (b[1] / (x + b[2])).exp());
        data.iter().map(residual).sum::<f64>()
    };
    let accuracy = CERTIFIED_ACCURACY * function(&certified);
    let tolerance = Tolerance::new(Tolerance::SMOOTH.position, accuracy);
    let bounds = [(0.0, 2.0), (0.0, 4e5), (0.0, 25_000.0)];
    Ok(Some(Case::new(bounds, function, [certified], tolerance)))
}

/// The isomerisation of alpha-pinene (Box and others, 1973), in the decimal logarithms of its five
/// rates. The solver's choice of steps makes the values noisy.
pub fn alpha_pinene(relative_tolerance: f64) -> Case {
    const OBSERVED: [(f64, [f64; 5]); 8] = [
        (1230.0, [88.35, 7.3, 2.3, 0.4, 1.75]),
        (3060.0, [76.4, 15.6, 4.5, 0.7, 2.8]),
        (4920.0, [65.1, 23.1, 5.3, 1.1, 5.8]),
        (7800.0, [50.4, 32.9, 6.0, 1.5, 9.3]),
        (10680.0, [37.5, 42.7, 6.0, 1.9, 12.0]),
        (15030.0, [25.9, 49.1, 5.9, 2.2, 17.0]),
        (22620.0, [14.0, 57.4, 5.1, 2.6, 21.0]),
        (36420.0, [4.5, 63.1, 3.8, 2.9, 25.7]),
    ];
    let function = move |x: &[f64]| {
        let k: [f64; 5] = std::array::from_fn(|i| 10_f64.powf(x[i]));
        let rates = |y: &[f64; 5]| {
            [
                -(k[0] + k[1]) * y[0],
                k[0] * y[0],
                k[1] * y[0] - (k[2] + k[3]) * y[2] + k[4] * y[4],
                k[2] * y[2],
                k[3] * y[2] - k[4] * y[4],
            ]
        };
        let (start, times) = ([100.0, 0.0, 0.0, 0.0, 0.0], OBSERVED.map(|row| row.0));
        let states = integrate(rates, start, &times, relative_tolerance);
        let misfit = |(y, row): (&[f64; 5], &(f64, [f64; 5]))| square(distance(y, &row.1));
        states.iter().zip(&OBSERVED).map(misfit).sum::<f64>()
    };
    let best = [5.926e-5, 2.963e-5, 2.047e-5, 27.45e-5, 3.998e-5].map(f64::log10);
    // The published sum has five digits, and no value is surer than the solver's tolerance.
    let accuracy = 19.872 * relative_tolerance.max(1e-5);
    let tolerance = Tolerance::new(Tolerance::KINKED.position, accuracy);
    Case::new([(-7.0, -2.0); 5], function, [best], tolerance).with_others(Others::Unknown)
}
