//! Published results on the official CEC 2013 instances.
//!
//! Each is a peak ratio over 50 runs and five accuracies, from the competitions' result files in
//! <https://github.com/mikeagn/CEC2013>.

use crate::analysis::Scope;
use crate::stored::{Cells, Design, Origin};

pub struct Published {
    pub name: &'static str,
    peak_ratios: [f64; 20],
}

/// The record holder comes first.
#[rustfmt::skip]
const CEC2013: &[Published] = &[
    Published {
        name: "RS-CMSA-ESII",
        peak_ratios: [
            1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.9994, 0.9963, 0.9886, 1.0,
            1.0, 1.0, 0.9967, 0.8533, 0.75, 0.83, 0.75, 0.6667, 0.7175, 0.6125,
        ],
    },
    Published {
        name: "HillVallEA19",
        peak_ratios: [
            1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0, 0.9746, 0.972, 1.0,
            1.0, 1.0, 1.0, 0.9233, 0.75, 0.7233, 0.75, 0.6667, 0.5925, 0.48,
        ],
    },
    Published {
        name: "NMMSO",
        peak_ratios: [
            1.0, 1.0, 1.0, 1.0, 1.0, 0.7952, 1.0, 0.9168, 0.978, 1.0,
            0.99, 0.9936, 0.9852, 0.7346, 0.6406, 0.66, 0.471, 0.65, 0.4528, 0.1742,
        ],
    },
];

/// The results that may stand beside ours: none unless the budgets, and some instances, are official.
pub fn comparable(design: &Design) -> &'static [Published] {
    let is_official = |problem| design.origin(problem) == Some(Origin::Official);
    if (0..design.problems.len()).any(is_official) && design.cells == Cells::Standard {
        CEC2013
    } else {
        &[]
    }
}

impl Published {
    /// Only for official instances. The mean is over the problems that the design has.
    pub fn peak_ratio(&self, design: &Design, scope: Scope) -> Option<f64> {
        let of = |problem: usize| {
            let number: usize = design.problems[problem].name.parse().ok()?;
            let figure = self.peak_ratios.get(number.checked_sub(1)?).copied();
            figure.filter(|_| design.origin(problem) == Some(Origin::Official))
        };
        let count = design.problems.len();
        match scope {
            Scope::Problem(problem) => of(problem),
            Scope::All => Some((0..count).map(of).sum::<Option<f64>>()? / count as f64),
        }
    }
}

/// HillVallEA19's, the best mean in the organisers' table for 2016 to 2019. It is over all 20
/// problems, so it stands only beside the whole official suite.
pub fn dynamic_f1(design: &Design) -> Option<f64> {
    let is_whole = design.problems.len() == CEC2013[0].peak_ratios.len();
    (is_whole && design.official && design.cells == Cells::Standard).then_some(0.883)
}
