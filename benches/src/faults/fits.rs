//! Published fits, posed as sums of squares.

use std::path::Path;

use mmop_bench::Stated;

use crate::case::{Case, Others, Tolerance};
use crate::vector::square;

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

/// The `real` suite's fit of this name, whose solver has this tolerance, in the decimal logarithms
/// of its five rates.
pub fn alpha_pinene(name: &str, relative_tolerance: f64) -> Case {
    let fit = Stated::real().into_iter().find(|it| it.name() == name);
    let fit = fit.expect("the suite has both fits");
    let function = move |x: &[f64]| fit.value(&Vec::from_iter(x.iter().map(|x| 10_f64.powf(*x))));
    let best = [5.926e-5, 2.963e-5, 2.047e-5, 27.45e-5, 3.998e-5].map(f64::log10);
    // The published sum has five digits, and no value is surer than the solver's tolerance.
    let accuracy = 19.872 * relative_tolerance.max(1e-5);
    let tolerance = Tolerance::new(Tolerance::KINKED.position, accuracy);
    Case::new([(-7.0, -2.0); 5], function, [best], tolerance).with_others(Others::Unknown)
}
