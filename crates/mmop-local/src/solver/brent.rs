//! Brent's method (1973, chapter 5) for one variable: parabolas within a bracket, and golden sections
//! where they fail. It only compares values then, so a kink, a cusp or a jump cannot mislead it.

use super::{Cause, Context, Halt, LocalSolver, Method, Needs, Smoothness, Step};
use crate::numerics::vector::GOLDEN;
use crate::problem::{Evaluated, Point, Subproblem, rounding};

pub(crate) static METHOD: Method = Method {
    name: "brent",
    needs: Needs::Values,
    assumes: Smoothness::Piecewise,
    start: |it| Box::new(Brent::new(it.at.0, it.radius)),
};

/// The shortest step. It is finer than a slope could lead, since a cusp still falls there. Derived: a few
/// hundred roundings.
const FINEST: f64 = 1e-13;

struct Brent {
    best: Point,
    /// The nearest points to its left and right that are no lower. On a bound, it is its own end.
    ends: [Option<Point>; 2],
    /// The second and third best points.
    others: Vec<Point>,
    /// The lengths of the last two steps, the newest first.
    steps: [f64; 2],
}

impl LocalSolver for Brent {
    fn step<'a>(&'a mut self, context: Context<'a>) -> Step<'a> {
        Box::pin(self.iterate(context.problem))
    }

    fn best(&self) -> &Point {
        &self.best
    }

    fn step_length(&self) -> f64 {
        self.width().unwrap_or(self.steps[0])
    }

    fn predicted_decrease(&self) -> f64 {
        let rises = self.rises().filter(|it| it.is_finite());
        rises.reduce(f64::min).unwrap_or(0.0)
    }

    fn restarted(&self, start: Evaluated, radius: f64) -> Box<dyn LocalSolver> {
        Box::new(Self::new(start.0, radius))
    }
}

impl Brent {
    fn new(best: Point, radius: f64) -> Self {
        Self {
            best,
            ends: [None, None],
            others: Vec::new(),
            steps: [radius.max(FINEST); 2],
        }
    }

    fn offset(&self, point: &Point) -> f64 {
        point.position[0] - self.best.position[0]
    }

    fn width(&self) -> Option<f64> {
        Some(self.offset(self.ends[1].as_ref()?) - self.offset(self.ends[0].as_ref()?))
    }

    fn rises(&self) -> impl Iterator<Item = f64> {
        (self.ends.iter().flatten()).map(|it| it.value - self.best.value)
    }

    async fn iterate(&mut self, problem: &Subproblem) -> Result<(), Halt> {
        let x = self.best.position[0];
        if x.fract() == 0.0 {
            self.ends[x as usize] = Some(self.best.clone());
        }
        let step = match &self.ends {
            [None, _] => -self.steps[0],
            [_, None] => self.steps[0],
            [Some(left), Some(right)] => {
                let room = [left, right].map(|it| self.offset(it));
                self.step_within(room)?
            }
        };
        let (trial, side) = (problem.probe(vec![x + step]).await, usize::from(step > 0.0));
        let other = match trial.value < self.best.value {
            true => (1 - side, std::mem::replace(&mut self.best, trial)),
            false => (side, trial),
        };
        if self.ends[side].is_none() && other.0 != side {
            // It is still on its way down.
            self.steps = [self.steps[0] / GOLDEN; 2];
        }
        self.ends[other.0] = Some(other.1.clone());
        self.others.push(other.1);
        self.others.sort_by(Point::best_first);
        self.others.truncate(2);
        Ok(())
    }

    /// The next step, given the `room` to the left and right.
    fn step_within(&mut self, room: [f64; 2]) -> Result<f64, Halt> {
        let wider = room[usize::from(room[1] > -room[0])];
        // A noise level from elsewhere could stop it short of the bottom of a multiple root.
        let (rise, noise) = (self.rises().fold(0.0, f64::max), rounding(self.best.value));
        if wider.abs() <= 2.0 * FINEST {
            return Err(Cause::SmallStep.at(wider.abs(), 2.0 * FINEST));
        } else if rise <= noise {
            return Err(Cause::SmallDecrease.at(rise, noise));
        }
        // Parabolas are believed only while their steps shrink.
        let is_safe = |it: &f64| room[0] < *it && *it < room[1] && it.abs() < 0.5 * self.steps[1];
        let (step, before) = match self.vertex().filter(is_safe) {
            Some(step) => (step, self.steps[0]),
            None => ((1.0 - GOLDEN) * wider, wider.abs()),
        };
        let is_crowded = |to: &f64| (step - to).abs() < FINEST;
        let step = match [room[0], 0.0, room[1]].iter().any(is_crowded) {
            true => FINEST.copysign(wider),
            false => step,
        };
        self.steps = [step.abs(), before];
        Ok(step)
    }

    /// The step to the vertex of the parabola through the three best points.
    fn vertex(&self) -> Option<f64> {
        let [second, third] = [self.others.first()?, self.others.get(1)?];
        let [a, b] = [second, third].map(|it| self.offset(it));
        let slopes = [(second, a), (third, b)].map(|it| (it.0.value - self.best.value) / it.1);
        Some(0.5 * (slopes[0] * b - slopes[1] * a) / (slopes[0] - slopes[1]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::solve;

    /// How far from 0.3 it ends, where `shape` is least at 0, and the evaluations that it takes.
    fn miss(shape: impl Fn(f64) -> f64) -> (f64, u64) {
        let (end, halt, spent) = solve(&METHOD, |x| shape(x[0] - 0.3), &[0.62]);
        assert!(halt.has_converged(), "{halt:?}");
        ((end.position[0] - 0.3).abs(), spent)
    }

    #[test]
    fn it_locates_a_kink_a_cusp_a_jump_and_a_hidden_constraint() {
        let shapes: [fn(f64) -> f64; 4] = [
            |x| x.max(-1e3 * x),
            |x| x.abs().sqrt(),
            |x| if x < 0.0 { 1.0 } else { x },
            |x| if x < 0.0 { f64::INFINITY } else { x },
        ];
        for (away, spent) in shapes.map(miss) {
            assert!(away <= 2.0 * FINEST && spent < 90, "{away} {spent}");
        }
    }

    #[test]
    fn parabolas_are_far_quicker_where_it_is_smooth() {
        let (away, spent) = miss(|x| x * x * (2.0 + x));
        assert!(away < 1e-9 && spent < 25, "{away} {spent}");
    }

    #[test]
    fn it_ends_exactly_on_a_bound_and_at_once_on_a_plateau() {
        assert_eq!(solve(&METHOD, |x| -x[0], &[0.5]).0.position, [1.0]);
        assert_eq!(solve(&METHOD, |x| x[0], &[1.0]).0.position, [0.0]);
        assert_eq!(solve(&METHOD, |_| 1.0, &[0.5]).2, 3);
    }
}
