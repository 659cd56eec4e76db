//! What a figure measures, and over what.

use std::fmt;

use mmop_metrics::ACCURACIES;

/// A problem's index, or the mean over all of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Scope {
    Problem(usize),
    All,
}

/// An index of an accuracy narrows a metric from the mean over all five to that one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Metric {
    SolvedPercent,
    PeakRatio(Option<usize>),
    SuccessRate(Option<usize>),
    Precision,
    StaticF1,
    EvaluationsToAll,
    DynamicF1,
    ExpectedRunningTime,
    ConvergenceSpeed,
    FalseOptima,
    RepeatedOptima,
}

impl fmt::Display for Metric {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, level) = match *self {
            Self::SolvedPercent => ("solved_percent", None),
            Self::PeakRatio(level) => ("peak_ratio", level),
            Self::SuccessRate(level) => ("success_rate", level),
            Self::Precision => ("precision", None),
            Self::StaticF1 => ("static_f1", None),
            Self::EvaluationsToAll => ("evaluations_to_all", None),
            Self::DynamicF1 => ("dynamic_f1", None),
            Self::ExpectedRunningTime => ("ert", None),
            Self::ConvergenceSpeed => ("convergence_speed", None),
            Self::FalseOptima => ("false_optima", None),
            Self::RepeatedOptima => ("repeated_optima", None),
        };
        match level {
            Some(level) => write!(f, "{name}_{:e}", ACCURACIES[level]),
            None => f.write_str(name),
        }
    }
}
