//! A search that has come down on a listed set needs no certificate of its own.

use super::continuation::{LONGEST_STEP, Walker};
use crate::Termination;
use crate::archive::Archive;
use crate::certify::tie_tolerance;
use crate::descent::Descent;
use crate::problem::Aim;
use crate::runtime::{ablation::is_on, trace::Event};
use crate::solver::{Cause, Halt};
use crate::state::LocalSearch;

/// From farther off, a walk that fails costs more than the others save. Tuned on redundant fits.
const LONGEST_WALK: f64 = 2.0 * LONGEST_STEP;

/// Ends the search if it has halted level with a listed set, and a short walk joins them. That costs a
/// fraction of the restart test. Roots, constraints and integers have tests of their own to pass first.
pub(crate) async fn stop_on_known_set(
    search: &mut LocalSearch,
    descent: &Descent,
    halt: Halt,
) -> Result<(), Termination> {
    let (findings, space) = (search.findings.clone(), descent.problem().space());
    let is_suited = !(space.aim == Aim::Roots || space.has_fingerprint)
        && descent.problem().dimension() == space.axes.len()
        && halt.cause != Cause::ClosingIn;
    if findings.archive().sets.is_empty() || !is_suited || !is_on("walk-before-check") {
        return Ok(());
    }
    let here = descent.best_in_cube();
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
                let end = stop_on_known_set(search, &halted, Cause::SmallStep.at(0.0, 1.0)).await;
                assert_eq!(
                    matches!(end, Err(Termination::Known(_))),
                    is_known,
                    "{end:?}"
                );
            }
        });
    }
}
