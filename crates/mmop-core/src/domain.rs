//! The box and the direction of a problem, and the map from the unit cube to that box.

use crate::{Error, InvalidInput, MAX_DIMENSION};

/// The variables of a problem and its direction: a [`Problem`](crate::Problem) less its objective.
///
/// A variable whose bounds are equal is fixed, and costs the search nothing.
#[derive(Clone, Debug, PartialEq)]
pub struct Domain {
    pub(crate) variables: Vec<Variable>,
    pub(crate) maximizes: bool,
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

    /// Searches the variable at `index`, counted from 0, on a log scale, so that each decade gets
    /// the same attention. The objective and the outcome still see its plain value.
    pub fn log_scale(mut self, index: usize) -> Result<Self, Error> {
        let count = self.variables.len();
        let variable = self.variables.get_mut(index).ok_or_else(|| {
            let allowed = format!("below the number of variables, {count}");
            InvalidInput::new("the index of the log-scaled variable", index, allowed)
        })?;
        if variable.lower <= 0.0 {
            let field = format!("the lower bound of log-scaled variable {index}");
            return Err(InvalidInput::new(field, variable.lower, "above 0").into());
        }
        variable.log_scaled = true;
        variable.origin = libm::log(variable.lower);
        variable.width = libm::log(variable.upper) - variable.origin;
        Ok(self)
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
            maximizes,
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
                points.for_each(|point| point[column] = variable.lower);
                continue;
            }
            let rows = points.zip(units.chunks_exact(dimension));
            if variable.log_scaled {
                let unscale = |scaled| libm::exp(scaled).max(variable.lower);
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
            if !(variable.lower..=variable.upper).contains(&x) {
                let allowed = format!("from {:?} to {:?}", variable.lower, variable.upper);
                return Err(InvalidInput::new(
                    format!("variable {index} of {name}"),
                    x,
                    allowed,
                ));
            }
            if variable.is_free() {
                unit.push(variable.fraction_at(x));
            }
        }
        Ok(unit)
    }

    pub(crate) fn is_on_boundary(&self, point: &[f64]) -> bool {
        let mut pairs = point.iter().zip(&self.variables);
        pairs.any(|(&x, variable)| {
            variable.is_free() && [variable.lower, variable.upper].contains(&x)
        })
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

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub log_scaled: bool,
    /// The lower bound and the width on the scale that is searched.
    origin: f64,
    pub width: f64,
}

impl Variable {
    fn new(index: usize, lower: f64, upper: f64) -> Result<Self, InvalidInput> {
        let refuse = |part: &str, value: f64, allowed: &str| {
            Err(InvalidInput::new(
                format!("the {part} of variable {index}"),
                value,
                allowed,
            ))
        };
        let width = upper - lower;
        if !lower.is_finite() {
            refuse("lower bound", lower, "finite")
        } else if !upper.is_finite() {
            refuse("upper bound", upper, "finite")
        } else if lower > upper {
            refuse(
                "lower bound",
                lower,
                &format!("at most its upper bound, {upper:?}"),
            )
        } else if !width.is_finite() {
            refuse(
                "width",
                width,
                &format!("finite: {lower:?} and {upper:?} are too far apart"),
            )
        } else {
            Ok(Self {
                lower,
                upper,
                log_scaled: false,
                origin: lower,
                width,
            })
        }
    }

    #[inline]
    fn is_free(&self) -> bool {
        self.width > 0.0
    }

    /// Lands on the bounds exactly, and within them whatever the fraction, NaN included.
    #[inline]
    fn at(&self, fraction: f64, unscale: impl Fn(f64) -> f64) -> f64 {
        if fraction >= 1.0 {
            self.upper
        } else if fraction > 0.0 {
            let x = unscale(self.origin + fraction * self.width);
            if x < self.upper { x } else { self.upper }
        } else {
            self.lower
        }
    }

    /// Only the bounds themselves give 0 and 1, however the division rounds.
    fn fraction_at(&self, x: f64) -> f64 {
        if x == self.lower {
            0.0
        } else if x == self.upper {
            1.0
        } else {
            let scaled = if self.log_scaled { libm::log(x) } else { x };
            ((scaled - self.origin) / self.width).clamp(f64::MIN_POSITIVE, 1.0_f64.next_down())
        }
    }
}
