//! A search that has come down on a listed minimum needs no certificate of its own.

use super::continuation::{LONGEST_STEP, Walker};
use super::hill_valley::are_one;
use crate::Termination;
use crate::archive::{Archive, Entry, Status};
use crate::certify::tie_tolerance;
use crate::descent::Descent;
use crate::problem::{Aim, Point};
use crate::runtime::{ablation::is_on, trace::Event};
use crate::solver::{Cause, Halt};
use crate::state::LocalSearch;

/// From farther off, a walk that fails costs more than the others save. Tuned on redundant fits.
const LONGEST_WALK: f64 = 2.0 * LONGEST_STEP;

/// Ends the search if it has halted on a listed minimum. To show that costs a fraction of the restart
/// test. Roots, constraints and integers have tests of their own to pass first.
pub(crate) async fn stop_on_known_minimum(
    search: &mut LocalSearch,
    descent: &Descent,
    halt: Halt,
) -> Result<(), Termination> {
    let space = descent.problem().space();
    let is_suited = !(space.aim == Aim::Roots || space.has_fingerprint)
        && descent.problem().dimension() == space.axes.len()
        && halt.cause != Cause::ClosingIn;
    let here = descent.best_in_cube();
    if is_suited && is_on("within-extent") {
        stop_within_extent(search, descent, &here).await?;
    }
    if is_suited && !search.findings.archive().sets.is_empty() && is_on("walk-before-check") {
        stop_on_set(search, descent, here).await?;
    }
    Ok(())
}

/// Ends the search if it is level with a listed set, and a short walk joins them.
async fn stop_on_set(
    search: &mut LocalSearch,
    descent: &Descent,
    here: Point,
) -> Result<(), Termination> {
    let findings = search.findings.clone();
    let error = search.value_error(here.value, descent.solver.predicted_decrease());
    let gap = |archive: &Archive, root: usize| {
        (archive[root].point.value - here.value).abs() - archive[root].value_error
    };
    let nearest = {
        let archive = findings.archive();
        let is_level =
            |it| archive[it].is_set() && archive.is_listed(it) && gap(&archive, it) <= error;
        let nearest = archive.nearest_part(&here.position, is_level);
        nearest.map(|it| (it.0, archive.root(it.1)))
    };
    let Some((_, root)) = nearest.filter(|it| it.0 < LONGEST_WALK) else {
        return Ok(());
    };
    let response = descent.here().await.1;
    if !response.constraints().is_empty() {
        return Ok(());
    }
    search.oracle.trace(Event::Identify);
    search.end_at(&response);
    let level = tie_tolerance(search, descent, &here, &descent.problem().unrestricted()).await;
    if gap(&findings.archive(), root) > level {
        return Ok(());
    }
    let (mut trail, set) = (vec![here.clone()], findings.archive()[root].clone());
    let mut walker = Walker {
        floor: here.value,
        ceiling: here.value.max(set.point.value) + search.either_error(&set, level),
        search,
        descent,
        goals: &[root],
        trail: &mut trail,
    };
    let Some(part) = walker.walk(&here.position).await else {
        return Ok(());
    };
    let archive = &mut *findings.archive_mut();
    archive.extend(archive.root(part), trail);
    Err(archive.revisit(part))
}

/// Ends the search if it is within the extent of a listed point that is as good, with no ridge between.
async fn stop_within_extent(
    search: &LocalSearch,
    descent: &Descent,
    here: &Point,
) -> Result<(), Termination> {
    let (number, mut known) = {
        let archive = search.findings.archive();
        let nearest = archive.nearest_part(&here.position, |it| archive.is_listed(it));
        let is_within = |&(away, it): &(f64, usize)| {
            let known = &archive[it];
            !known.is_set() && away < known.extent && known.may_reach(here.value)
        };
        let Some((_, number)) = nearest.filter(is_within) else {
            return Ok(());
        };
        (number, archive[number].clone())
    };
    if !descent.here().await.1.constraints().is_empty() {
        return Ok(());
    }
    search.oracle.trace(Event::Identify);
    let problem = descent.problem().unrestricted();
    known.point.position = (problem.space()).copy_near(&known.point.position, &here.position);
    let end = Entry {
        value_error: search.value_error(here.value, 0.0),
        ..Entry::new(here.clone(), Status::Uncertified)
    };
    match are_one(&problem, &end, &known).await {
        true => Err(search.findings.archive_mut().revisit(number)),
        false => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Effort;
    use crate::numerics::vector::square;
    use crate::solver::bfgs;
    use crate::testing::{descent, run, search};

    #[test]
    fn a_halt_on_a_listed_valley_ends_the_search_and_one_on_the_next_valley_does_not() {
        let valleys = |x: &[f64]| square(10.0 * (x[0] - 0.3) * (x[0] - 0.36));
        run(2, valleys, async |problem| {
            let (search, start) = (&mut search(problem), problem.probe(vec![0.28, 0.5]).await);
            search.descend(start, 1e-3, Effort::Thorough).await;
            for (x, is_known) in [(0.3, true), (0.36, false)] {
                let halted = descent(search, &bfgs::FORWARD, &[x, 0.56]).await;
                let end =
                    stop_on_known_minimum(search, &halted, Cause::SmallStep.at(0.0, 1.0)).await;
                assert_eq!(
                    matches!(end, Err(Termination::Known(_))),
                    is_known,
                    "{end:?}"
                );
            }
        });
    }

    #[test]
    fn a_halt_within_the_extent_of_a_listed_point_ends_the_search_unless_a_ridge_lies_between() {
        let wells = |x: &[f64]| (x[0] - 0.3).abs().min((x[0] - 0.302).abs()) + (x[1] - 0.5).abs();
        run(2, wells, async |problem| {
            let (search, point) = (&mut search(problem), problem.probe(vec![0.3, 0.5]).await);
            search.record(Entry {
                extent: 0.003,
                ..Entry::new(point, Status::Certified)
            });
            for (x, is_known) in [(0.2995, true), (0.3019, false), (0.29, false)] {
                let halted = descent(search, &bfgs::FORWARD, &[x, 0.5]).await;
                let halt = Cause::SmallStep.at(0.0, 1.0);
                let end = stop_on_known_minimum(search, &halted, halt).await;
                assert_eq!(end.is_err(), is_known, "{x}");
            }
        });
    }
}
