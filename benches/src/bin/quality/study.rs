//! The list of studies.

use std::error::Error;

use clap::Parser;

use crate::figure::Figure;
use crate::plan::Plan;
use crate::{
    budget, cec, crowded, effort, ending, faults, growth, noise, rates, recall, residuals,
};
use crate::{known, line, noisy, rounds, stated, structured, truth, unseen, workers};

/// Studies of the optimizers' answers. Each prints a Markdown table.
#[derive(Parser)]
pub enum Study {
    /// The share of true optima found, and of reported optima that are true and distinct.
    Recall(Plan),
    /// Evaluations until 90% of the optima are held, with 95% of the reported points true.
    Effort(Plan),
    /// The estimate of what is unseen, against the true chance that a random start finds it.
    Unseen(Plan),
    /// The cost and the list of a run that ends once little is unseen.
    Ending(ending::Flags),
    /// False, repeated and missed optima on small awkward problems, and on published ones.
    Faults(faults::Flags),
    /// False, repeated and missed optima on generated problems with kinks, ridges, rounding or ties.
    Truth(truth::Flags),
    /// The cost and the truth of the list in one variable, for each shape of minimum.
    Line(line::Flags),
    /// The share found of 20 tied bowls that crowd around one of them.
    Crowded(crowded::Flags),
    /// The peak ratio of `global()` on the CEC 2013 suite, and its evaluations against HillVallEA19.
    Cec(cec::Flags),
    /// Rounds of many points until every optimum is listed, against rounds of one.
    Rounds(rounds::Flags),
    /// Asynchronous workers against rounds, in simulated time.
    Workers(workers::Flags),
    /// The evaluations that a design of known points saves.
    Known(known::Flags),
    /// Systems of equations, constrained problems, fits and designs, stated with their structure.
    Stated(stated::Flags),
    /// False, repeated and missed optima on generated equations, fits, constraints, integers and angles.
    Structured(structured::Flags),
    /// Memory and time of a fit, with ten times the data.
    Residuals,
    /// The least budget that finds 90% of the minima of tilted bowls.
    Budget(budget::Flags),
    /// Memory and the time per evaluation, with ten times the variables or the budget.
    Growth,
    /// The minima found and the points reported on Himmelblau's function with added noise.
    Noise(noise::Flags),
    /// False, repeated and missed optima under random noise, for each shape of minimum.
    Noisy(noisy::Flags),
    /// Success rates on classic functions, one for each part of `hill-valley`.
    Rates(rates::Flags),
}

impl Study {
    /// Prints its table.
    pub fn report(self) -> Result<(), Box<dyn Error>> {
        match self {
            Self::Recall(plan) => recall::report(&plan),
            Self::Effort(plan) => effort::report(&plan),
            Self::Unseen(plan) => unseen::report(&plan),
            Self::Ending(flags) => ending::report(&flags),
            Self::Faults(flags) => faults::report(&flags)?,
            Self::Truth(flags) => truth::report(&flags),
            Self::Line(flags) => line::report(&flags),
            Self::Crowded(flags) => crowded::report(&flags),
            Self::Cec(flags) => cec::report(&flags)?,
            Self::Rounds(flags) => rounds::report(&flags),
            Self::Workers(flags) => workers::report(&flags)?,
            Self::Known(flags) => known::report(&flags),
            Self::Stated(flags) => stated::report(&flags)?,
            Self::Structured(flags) => structured::report(&flags)?,
            Self::Residuals => residuals::report()?,
            Self::Budget(flags) => budget::report(&flags)?,
            Self::Growth => growth::report()?,
            Self::Noise(flags) => noise::report(&flags)?,
            Self::Noisy(flags) => noisy::report(&flags),
            Self::Rates(flags) => rates::report(&flags)?,
        }
        Ok(())
    }

    /// Its figures for the check. A study of time has none, since they would depend on the machine.
    pub fn figures(self) -> Result<Vec<Figure>, Box<dyn Error>> {
        Ok(match self {
            Self::Recall(plan) => recall::figures(&plan),
            Self::Effort(plan) => effort::figures(&plan),
            Self::Unseen(plan) => unseen::figures(&plan),
            Self::Ending(flags) => ending::figures(&flags),
            Self::Faults(flags) => faults::figures(&flags)?,
            Self::Truth(flags) => truth::figures(&flags),
            Self::Line(flags) => line::figures(&flags),
            Self::Crowded(flags) => crowded::figures(&flags),
            Self::Cec(flags) => cec::figures(&flags)?,
            Self::Rounds(flags) => rounds::figures(&flags),
            Self::Workers(flags) => workers::figures(&flags)?,
            Self::Known(flags) => known::figures(&flags),
            Self::Stated(flags) => stated::figures(&flags)?,
            Self::Structured(flags) => structured::figures(&flags)?,
            Self::Budget(flags) => budget::figures(&flags)?,
            Self::Noise(flags) => noise::figures(&flags)?,
            Self::Noisy(flags) => noisy::figures(&flags),
            Self::Rates(flags) => rates::figures(&flags)?,
            Self::Residuals | Self::Growth => Vec::new(),
        })
    }
}
