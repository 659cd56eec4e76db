//! A plateau may be a step of a staircase, which no solver leaves.

use crate::archive::Entry;
use crate::certify::stencil::Stencil;
use crate::numerics::line_search::GROWTH;
use crate::problem::{Point, Subproblem};
use crate::runtime::ablation::is_on;
use crate::state::LocalSearch;

/// A lower point beside the set of `entry`, if rays along the axes find one. They only double, so that they
/// cannot leap a step as wide as this one.
pub(super) async fn step_down(
    search: &LocalSearch,
    problem: &Subproblem,
    entry: &Entry,
) -> Option<Point> {
    let rays = async |noise| Stencil::new(problem, &entry.point, 0.0, 2.0, noise).await;
    let mut stencil = rays(0.0).await;
    // Where a value repeats, a lower one is neither noise nor within a solver's error.
    if stencil.has_grown
        && let Some(lower) = next_step(&stencil).await
    {
        return Some(lower);
    } else if search.has_real_noise(&entry.point) {
        stencil = rays(search.noise).await;
    }
    let (lower, _) = stencil.way_down()?;
    (!entry.may_reach(lower.value)).then_some(lower)
}

/// From the rim of a round step, all the rays may pass by the next. So they are cast again from their middle.
async fn next_step(stencil: &Stencil<'_>) -> Option<Point> {
    if let Some((lower, _)) = stencil.way_down() {
        return Some(lower);
    }
    is_on("look-again").then_some(())?;
    let (problem, level) = (stencil.problem, stencil.centre.value);
    let middle = Some(problem.probe(stencil.middle()).await).filter(|it| it.value <= level)?;
    let shortest = stencil.rays().map(|it| it.step.abs()).fold(1.0, f64::min);
    let again = Stencil::new(problem, &middle, shortest / GROWTH, 2.0, 0.0).await;
    let lower = again.way_down().map_or(middle, |it| it.0);
    stencil.is_clear(lower.value - level).then_some(lower)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::archive::Status;
    use crate::testing::{bowl, run, search};

    #[test]
    fn a_round_step_leads_down_from_every_side_however_large_its_error_and_the_lowest_does_not() {
        let steps = |x: &[f64]| (100.0 * bowl(x)).floor();
        run(2, steps, async |problem| {
            for angle in (0..60).map(|it| 0.1 * f64::from(it)) {
                for (radius, leads_down) in [(0.13, true), (0.099, false)] {
                    let place = [libm::cos(angle), libm::sin(angle)].map(|it| 0.3 + radius * it);
                    let entry = Entry {
                        value_error: 5.0,
                        ..Entry::new(problem.probe(place.into()).await, Status::Uncertified)
                    };
                    let lower = step_down(&search(problem), problem, &entry).await;
                    assert_eq!(lower.is_some(), leads_down, "{angle}, {radius}");
                }
            }
        });
    }
}
