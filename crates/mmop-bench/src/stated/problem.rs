//! One such problem.

use std::fmt;
use std::sync::Arc;

use mmop_core::{Domain, Evaluation, Problem};

use crate::maths::squared_distance;

pub(super) type Objective = dyn Fn(&[f64]) -> f64 + Send + Sync;
pub(super) type Outputs = dyn Fn(&[f64]) -> Vec<f64> + Send + Sync;

/// A system of equations, a fit or a design with limits, and the optima that count. All are
/// minimised. Cheap to clone.
///
/// ```
/// use mmop_bench::Stated;
///
/// let circle_and_ellipse = &Stated::equations()[20];
/// assert_eq!((circle_and_ellipse.name(), circle_and_ellipse.sought()), ("F21", 4));
/// assert!(circle_and_ellipse.holds(&[0.8164966, 1.1547005], 0.0).is_some());
/// let problem = circle_and_ellipse.problem()?; // for any optimizer
/// # Ok::<(), mmop_core::Error>(())
/// ```
#[derive(Clone)]
pub struct Stated {
    pub(super) name: String,
    budget: u64,
    bounds: Vec<(f64, f64)>,
    variables: Variables,
    function: Function,
    /// They hold where they are at most 0.
    limits: Option<Arc<Outputs>>,
    answer: Arc<Answer>,
}

#[derive(Clone, Copy)]
pub(super) enum Variables {
    Continuous,
    Periodic,
    Logarithmic,
    /// The first so many are whole numbers.
    Integer(usize),
}

#[derive(Clone)]
pub(super) enum Function {
    Value(Arc<Objective>),
    Fit(Arc<Outputs>),
    Roots(Arc<Outputs>),
}

#[derive(Default)]
pub(super) struct Answer {
    /// Empty where the optima are told apart by their values alone.
    pub positions: Vec<Vec<f64>>,
    /// One for each optimum.
    pub values: Vec<f64>,
    pub radius: f64,
    /// How far a value may be from its optimum's, unless the caller chooses that.
    pub tolerance: Option<f64>,
    /// The summed violation that a point may have.
    pub violation: f64,
    pub is_whole: bool,
}

impl Answer {
    /// Every root, from the rows of a table that start with `name`.
    pub(super) fn roots(table: &str, name: &str, tolerance: f64, radius: f64) -> Self {
        let rows = table
            .lines()
            .filter_map(|row| row.strip_prefix(name)?.strip_prefix(','));
        let numbers = |row: &str| row.split(',').filter_map(|it| it.parse().ok()).collect();
        Self {
            tolerance: Some(tolerance),
            is_whole: true,
            ..Self::tied(rows.map(numbers).collect(), 0.0, radius)
        }
    }

    pub(super) fn tied(positions: Vec<Vec<f64>>, value: f64, radius: f64) -> Self {
        Self {
            values: vec![value; positions.len()],
            positions,
            radius,
            ..Self::default()
        }
    }

    /// Any point whose value is within this share of the best.
    pub(super) fn best(value: f64, share: f64) -> Self {
        Self {
            values: vec![value],
            tolerance: Some(share * value.abs()),
            ..Self::default()
        }
    }
}

impl Stated {
    /// Its name within its suite.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The evaluations that a run gets.
    pub fn budget(&self) -> u64 {
        self.budget
    }

    /// One `(lower, upper)` pair for each variable.
    pub fn bounds(&self) -> &[(f64, f64)] {
        &self.bounds
    }

    /// The number of optima that count.
    pub fn sought(&self) -> usize {
        self.answer.values.len()
    }

    /// Their positions, or none where they are told apart by their values alone.
    pub fn optima(&self) -> &[Vec<f64>] {
        &self.answer.positions
    }

    /// Whether it has no optima but those that count, so that any other is false.
    pub fn has_no_others(&self) -> bool {
        self.answer.is_whole
    }

    /// What an optimizer gets to see.
    pub fn problem(&self) -> Result<Problem<'_>, mmop_core::Error> {
        self.watched(|_| {})
    }

    /// The same, and `watch` is called with each point that is evaluated.
    pub fn watched<'a>(
        &'a self,
        watch: impl Fn(&[f64]) + Sync + 'a,
    ) -> Result<Problem<'a>, mmop_core::Error> {
        let mut domain = match self.function {
            Function::Value(_) => Domain::minimize(&self.bounds),
            Function::Fit(_) => Domain::least_squares(&self.bounds),
            Function::Roots(_) => Domain::roots(&self.bounds),
        }?;
        domain = match self.variables {
            Variables::Continuous => Ok(domain),
            Variables::Periodic => (0..self.bounds.len()).try_fold(domain, Domain::periodic),
            Variables::Logarithmic => (0..self.bounds.len()).try_fold(domain, Domain::log_scale),
            Variables::Integer(count) => (0..count).try_fold(domain, Domain::integer),
        }?;
        if let (Function::Value(value), None) = (&self.function, &self.limits) {
            return Ok(Problem::new(domain, move |x| {
                watch(x);
                value(x)
            }));
        }
        Ok(Problem::simulator(domain, move |x| {
            watch(x);
            let evaluation = match &self.function {
                Function::Value(value) => Evaluation::value(value(x)),
                Function::Fit(all) | Function::Roots(all) => Evaluation::residuals(all(x)),
            };
            Ok::<_, mmop_core::Error>(evaluation.subject_to(self.limits(x)))
        }))
    }

    /// The objective or the sum of squares at `x`, or NaN if `x` has the wrong number of variables.
    pub fn value(&self, x: &[f64]) -> f64 {
        match &self.function {
            _ if x.len() != self.bounds.len() => f64::NAN,
            Function::Value(value) => value(x),
            Function::Fit(all) | Function::Roots(all) => all(x).iter().map(|r| r * r).sum(),
        }
    }

    /// The constraints at `x`, which hold where they are at most 0.
    pub fn limits(&self, x: &[f64]) -> Vec<f64> {
        let limits = self
            .limits
            .as_ref()
            .filter(|_| x.len() == self.bounds.len());
        limits.map_or(Vec::new(), |limits| limits(x))
    }

    /// The number of the optimum that `x` holds, from 0, if any. In the [constrained](Self::constrained)
    /// suite its value must be within `accuracy` of the best. The others have tolerances of their own.
    pub fn holds(&self, x: &[f64], accuracy: f64) -> Option<usize> {
        let (answer, value) = (&*self.answer, self.value(x));
        let error = |number: usize| (value - answer.values[number]).abs();
        let tolerance = answer.tolerance.unwrap_or(accuracy);
        let mut numbers = 0..self.sought();
        let first = numbers.clone().find(|&number| error(number) <= tolerance)?;
        let held = match &answer.positions[..] {
            [] => first,
            positions => {
                let away = |number: usize| self.squared_distance(x, &positions[number]);
                let nearest = numbers
                    .by_ref()
                    .min_by(|&a, &b| away(a).total_cmp(&away(b)))?;
                (away(nearest) <= answer.radius * answer.radius).then_some(nearest)?
            }
        };
        let violation: f64 = self
            .limits(x)
            .iter()
            .map(|g| if *g <= 0.0 { 0.0 } else { *g })
            .sum();
        (error(held) <= tolerance && violation <= answer.violation).then_some(held)
    }

    fn squared_distance(&self, a: &[f64], b: &[f64]) -> f64 {
        let Variables::Periodic = self.variables else {
            return squared_distance(a, b);
        };
        let gap = |((a, b), (lower, upper)): ((&f64, &f64), &(f64, f64))| {
            libm::remainder(a - b, upper - lower)
        };
        a.iter()
            .zip(b)
            .zip(&self.bounds)
            .map(gap)
            .map(|it| it * it)
            .sum()
    }

    pub(super) fn new(
        name: impl ToString,
        bounds: impl AsRef<[(f64, f64)]>,
        budget: u64,
        function: Function,
        answer: Answer,
    ) -> Self {
        Self {
            name: name.to_string(),
            budget,
            bounds: bounds.as_ref().to_vec(),
            variables: Variables::Continuous,
            function,
            limits: None,
            answer: Arc::new(answer),
        }
    }

    pub(super) fn subject_to(
        self,
        limits: impl Fn(&[f64]) -> Vec<f64> + Send + Sync + 'static,
    ) -> Self {
        Self {
            limits: Some(Arc::new(limits)),
            ..self
        }
    }

    pub(super) fn with(self, variables: Variables) -> Self {
        Self { variables, ..self }
    }
}

impl Function {
    pub(super) fn value(value: impl Fn(&[f64]) -> f64 + Send + Sync + 'static) -> Self {
        Self::Value(Arc::new(value))
    }
}

impl fmt::Debug for Stated {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Stated")
            .field("name", &self.name)
            .field("bounds", &self.bounds)
            .finish_non_exhaustive()
    }
}
