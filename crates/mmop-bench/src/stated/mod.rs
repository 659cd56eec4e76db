//! Problems as people state them, each with its answer and the rule by which a point holds it.

mod constrained;
mod designs;
mod dormand_prince;
mod equations;
mod kinetics;
mod molecules;
mod nist;
mod problem;
mod systems;

use std::path::Path;

pub use self::problem::Stated;
use crate::Error;

impl Stated {
    /// `F1` to `F30`: the systems of Gong, Wang, Cai and Wang (2020), with their 198 roots. A point
    /// holds its nearest root within 0.1, if its sum of squares is below 1e-6, or 1e-4 with more
    /// than five variables.
    pub fn equations() -> Vec<Self> {
        equations::all()
    }

    /// `F1` to `F18`: the constrained problems of Poole and Allen (2019), with their global optima
    /// and their short budgets. A point holds its nearest optimum within the problem's radius, if
    /// its summed violation is at most 1e-4.
    pub fn constrained() -> Vec<Self> {
        constrained::all()
    }

    /// Robot arms, chemical systems and kinetics, molecules and designs with published answers.
    pub fn real() -> Vec<Self> {
        [
            systems::all(),
            kinetics::all(),
            molecules::all(),
            designs::all(),
        ]
        .concat()
    }

    /// Twelve of NIST's nonlinear regressions, from the files such as `MGH10.dat` in `folder`. A
    /// point holds the fit if its sum of squares is within 1e-6 of the certified one, relatively.
    pub fn nist(folder: impl AsRef<Path>) -> Result<Vec<Self>, Error> {
        nist::all(folder.as_ref())
    }
}
