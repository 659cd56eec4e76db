//! The box and the direction of a problem, and the map from the unit cube to that box.

use mmop_local::{Aim, Axis};

use crate::names::Names;
use crate::outcome::Legend;
use crate::variable::Variable;
use crate::{Error, InvalidInput, MAX_DIMENSION};

/// The variables of a problem and its direction: a [`Problem`](crate::Problem) less its objective.
///
/// A variable whose bounds are equal is fixed, and costs the search nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub(crate) variables: Vec<Variable>,
    pub(crate) names: Names,
    pub(crate) maximizes: bool,
    pub(crate) aim: Aim,
}

impl Domain {
    /// Seeks minima within one `(lower, upper)` pair for each variable.
    pub fn minimize(bounds: impl AsRef<[(f64, f64)]>) -> Result<Self, Error> {
        Self::new(bounds.as_ref(), false)
    }

    /// Seeks maxima within one `(lower, upper)` pair for each variable.
    pub fn maximize(bounds: impl AsRef<[(f64, f64)]>) -> Result<Self, Error> {
        Self::new(bounds.as_ref(), true)
    }

    /// Seeks the roots of residuals that a [simulator](crate::Problem::simulator) gives, or that are
    /// [told](crate::AskTell::tell_evaluations). See [`Problem::roots`](crate::Problem::roots).
    pub fn roots(bounds: impl AsRef<[(f64, f64)]>) -> Result<Self, Error> {
        Self::minimize(bounds)?.aimed_at(Aim::Roots)
    }

    /// The same for the minima of their sum of squares.
    pub fn least_squares(bounds: impl AsRef<[(f64, f64)]>) -> Result<Self, Error> {
        Self::minimize(bounds)?.aimed_at(Aim::LeastSquares)
    }

    /// Gives each variable a name of its own, for the outcome's table and for messages.
    pub fn names(self, names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let names = Names::new(names.into_iter().map(Into::into), self.variables.len())?;
        Ok(Self { names, ..self })
    }

    /// Searches the variable at `index`, counted from 0, on a log scale, so that each decade gets
    /// the same attention. The objective and the outcome still see its plain value.
    ///
    /// A real variable may start at 0. Its scale is then linear below 1e-9 of its upper bound.
    pub fn log_scale(self, index: usize) -> Result<Self, Error> {
        self.mark(index, "log-scaled", |variable| variable.log_scaled = true)
    }

    /// Gives the variable at `index` only the whole numbers within its bounds.
    ///
    /// A point is then an optimum if no change of one integer variable by one is better, and its
    /// continuous variables are at their best. Neighbouring tied points are one plateau.
    pub fn integer(self, index: usize) -> Result<Self, Error> {
        self.mark(index, "integer", |variable| variable.is_integer = true)
    }

    /// Joins the two bounds of the variable at `index`, as for an angle. Its period is their width.
    /// An optimum on the seam is listed once, and is not on a boundary.
    pub fn periodic(self, index: usize) -> Result<Self, Error> {
        self.mark(index, "periodic", |variable| variable.is_periodic = true)
    }

    fn mark(mut self, index: usize, kind: &str, mark: fn(&mut Variable)) -> Result<Self, Error> {
        let count = self.variables.len();
        let variable = self.variables.get_mut(index).ok_or_else(|| {
            let allowed = format!("below the number of variables, {count}");
            InvalidInput::new(format!("the index of the {kind} variable"), index, allowed)
        })?;
        mark(variable);
        variable.settle(&self.names.label(index))?;
        Ok(self)
    }

    /// The same with the variable at `index` held at `value`, for a sweep.
    pub(crate) fn with_fixed(&self, index: usize, value: f64) -> Result<Self, InvalidInput> {
        let Some(variable) = self.variables.get(index) else {
            let allowed = format!("below the number of variables, {}", self.variables.len());
            return Err(InvalidInput::new(
                "the index of the swept variable",
                index,
                allowed,
            ));
        };
        self.check_value(index, value, "the sweep")?;
        let mut domain = self.clone();
        domain.variables[index] = Variable::new(index, value, value)?;
        domain.variables[index].is_integer = variable.is_integer;
        Ok(domain)
    }

    /// The mean of some points, on the scales that are searched.
    pub(crate) fn amid<'a>(&self, points: impl Iterator<Item = &'a [f64]> + Clone) -> Vec<f64> {
        let mean = |(index, variable): (usize, &Variable)| {
            let mut all = points.clone().map(|it| it[index]);
            if !variable.is_free() || variable.is_integer || variable.is_periodic {
                return all.next().unwrap_or(variable.lower);
            }
            let fraction =
                all.map(|x| variable.fraction_at(x)).sum::<f64>() / points.clone().count() as f64;
            variable.at(fraction, |it| {
                if variable.log_scaled {
                    variable.exponential(it)
                } else {
                    it
                }
            })
        };
        self.variables.iter().enumerate().map(mean).collect()
    }

    pub(crate) fn aimed_at(self, aim: Aim) -> Result<Self, Error> {
        if self.maximizes {
            let (field, allowed) = ("the direction of the domain", "minimize, for residuals");
            return Err(InvalidInput::new(field, format_args!("maximize"), allowed).into());
        }
        Ok(Self { aim, ..self })
    }

    /// Whether it is for one value on a box of continuous variables.
    pub(crate) fn is_plain(&self) -> bool {
        self.aim == Aim::Value
            && self
                .variables
                .iter()
                .all(|it| matches!(it.axis(), Axis::Bounded { .. }))
    }

    fn new(bounds: &[(f64, f64)], maximizes: bool) -> Result<Self, Error> {
        if !(1..=MAX_DIMENSION).contains(&bounds.len()) {
            let allowed = format!("from 1 to {MAX_DIMENSION}");
            return Err(InvalidInput::new("the number of variables", bounds.len(), allowed).into());
        }
        let variables = bounds
            .iter()
            .enumerate()
            .map(|(index, &(lower, upper))| Variable::new(index, lower, upper))
            .collect::<Result<_, _>>()?;
        Ok(Self {
            variables,
            names: Names::default(),
            maximizes,
            aim: Aim::Value,
        })
    }

    pub(crate) fn free_variables(&self) -> impl Iterator<Item = &Variable> {
        self.variables.iter().filter(|variable| variable.is_free())
    }

    /// Writes the points of the box that `units`, points of the unit cube, stand for. Both are laid
    /// end to end. Going a variable at a time decides its kind once for the whole batch.
    pub(crate) fn place(&self, units: &[f64], points: &mut [f64], dimension: usize) {
        let mut axis = 0;
        for (column, variable) in self.variables.iter().enumerate() {
            let points = points.chunks_exact_mut(self.variables.len());
            if !variable.is_free() {
                // Adding zero turns the -0.0 that a ceiling can give into 0.0.
                let only = if variable.is_integer {
                    variable.lower.ceil() + 0.0
                } else {
                    variable.lower
                };
                points.for_each(|point| point[column] = only);
                continue;
            }
            let rows = points.zip(units.chunks_exact(dimension));
            if let Axis::Integer(lattice) = variable.axis() {
                rows.for_each(|(point, unit)| point[column] = lattice.number_at(unit[axis]));
            } else if variable.log_scaled {
                let unscale = |scaled| variable.exponential(scaled).max(variable.lower);
                rows.for_each(|(point, unit)| point[column] = variable.at(unit[axis], unscale));
            } else {
                rows.for_each(|(point, unit)| point[column] = variable.at(unit[axis], |x| x));
            }
            axis += 1;
        }
    }

    /// The point of the unit cube that stands for a starting point.
    pub(crate) fn locate(&self, name: &str, point: &[f64]) -> Result<Vec<f64>, InvalidInput> {
        if point.len() != self.variables.len() {
            let allowed = format!("the number of variables, {}", self.variables.len());
            return Err(InvalidInput::new(
                format!("the length of {name}"),
                point.len(),
                allowed,
            ));
        }
        let mut unit = Vec::new();
        for (index, (&x, variable)) in point.iter().zip(&self.variables).enumerate() {
            self.check_value(index, x, name)?;
            if variable.is_free() {
                unit.push(variable.fraction_at(variable.principal(x)));
            }
        }
        Ok(unit)
    }

    fn check_value(&self, index: usize, x: f64, name: &str) -> Result<(), InvalidInput> {
        let variable = &self.variables[index];
        let (lower, upper) = (variable.lower, variable.upper);
        if !(lower..=upper).contains(&x) || (variable.is_integer && x.fract() != 0.0) {
            let kind = if variable.is_integer {
                "a whole number "
            } else {
                ""
            };
            let allowed = format!("{kind}from {lower:?} to {upper:?}");
            return Err(InvalidInput::new(
                format!("variable {} of {name}", self.names.label(index)),
                x,
                allowed,
            ));
        }
        Ok(())
    }

    pub(crate) fn at_bounds(&self, point: &[f64]) -> impl Iterator<Item = usize> {
        self.indices(|index, variable| variable.ends_at(point[index]))
    }

    pub(crate) fn legend(&self) -> Legend {
        Legend {
            names: self.names.clone(),
            integers: self.indices(|_, it| it.is_integer).collect(),
            wide: self.indices(|_, it| it.calls_for_log_scale()).collect(),
        }
    }

    fn indices(&self, accepts: impl Fn(usize, &Variable) -> bool) -> impl Iterator<Item = usize> {
        (0..self.variables.len()).filter(move |&index| accepts(index, &self.variables[index]))
    }

    /// Higher is better, and NaN is worst.
    #[inline]
    pub(crate) fn score(&self, value: f64) -> f64 {
        if value.is_nan() {
            f64::NEG_INFINITY
        } else {
            self.value(value)
        }
    }

    /// The objective's value, exactly, from a score.
    #[inline]
    pub(crate) fn value(&self, score: f64) -> f64 {
        if self.maximizes { score } else { -score }
    }
}

/// One `(lower, upper)` pair for each variable, or a [`Domain`].
pub trait IntoDomain {
    /// The domain itself, or the one in which these bounds are minimised.
    fn into_domain(self) -> Result<Domain, Error>;
}

impl IntoDomain for Domain {
    fn into_domain(self) -> Result<Domain, Error> {
        Ok(self)
    }
}

impl<T: AsRef<[(f64, f64)]>> IntoDomain for T {
    fn into_domain(self) -> Result<Domain, Error> {
        Domain::minimize(self)
    }
}
