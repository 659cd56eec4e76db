//! Gelfand and Tsetlin's ravine step (1961). In a valley that is both narrow and curved, a quadratic
//! model holds only over short steps. So this leaps ahead along the way that the solver has come, and lets
//! it find the floor again.

use crate::descent::Descent;
use crate::numerics::line_search::GROWTH;
use crate::numerics::vector::{along, difference, into_cube, length, scaled, unit};
use crate::runtime::ablation::is_on;
use crate::solver::step_limit;
use crate::state::LocalSearch;

/// The chances to leap within a solver's limit of steps. A return may take as long as the wait for one.
/// Tuned on valleys: level from 10 to 20.
const CHANCES: usize = 10;
/// Tuned on valleys: level from 0.05 to 0.2.
const LONGEST_LEAP: f64 = 0.1;
/// The first step of the return, as a share of the leap. Tuned on valleys: level from 0.02 to 0.5.
const FIRST_STEP: f64 = 0.1;

/// The way that a solver has come.
pub(crate) struct Ravine {
    /// Where it last looked back, and its steps since.
    mark: Vec<f64>,
    steps: usize,
    /// The way from the mark before that one, or nothing.
    secant: Vec<f64>,
    /// The length that earlier leaps suggest.
    leap: f64,
}

impl Ravine {
    pub fn new(descent: &Descent) -> Self {
        Self {
            mark: descent.best().position.clone(),
            steps: 0,
            secant: Vec::new(),
            leap: 0.0,
        }
    }

    /// Notes one more step of `descent`, and takes it further on if it is crawling.
    pub async fn follow(&mut self, search: &mut LocalSearch, descent: &mut Descent) {
        let (here, period) = (descent.best(), step_limit(self.mark.len()) / CHANCES);
        self.steps += 1;
        if self.steps < period {
            return;
        }
        let secant = difference(&here.position, &self.mark);
        (self.mark, self.steps) = (here.position.clone(), 0);
        let before = std::mem::replace(&mut self.secant, secant.clone());
        let least = GROWTH * length(&secant);
        if !(least.is_normal() && least < LONGEST_LEAP) {
            return;
        }
        let (problem, leap) = (descent.problem(), self.leap.clamp(least, LONGEST_LEAP));
        let straight = along(&here.position, &unit(&secant), leap);
        let bent = bend(&before, &secant, leap).filter(|it| length(it) < leap);
        let bent = bent.map(|it| along(&straight, &it, 1.0));
        let mut start = problem.respond(into_cube(straight)).await;
        if let Some(bent) = bent.filter(|_| is_on("bent-leap")) {
            let other = problem.respond(into_cube(bent)).await;
            start = std::cmp::min_by(start, other, |a, b| a.0.best_first(&b.0));
        }
        let mut corrector = descent.restarted(problem, start, FIRST_STEP * leap);
        for _ in 0..period {
            if corrector.best().value < here.value || corrector.step(search).await.is_err() {
                break;
            }
        }
        self.leap = leap / GROWTH;
        if corrector.best().value < here.value {
            (*descent, self.leap) = (corrector, GROWTH * leap);
        }
    }
}

/// The offset from the second of two secants to the parabola through their ends, this far `ahead` of it.
fn bend(first: &[f64], second: &[f64], ahead: f64) -> Option<Vec<f64>> {
    let factor = ahead * (ahead + length(second)) / (length(first) + length(second));
    (length(first).is_normal()).then(|| scaled(&difference(&unit(second), &unit(first)), factor))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::solver::bfgs::CENTRAL;
    use crate::testing::{descent, run, search};

    #[test]
    fn a_bent_leap_keeps_to_a_circle() {
        let at = |angle: f64| [libm::cos(angle), libm::sin(angle)];
        let (first, second) = (
            difference(&at(0.01), &at(0.0)),
            difference(&at(0.03), &at(0.01)),
        );
        let straight = along(&at(0.03), &unit(&second), 0.1);
        let bent = along(&straight, &bend(&first, &second, 0.1).unwrap(), 1.0);
        assert!(length(&straight) > 1.005 && (length(&bent) - 1.0).abs() < 1e-4);
        assert!(bend(&[], &second, 0.1).is_none());
    }

    #[test]
    fn leaps_get_farther_along_a_curved_valley_than_the_solver_does_alone() {
        let valley = |x: &[f64]| 1e9 * square(x[1] - x[0] * x[0]) + square(x[0] - 0.9);
        let way_made = |leaps: bool| {
            run(2, valley, async |problem| {
                let search = &mut search(problem);
                let descent = &mut descent(search, &CENTRAL, &[0.2, 0.04]).await;
                let mut ravine = Ravine::new(descent);
                while search.oracle.spent() < 1_000 && descent.step(search).await.is_ok() {
                    if leaps {
                        ravine.follow(search, descent).await;
                    }
                }
                descent.best().position[0] - 0.2
            })
        };
        let [alone, with_leaps] = [false, true].map(way_made);
        assert!(with_leaps > 3.0 * alone, "{alone}, {with_leaps}");
    }
}
