//! Whether equations and constraints hold at a point. Each is judged by how much it changes nearby,
//! so its units do not matter.

use std::ops::Range;
use std::sync::Arc;

use super::rounding::{self, change, is_another};
use super::{Diagnosis, Handover, Refutation};
use crate::descent::Descent;
use crate::numerics::linearisation::Linearisation;
use crate::numerics::noise::noise;
use crate::numerics::vector::{along_or_turn, basis, length};
use crate::problem::{
    Aim, Axis, CAUTIOUS_STEP, Evaluated, FINEST_STEP, RESOLUTION, Response, Subproblem, TOLERANCE,
    rounding,
};
use crate::runtime::{Note, ablation::is_on};
use crate::solver::levenberg_marquardt::find_zeros;
use crate::state::LocalSearch;

/// A straight output changes over the tolerance by this share of its change over the resolution.
/// Derived from those two.
const SHARE: f64 = TOLERANCE / RESOLUTION;

/// The test of one point. An *output* is a residual or a constraint, and has a row in the Jacobian.
pub(super) struct Feasibility {
    pub here: Evaluated,
    /// The equations and constraints, whose excesses must be zero.
    pub rows: Range<usize>,
    /// For each output, the excess that counts as none.
    pub allowed: Vec<f64>,
    /// What that would be if the output were straight over the resolution.
    pub linear_allowance: Vec<f64>,
    /// Responses on opposite sides, at the resolution.
    pub sides: Vec<Evaluated>,
}

/// Tests `here`. The minimum of a merit function, or a point that is all but a root, is first taken the
/// rest of the way by Levenberg and Marquardt's method if it fails.
pub(super) async fn test_feasibility(
    search: &mut LocalSearch,
    descent: &Descent,
    here: Evaluated,
) -> Feasibility {
    let (problem, aim) = (descent.problem(), descent.problem().space().aim);
    let mut tested = Feasibility::untested(here, aim);
    let is_far = |it: &Linearisation| {
        it.infeasibility(tested.rows.clone()) > RESOLUTION.max(search.difference_step)
    };
    if tested.rows.is_empty() || descent.solver.linearisation().is_some_and(is_far) {
        return tested;
    }
    tested.test(search, problem).await;
    // At a multiple root, the usual differences are longer than the way that is left.
    let is_near_root =
        aim == Aim::Roots && tested.violated().all(|row| tested.is_near(row)) && is_on("close-in");
    if !tested.all_hold() && problem.dimension() > 0 && (is_near_root || descent.minimises_merit())
    {
        let step = if is_near_root {
            FINEST_STEP
        } else {
            search.difference_step
        };
        let start = Linearisation::unmeasured(tested.here);
        let end = find_zeros(problem, tested.rows.start, start, RESOLUTION, step).await;
        tested = Feasibility::untested((end.point, end.response), aim);
        tested.test(search, problem).await;
    }
    if tested.all_hold() && aim != Aim::Roots {
        search
            .oracle
            .note(Note::Feasible(Arc::clone(&tested.here.1)));
    }
    tested
}

impl Feasibility {
    fn untested(here: Evaluated, aim: Aim) -> Self {
        let [allowed, linear_allowance] = [0; 2].map(|_| vec![0.0; here.1.outputs.len()]);
        let (rows, sides) = (here.1.equations(aim), Vec::new());
        Self {
            here,
            rows,
            allowed,
            linear_allowance,
            sides,
        }
    }

    pub fn all_hold(&self) -> bool {
        self.here.1.is_valid() && self.violated().next().is_none()
    }

    /// Itself, unless it refutes its point.
    pub fn require(self) -> Result<Self, Refutation> {
        let handover = Handover::new(Diagnosis::Infeasible, &self.here.0);
        self.all_hold().then_some(self).ok_or(handover.into())
    }

    /// The outputs that do not yet count as zero.
    fn violated(&self) -> impl Iterator<Item = usize> {
        (self.rows.clone()).filter(|&row| self.here.1.violation_of(row) > self.allowed[row])
    }

    fn is_near(&self, row: usize) -> bool {
        self.here.1.violation_of(row) <= self.linear_allowance[row]
    }

    /// The outputs must hold on the scale of the box. Where a variable is far smaller than its range,
    /// they must also hold on its own scale, or else with it at 0. Otherwise equations whose zeros are
    /// all near to 0 would seem to have them in common.
    async fn test(&mut self, search: &mut LocalSearch, problem: &Subproblem) {
        let x = self.here.0.position.clone();
        self.test_on(search, problem, &vec![1.0; x.len()]).await;
        let is_exact = (self.rows.clone()).all(|row| self.here.1.violation_of(row) == 0.0);
        let has_tiny_variable = scales(problem, &x).iter().any(|it| *it != 1.0);
        if is_exact || !self.all_hold() || !has_tiny_variable {
            return;
        }
        let zeroed = |(index, &x): (usize, &f64)| match zero_of(problem, index) {
            zero if (x - zero).abs() <= TOLERANCE => zero,
            _ => x,
        };
        let zeroed = Vec::from_iter(x.iter().enumerate().map(zeroed));
        let holds = zeroed != x
            && holds_finely(search, problem, problem.respond(zeroed).await).await
            || holds_finely(search, problem, self.here.clone()).await;
        if !holds {
            self.allowed.fill(0.0);
        }
    }

    /// Tests with each axis shrunk by its scale. The dearer probes come last, and only while an
    /// output has not passed on the cheaper.
    async fn test_on(&mut self, search: &mut LocalSearch, problem: &Subproblem, scales: &[f64]) {
        let shrunk =
            |line: Vec<f64>| Vec::from_iter(line.iter().zip(scales).map(|(d, scale)| d * scale));
        let line = shrunk(search.any_direction(problem));
        // A root needs these probes even if it is exact, to test its Jacobian by.
        if !self.all_hold() || problem.space().aim == Aim::Roots {
            self.sides = self.allow_for_slope(problem, &line).await;
        }
        if !self.all_hold() {
            for axis in 0..scales.len() {
                self.allow_for_slope(problem, &shrunk(basis(scales.len(), axis)))
                    .await;
            }
        }
        if !self.all_hold() {
            let violated = Vec::from_iter(self.violated());
            let allowed = rounding::allowances(&search.problem, &self.here.1, &violated).await;
            (allowed.into_iter().enumerate()).for_each(|(row, it)| self.allow(row, it));
        }
        if !self.all_hold() && !scales.is_empty() {
            self.allow_for_noise(search, problem).await;
        }
    }

    /// Allows each output its change over the tolerance along `line`, and returns the responses on
    /// both sides at the resolution.
    async fn allow_for_slope(&mut self, problem: &Subproblem, line: &[f64]) -> Vec<Evaluated> {
        let (x, here) = (self.here.0.position.clone(), Arc::clone(&self.here.1));
        let ends = [RESOLUTION, -RESOLUTION].map(|it| along_or_turn(&x, line, it));
        let ends = Vec::from_iter(ends.into_iter().filter(|_| length(line) > 0.0));
        let responses = problem.respond_all(ends.clone()).await;
        let sides = || {
            responses
                .iter()
                .zip([SHARE, -SHARE])
                .filter(|it| is_another(it.0, &here))
        };
        if let Some((far, share)) = sides().next() {
            // The lesser change counts, since a jump on one side says nothing of a zero.
            let least = |row| {
                sides()
                    .map(|it| change(&here, it.0, row).abs())
                    .fold(f64::INFINITY, f64::min)
            };
            let mut straight =
                Vec::from_iter((0..here.outputs.len()).map(|row| SHARE * least(row)));
            // Curvature inflates that, so an excess that needs it is held to the true change too.
            if self
                .violated()
                .any(|row| here.violation_of(row) <= straight[row])
            {
                let near = &problem
                    .respond_all([along_or_turn(&x, line, share * RESOLUTION)])
                    .await[0];
                for (row, straight) in straight.iter_mut().enumerate() {
                    let size = |from: &Response, to: &Response| change(from, to, row).abs();
                    // At a bound there is no other side to show a jump by.
                    match near.is_valid() && size(&here, near) < size(near, far) {
                        true => self.allow(row, straight.min(size(&here, near))),
                        false => *straight = 0.0,
                    }
                }
            }
            (self.linear_allowance.iter_mut().zip(straight))
                .for_each(|(most, it)| *most = most.max(it));
        }
        let points = ends.into_iter().map(|it| crate::Point::new(it, 0.0));
        points.zip(responses).collect()
    }

    /// Allows its noise to an output that reaches zero nearby. The bottom of a multiple root may also be
    /// rounded to just short of zero.
    async fn allow_for_noise(&mut self, search: &mut LocalSearch, problem: &Subproblem) {
        let here = Arc::clone(&self.here.1);
        let line = search.any_direction(problem);
        let violated = Vec::from_iter(self.violated());
        let read = |at: &Response| Vec::from_iter(violated.iter().map(|&row| at.outputs[row]));
        let noises = noise(
            problem,
            &self.here.0.position,
            &read(&here),
            &line,
            search.finest_spacing(),
            read,
        )
        .await;
        for (row, noise) in violated.into_iter().zip(noises) {
            let crosses = |it: &Evaluated| {
                it.1.is_valid() && it.1.outputs[row] * here.outputs[row].signum() <= 0.0
            };
            let reaches_zero = noise.reaches_zero || self.sides.iter().any(crosses);
            // The nearest that noise lets a solver come may be two noise levels from zero.
            let excess = 2.0 * noise.level;
            self.allow(
                row,
                if reaches_zero {
                    excess
                } else {
                    excess.min(self.linear_allowance[row])
                },
            );
        }
    }

    fn allow(&mut self, row: usize, excess: f64) {
        self.allowed[row] = self.allowed[row].max(excess);
    }
}

/// Whether the outputs hold `at` a point, with each variable on its own scale.
async fn holds_finely(search: &mut LocalSearch, problem: &Subproblem, at: Evaluated) -> bool {
    let scales = scales(problem, &at.0.position);
    let mut tested = Feasibility::untested(at, problem.space().aim);
    if !tested.all_hold() {
        tested.test_on(search, problem, &scales).await;
    }
    tested.all_hold()
}

/// Where along one of the subproblem's axes its variable would be 0.
fn zero_of(problem: &Subproblem, index: usize) -> f64 {
    match problem.space().axes[problem.axis(index)] {
        Axis::Bounded { zero } => zero,
        _ => f64::INFINITY,
    }
}

/// The share of the tolerance that each variable gets: all of it, unless the variable is under a
/// cautious step from 0. No less than rounding is asked.
fn scales(problem: &Subproblem, position: &[f64]) -> Vec<f64> {
    let own = |index: usize| (position[index] - zero_of(problem, index)).abs() / CAUTIOUS_STEP;
    let scale = |index: usize| {
        own(index)
            .max(rounding(position[index]) / TOLERANCE)
            .min(1.0)
    };
    (0..position.len()).map(scale).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numerics::vector::square;
    use crate::testing::{run_with_outputs, search};

    /// On the unit square, whose variables are their own coordinates.
    fn is_root(equations: fn(&[f64]) -> Vec<f64>, position: [f64; 2]) -> bool {
        run_with_outputs(
            Aim::Roots,
            2,
            |x| [equations(x), Vec::new(), Vec::new()],
            async |problem| {
                let mut tested =
                    Feasibility::untested(problem.respond(position.into()).await, Aim::Roots);
                tested.test(&mut search(problem), problem).await;
                tested.all_hold()
            },
        )
    }

    #[test]
    fn the_units_of_an_equation_do_not_matter() {
        for (offset, expected) in [(1e-11, true), (1e-7, false)] {
            assert_eq!(
                is_root(|x| vec![1e30 * (x[0] - 0.3)], [0.3 + offset, 0.5]),
                expected
            );
            assert_eq!(
                is_root(|x| vec![1e-30 * (x[0] - 0.3)], [0.3 + offset, 0.5]),
                expected
            );
        }
    }

    #[test]
    fn a_double_root_is_one_and_a_near_miss_a_jump_and_a_pole_are_not() {
        assert!(is_root(|x| vec![square(x[0] - 0.3)], [0.3 + 1e-10, 0.5]));
        assert!(!is_root(|x| vec![square(x[0] - 0.3) + 1e-15], [0.3, 0.5]));
        assert!(!is_root(
            |x| vec![x[0] - 0.3 + (x[0] - 0.3).signum()],
            [0.3, 0.5]
        ));
        assert!(!is_root(|x| vec![1.0 / (x[0] - 0.3)], [0.3 + 1e-12, 0.5]));
    }

    #[test]
    fn a_rounded_equation_holds_within_its_last_digit() {
        let rounded = |x: &[f64]| vec![f64::from(x[0] as f32) - 0.3];
        assert!(is_root(rounded, [0.3, 0.5]) && !is_root(rounded, [0.300_01, 0.5]));
    }

    #[test]
    fn a_tiny_variable_is_judged_on_its_own_scale_or_at_zero() {
        let tiny = |x: &[f64]| vec![x[0] * x[1] - 1e-14, x[0] - 2e-14];
        assert!(
            is_root(tiny, [2e-14, 0.5])
                && !is_root(tiny, [0.0, 0.5])
                && !is_root(tiny, [2e-14, 0.4])
        );
        assert!(is_root(|x| vec![square(x[0]), x[1] - 0.5], [1e-10, 0.5]));
    }
}
