//! A problem together with its right answer.

use std::sync::Arc;

use mmop_core::Problem;

use crate::vector::square;

/// A function of a point.
pub type Function = Arc<dyn Fn(&[f64]) -> f64 + Send + Sync>;

/// A function to minimise on a box, with its local minima.
#[derive(Clone)]
pub struct Case {
    /// One `(lower, upper)` pair for each variable.
    pub bounds: Vec<(f64, f64)>,
    /// The objective.
    pub function: Function,
    /// The known local minima. The best is among them.
    pub minima: Vec<Minimum>,
    /// What is known of any others.
    pub others: Others,
    /// How close a point must be to a minimum to stand for it.
    pub tolerance: Tolerance,
}

/// An isolated local minimum, or a connected set of them.
#[derive(Clone)]
pub struct Minimum {
    /// The minimum, or one point of the set.
    pub point: Vec<f64>,
    /// The value there.
    pub value: f64,
    /// How far a point is from it, in box widths, if that is not the plain distance from `point`.
    pub distance: Option<Function>,
    /// Whether it counts towards recall. If not, listing it is neither asked for nor false.
    pub is_sought: bool,
}

/// What is known of the local minima that a [`Case`] does not list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Others {
    /// There are none.
    None,
    /// There are some, and the function is smooth, so Newton's method can confirm one.
    Smooth,
    /// There may be some, and nothing can confirm one: such a point is neither true nor false.
    Unknown,
}

/// How close a point must be to a minimum. It must meet both limits.
#[derive(Clone, Copy, Debug)]
pub struct Tolerance {
    /// In widths of the box.
    pub position: f64,
    /// In the function's own units.
    pub value: f64,
}

impl Tolerance {
    /// For a curvature of order 1 or more across the box, where each limit implies about the other.
    pub const SMOOTH: Self = Self::new(1e-3, 1e-6);
    /// The finest accuracy of the CEC suites. The value may rise only as the square of the distance
    /// along a kink or a fence, so the limit on position is one that this accuracy implies.
    pub const KINKED: Self = Self::new(1e-2, 1e-5);
    /// With only one minimum, the value alone says how far a point is from it.
    pub const CONVEX: Self = Self::new(f64::INFINITY, Self::KINKED.value);
    /// For a value from 100 to 1,000 that is printed to six digits: at most one step above the least.
    pub const PRINTED: Self = Self::new(1e-2, 1.5e-3);

    /// A limit on the position, and one on the value.
    pub const fn new(position: f64, value: f64) -> Self {
        Self { position, value }
    }
}

impl Case {
    /// A function whose only local minima are `points`.
    pub fn new(
        bounds: impl Into<Vec<(f64, f64)>>,
        function: impl Fn(&[f64]) -> f64 + Send + Sync + 'static,
        points: impl IntoIterator<Item = impl Into<Vec<f64>>>,
        tolerance: Tolerance,
    ) -> Self {
        let minimum = |point: Vec<f64>| Minimum {
            value: function(&point),
            point,
            distance: None,
            is_sought: true,
        };
        Self {
            minima: points.into_iter().map(Into::into).map(minimum).collect(),
            bounds: bounds.into(),
            function: Arc::new(function),
            others: Others::None,
            tolerance,
        }
    }

    /// Adds a local minimum that need not be listed.
    pub fn tolerating(mut self, point: &[f64]) -> Self {
        self.minima.push(Minimum {
            point: point.to_vec(),
            value: (self.function)(point),
            distance: None,
            is_sought: false,
        });
        self
    }

    /// Says that there are other local minima.
    pub fn with_others(self, others: Others) -> Self {
        Self { others, ..self }
    }

    /// What an optimizer gets to see: the box and the function.
    pub fn problem(&self) -> Problem<'_> {
        Problem::minimize(&self.bounds, &*self.function).expect("a valid box")
    }

    /// The least value.
    pub fn best(&self) -> f64 {
        let values = self.minima.iter().map(|minimum| minimum.value);
        values.fold(f64::INFINITY, f64::min)
    }

    /// How far `x` is from `minimum`, in widths of the box.
    pub fn distance(&self, minimum: &Minimum, x: &[f64]) -> f64 {
        if let Some(distance) = &minimum.distance {
            return distance(x);
        }
        let axes = self.bounds.iter().zip(x).zip(&minimum.point);
        let squares = axes.map(|(((low, high), a), b)| square((a - b) / (high - low)));
        squares.sum::<f64>().sqrt()
    }
}

/// Gives `problem` the gradient of its `function`, which must be defined a little beyond the unit cube.
/// Beside a kink or a jump it is wrong, and where a side is NaN it is taken from the other.
pub fn with_gradient<'a>(problem: Problem<'a>, function: &'a Function) -> Problem<'a> {
    /// Short enough for valleys of a condition of 1e10, and good to some eight digits.
    const STEP: f64 = 1e-8;
    problem.gradient(move |x| {
        let (mut probe, centre) = (x.to_vec(), function(x));
        let slope = |axis: usize| {
            let sides = [STEP, -STEP].map(|step| {
                probe[axis] = x[axis] + step;
                (function(&probe) - centre) / (probe[axis] - x[axis])
            });
            probe[axis] = x[axis];
            Some(sides[0].midpoint(sides[1]))
                .filter(|it| !it.is_nan())
                .unwrap_or(sides[0].max(sides[1]))
        };
        Vec::from_iter((0..x.len()).map(slope))
    })
}

/// The ways to pose constraints `g <= 0` to an optimizer that sees only a value.
#[derive(Clone, Copy, Debug)]
pub enum Constraints {
    /// NaN wherever one is broken.
    Fence,
    /// This weight times the summed violation is added.
    Penalty(f64),
}

impl Constraints {
    /// What the optimizer sees where the objective is `value` and the constraints are `g`.
    pub fn apply(self, value: f64, g: impl IntoIterator<Item = f64>) -> f64 {
        let violation: f64 = g.into_iter().map(|g| g.max(0.0)).sum();
        match self {
            Self::Fence if violation > 0.0 => f64::NAN,
            Self::Fence => value,
            Self::Penalty(weight) => value + weight * violation,
        }
    }
}

/// `value` as it reads back after being printed to six significant digits.
pub fn six_digits(value: f64) -> f64 {
    format!("{value:.5e}").parse().expect("a printed number")
}

/// `point` with every choice of signs for its coordinates that are not zero.
pub fn reflections(point: &[f64]) -> Vec<Vec<f64>> {
    let mut all = vec![point.to_vec()];
    for axis in (0..point.len()).filter(|&axis| point[axis] != 0.0) {
        let mut mirrored = all.clone();
        mirrored.iter_mut().for_each(|x| x[axis] = -x[axis]);
        all.extend(mirrored);
    }
    all
}
