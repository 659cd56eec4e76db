//! One variable: its bounds, its kind, and the map from its axis of the unit cube.

use mmop_local::{Axis, Lattice};

use crate::InvalidInput;

/// Past this, a log scale can no longer tell one whole number from the next.
const MAX_INTEGER: f64 = 1e13;
/// A log scale that starts at 0 turns linear at this share of its upper bound. Derived: with the
/// resolution, that tells values apart down to about 1e-13 of the bound.
const KNEE: f64 = 1e-9;
/// Bounds this many times apart call for a log scale. Derived: on a linear one, their lowest three
/// decades are within the resolution.
const WIDE: f64 = 1e8;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Variable {
    pub lower: f64,
    pub upper: f64,
    pub log_scaled: bool,
    pub is_integer: bool,
    pub is_periodic: bool,
    /// The lower bound and the width on the scale that is searched.
    origin: f64,
    pub width: f64,
}

impl Variable {
    pub fn new(index: usize, lower: f64, upper: f64) -> Result<Self, InvalidInput> {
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
                is_integer: false,
                is_periodic: false,
                origin: lower,
                width,
            })
        }
    }

    /// Checks that its kinds go together, once one has been added, and works out its scale.
    pub fn settle(&mut self, label: &str) -> Result<(), InvalidInput> {
        let (lower, upper) = (self.lower, self.upper);
        let refuse_bounds = |allowed: &str| {
            let field = format!("the range of integer variable {label}");
            Err(InvalidInput::new(field, lower..=upper, allowed))
        };
        let may_start_at_zero = !self.is_integer && (KNEE * upper).is_normal();
        if self.log_scaled && (lower < 0.0 || lower == 0.0 && !may_start_at_zero) {
            let field = format!("the lower bound of log-scaled variable {label}");
            return Err(InvalidInput::new(
                field,
                lower,
                if may_start_at_zero {
                    "above 0, or 0 itself"
                } else {
                    "above 0"
                },
            ));
        } else if self.log_scaled && self.is_periodic {
            let (field, kind) = (
                format!("variable {label}"),
                format_args!("periodic and log-scaled"),
            );
            return Err(InvalidInput::new(field, kind, "only one of the two"));
        } else if self.is_integer && lower.ceil() > upper {
            return refuse_bounds("one that holds a whole number");
        } else if self.is_integer && upper.max(-lower) > MAX_INTEGER {
            return refuse_bounds(&format!("within {MAX_INTEGER:e} of 0"));
        } else if self.is_integer && self.is_periodic && (upper - lower).fract() != 0.0 {
            return refuse_bounds("a whole number wide, since it is periodic");
        }
        if self.log_scaled {
            self.origin = self.logarithm(lower);
            self.width = self.logarithm(upper) - self.origin;
        }
        Ok(())
    }

    /// Where its log scale turns linear, or 0.
    fn knee(&self) -> f64 {
        f64::from(self.lower == 0.0) * KNEE * self.upper
    }

    fn logarithm(&self, x: f64) -> f64 {
        match self.knee() {
            0.0 => libm::log(x),
            knee => libm::asinh(x / knee),
        }
    }

    #[inline]
    pub fn exponential(&self, scaled: f64) -> f64 {
        match self.knee() {
            0.0 => libm::exp(scaled),
            knee => knee * libm::sinh(scaled),
        }
    }

    pub fn calls_for_log_scale(&self) -> bool {
        !self.log_scaled && !self.is_periodic && self.lower > 0.0 && self.upper >= WIDE * self.lower
    }

    /// Whether it has more than one value.
    #[inline]
    pub fn is_free(&self) -> bool {
        match self.axis() {
            Axis::Integer(lattice) => lattice.last > lattice.first,
            _ => self.width > 0.0,
        }
    }

    #[inline]
    pub fn axis(&self) -> Axis {
        match (self.is_integer, self.is_periodic) {
            (false, false) if self.log_scaled && self.lower > 0.0 => Axis::Bounded {
                zero: f64::INFINITY,
            },
            (false, false) => Axis::Bounded {
                zero: -self.lower / self.width,
            },
            (false, true) => Axis::Periodic,
            (true, is_periodic) => Axis::Integer(Lattice {
                first: self.lower.ceil(),
                last: if is_periodic {
                    self.upper.ceil() - 1.0
                } else {
                    self.upper.floor()
                }
                .max(self.lower.ceil()),
                is_log_scaled: self.log_scaled,
                is_periodic,
            }),
        }
    }

    /// Whether `x` is the least or the greatest of several values, with none beyond.
    pub fn ends_at(&self, x: f64) -> bool {
        let ends = match self.axis() {
            Axis::Integer(lattice) => [lattice.first, lattice.last],
            _ => [self.lower, self.upper],
        };
        self.is_free() && !self.is_periodic && ends.contains(&x)
    }

    /// The value that is used for `x`: the upper bound of a period is its lower bound.
    pub fn principal(&self, x: f64) -> f64 {
        if self.is_periodic && x == self.upper {
            self.lower
        } else {
            x
        }
    }

    /// The derivative along its axis of the cube, from the `slope` at `x` in its own units.
    pub fn along_axis(&self, x: f64, slope: f64) -> f64 {
        match (self.is_integer, self.log_scaled) {
            (true, _) => 0.0,
            (false, true) => slope * libm::hypot(x, self.knee()) * self.width,
            (false, false) => slope * self.width,
        }
    }

    /// The second derivative of a real variable along its axis, over the first.
    pub fn bend(&self, x: f64) -> f64 {
        match self.log_scaled {
            true => self.width * x / libm::hypot(x, self.knee()),
            false => 0.0,
        }
    }

    /// Lands on the bounds exactly, and within them whatever the fraction, NaN included.
    #[inline]
    pub fn at(&self, fraction: f64, unscale: impl Fn(f64) -> f64) -> f64 {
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
    pub fn fraction_at(&self, x: f64) -> f64 {
        if let Axis::Integer(lattice) = self.axis() {
            lattice.fraction_at(x)
        } else if x == self.lower {
            0.0
        } else if x == self.upper {
            1.0
        } else {
            let scaled = if self.log_scaled {
                self.logarithm(x)
            } else {
                x
            };
            ((scaled - self.origin) / self.width).clamp(f64::MIN_POSITIVE, 1.0_f64.next_down())
        }
    }
}
