//! A function together with its box and its peaks.

use std::fmt;
use std::sync::Arc;

use mmop_core::Problem;

type Function = dyn Fn(&[f64]) -> f64 + Send + Sync;
type PeakList = dyn Fn() -> Box<dyn Iterator<Item = Vec<f64>>> + Send + Sync;

/// A function to maximise on a box, with the peaks that an optimizer should find. Cheap to clone.
#[derive(Clone)]
pub struct Benchmark {
    bounds: Vec<(f64, f64)>,
    function: Arc<Function>,
    peaks: Arc<PeakList>,
}

impl Benchmark {
    /// A benchmark of your own. To minimise a function, negate it.
    pub fn new(
        bounds: impl AsRef<[(f64, f64)]>,
        peaks: impl IntoIterator<Item = impl AsRef<[f64]>>,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        let peaks: Vec<_> = peaks.into_iter().map(|x| x.as_ref().to_vec()).collect();
        Self::with_lazy_peaks(bounds, move || peaks.clone().into_iter(), function)
    }

    pub(crate) fn with_lazy_peaks<I: Iterator<Item = Vec<f64>> + 'static>(
        bounds: impl AsRef<[(f64, f64)]>,
        peaks: impl Fn() -> I + Send + Sync + 'static,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
    ) -> Self {
        Self {
            bounds: bounds.as_ref().to_vec(),
            function: Arc::new(function),
            peaks: Arc::new(move || Box::new(peaks())),
        }
    }

    /// One `(lower, upper)` pair for each variable.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// The value at `x`, or NaN if `x` has the wrong number of variables.
    #[inline]
    pub fn value(&self, x: &[f64]) -> f64 {
        if x.len() == self.bounds.len() {
            (self.function)(x)
        } else {
            f64::NAN
        }
    }

    /// The positions of the peaks that count. They are computed as they are asked for, because
    /// their number can grow exponentially with the dimension.
    pub fn peaks(&self) -> impl Iterator<Item = Vec<f64>> + use<> {
        (self.peaks)()
    }

    /// What an optimizer gets to see: the box and the function. Invalid bounds are refused.
    pub fn problem(&self) -> Result<Problem<'_>, mmop_core::Error> {
        Problem::maximize(&self.bounds, &*self.function)
    }
}

impl fmt::Debug for Benchmark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Benchmark")
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}

/// Every point that takes one coordinate from each axis, the first axis changing fastest.
pub(crate) fn lattice(axes: Vec<Vec<f64>>) -> impl Iterator<Item = Vec<f64>> {
    let sizes = axes.iter().map(Vec::len);
    (0..sizes.fold(1, usize::saturating_mul)).map(move |mut index| {
        let coordinate = |axis: &Vec<f64>| {
            let x = axis[index % axis.len()];
            index /= axis.len();
            x
        };
        axes.iter().map(coordinate).collect()
    })
}
