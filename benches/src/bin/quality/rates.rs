//! Success rates on classic functions, one for each part of `hill-valley`'s method.

use std::f64::consts::TAU;

use clap::Args;
use mmop_benches::entrant::Entrant::{self, Global, HillValley, Multistart};
use mmop_benches::faults::himmelblau;
use mmop_benches::gradients::{lennard_jones, uneven_chain};
use mmop_benches::rastrigin;
use mmop_core::{Error, Outcome, Problem};

use crate::common::{Common, at_least};
use crate::figure::Figure;
use crate::table::heading;

#[derive(Args)]
pub struct Flags {
    /// Only the claims whose names contain this.
    #[arg(long, value_name = "TEXT")]
    only: Option<String>,
    #[arg(long, default_value_t = 30, value_parser = at_least(1))]
    runs: u64,
    #[command(flatten)]
    common: Common,
}

/// What makes a run a success.
#[derive(Clone, Copy)]
enum Success {
    /// It lists just so many optima, all converged to this value.
    Lists(usize, f64),
    /// It lists just so many, of any value.
    Counts(usize),
    /// Those that have converged have just so many values.
    Values(usize),
    /// Its first optimum is lower than this.
    LeadsBelow(f64),
    UnseenAbove(f64),
    UnseenBelow(f64),
}

impl Success {
    fn is_had(self, outcome: &Outcome) -> bool {
        let optima = outcome.optima();
        let is_at = |value: f64| move |it: &mmop_core::Optimum| (it.value() - value).abs() < 1e-5;
        match self {
            Self::Lists(count, value) => {
                optima.len() == count && optima.iter().all(|it| it.converged() && is_at(value)(it))
            }
            Self::Counts(count) => optima.len() == count,
            Self::Values(count) => {
                let mut converged = Vec::from_iter(optima.iter().filter(|it| it.converged()));
                converged.dedup_by(|a, b| is_at(a.value())(b));
                converged.len() == count
            }
            Self::LeadsBelow(most) => optima.first().is_some_and(|it| it.value() < most),
            Self::UnseenAbove(least) => outcome.unseen().is_some_and(|it| it > least),
            Self::UnseenBelow(most) => outcome.unseen().is_some_and(|it| it < most),
        }
    }
}

pub fn report(flags: &Flags) -> Result<(), Box<dyn std::error::Error>> {
    heading(&["claim", "runs that succeed"]);
    for figure in figures(flags)? {
        println!("| {} | {figure} |", figure.name);
    }
    Ok(())
}

pub fn figures(flags: &Flags) -> Result<Vec<Figure>, Box<dyn std::error::Error>> {
    use Success::{Counts, LeadsBelow, Lists, UnseenAbove, UnseenBelow, Values};
    let four = Problem::minimize([(-6.0, 6.0); 2], himmelblau)?;
    let cluster = Problem::minimize([(-1e3, 1e3); 2], himmelblau)?;
    let dented = Problem::minimize([(-1.0, 1.0)], |x| {
        x[0] * x[0] - 0.095 * (-((x[0] - 0.7) / 0.05).powi(2)).exp()
    })?;
    let grid = Problem::minimize([(-4.5, 4.5); 2], rastrigin)?;
    // Four maxima along each axis, each basin twice as wide as the last.
    let squeezed = |x: &[f64]| x.iter().map(|x| (TAU * x.log2()).sin()).sum();
    let pattern = Problem::maximize([(1.0, 16.0); 3], squeezed)?;
    let shifted = |x: &[f64]| rastrigin(&Vec::from_iter(x.iter().map(|x| x - 1.3)));
    let funnel = Problem::minimize([(-5.0, 5.0); 6], shifted)?;
    let long_funnel = Problem::minimize([(-5.0, 5.0); 9], shifted)?;
    // Schaffer's second function: a faint funnel, under ripples that crowd together away from its bottom.
    let schaffer = Problem::minimize([(-70.0, 100.0), (-85.0, 100.0)], |x| {
        let [a, b] = [x[0] * x[0], x[1] * x[1]];
        0.5 + ((a - b).sin().powi(2) - 0.5) / (1.0 + 0.001 * (a + b)).powi(2)
    })?;
    let in_disc = |x: &[f64]| match x[0].hypot(x[1]) > 1.0 {
        true => 1e20,
        false => x[0] * x[1],
    };
    let cliff = Problem::minimize([(-2.0, 2.0); 2], in_disc)?;

    let ripple = |u: f64, k: i32| 0.5_f64.powi(k) * (1.0 - (30.0 * 3.0_f64.powi(k) * u).cos());
    let rugged = move |u: f64| u.abs() + 0.2 * (0..20).map(|k| ripple(u, k)).sum::<f64>();
    let fractal = Problem::minimize([(-6.0, 6.0); 2], move |x| {
        rugged(x[0] - 1.0) + rugged(x[1] + 2.0)
    })?;

    let atoms = |count: usize| {
        let problem = Problem::minimize(vec![(-2.0, 2.0); 3 * count], |x| lennard_jones(x).0)?;
        Ok::<_, Error>(problem.gradient(|x| lennard_jones(x).1))
    };
    let (seven, nineteen) = (atoms(7)?, atoms(19)?);
    let uneven = Problem::minimize([(-1.0, 2.0); 200], |x| uneven_chain(x).0)?;
    let uneven = uneven.gradient(|x| uneven_chain(x).1);

    #[rustfmt::skip]
    let claims: [(&str, Entrant, &Problem, u64, Success); 19] = [
        ("four minima", HillValley, &four, 400, Lists(4, 0.0)),
        ("four minima", Global, &four, 400, Lists(4, 0.0)),
        ("a cluster in a wide box", HillValley, &cluster, 20_000, Lists(4, 0.0)),
        ("a cluster in a wide box", Global, &cluster, 20_000, Lists(4, 0.0)),
        ("a dent in the side of a bowl", HillValley, &dented, 200, Counts(2)),
        ("all 81 of a grid", HillValley, &grid, 8_000, Counts(81)),
        ("the best of a grid alone", Global, &grid, 4_000, Lists(1, 0.0)),
        ("unseen is high early", HillValley, &grid, 600, UnseenAbove(0.15)),
        ("unseen is low late", HillValley, &grid, 12_000, UnseenBelow(0.02)),
        ("64 uneven basins", Global, &pattern, 20_000, Lists(64, 3.0)),
        ("the bottom of a funnel", HillValley, &funnel, 60_000, LeadsBelow(1e-6)),
        ("the bottom of a funnel", Global, &funnel, 40_000, Lists(1, 0.0)),
        ("the bottom of a funnel in 9 variables", Global, &long_funnel, 60_000, LeadsBelow(1e-6)),
        ("the bottom of a faint funnel", Global, &schaffer, 6_000, LeadsBelow(1e-6)),
        ("two ties at a cliff", Global, &cliff, 20_000, Lists(2, -0.5)),
        ("the basin under a fractal", Multistart, &fractal, 20_000, LeadsBelow(1e-3)),
        ("by gradient, the 4 energies of 7 atoms", HillValley, &seven, 4_000, Values(4)),
        ("by gradient, the best of 19 atoms", Global, &nineteen, 4_000, LeadsBelow(-72.6597)),
        ("by gradient, 200 uneven variables", HillValley, &uneven, 100, Lists(1, 0.0)),
    ];
    let measure = |(name, entrant, problem, budget, success): (_, Entrant, _, _, Success)| {
        let runs = flags.common.each(0..flags.runs, |seed| {
            let settings = flags.common.settings(budget, seed);
            let outcome = entrant.optimizer().optimize(problem, settings)?;
            Ok((usize::from(success.is_had(&outcome)), 1))
        });
        let runs = runs.into_iter().collect::<Result<Vec<_>, Error>>()?;
        Ok(Figure::found(format!("rates: {name}, {entrant}"), runs))
    };
    let is_chosen = |name: &str| flags.only.as_ref().is_none_or(|it| name.contains(it));
    let chosen = Vec::from_iter(claims.into_iter().filter(|it| is_chosen(it.0)));
    if chosen.is_empty() {
        return Err("no claim's name contains the text of --only".into());
    }
    chosen.into_iter().map(measure).collect()
}
