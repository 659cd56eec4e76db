//! How many numbers of each kind an evaluation must hold.

use std::sync::OnceLock;

use mmop_local::Aim;

use crate::evaluation::{Evaluation, Rows};
use crate::{Domain, InvalidInput};

/// What the domain calls for, and the counts that the first valid evaluation has fixed.
#[derive(Clone)]
pub(crate) struct Shape {
    aim: Aim,
    variables: usize,
    counts: OnceLock<[usize; 3]>,
    /// Whether that evaluation is an earlier run's.
    is_from_journal: bool,
}

impl Shape {
    pub fn new(domain: &Domain) -> Self {
        Self {
            aim: domain.aim,
            variables: domain.variables.len(),
            counts: OnceLock::new(),
            is_from_journal: false,
        }
    }

    /// The same, once a journal has been read, and before anything is evaluated.
    pub fn after_journal(self) -> Self {
        Self {
            is_from_journal: self.counts.get().is_some(),
            ..self
        }
    }

    /// The most numbers that an evaluation without derivatives holds, once that is known.
    pub fn size(&self) -> Option<usize> {
        Some(1 + self.counts.get()?.iter().sum::<usize>())
    }

    pub fn check(&self, evaluation: &Evaluation) -> Result<(), InvalidInput> {
        if evaluation.holds_nan() {
            return Ok(());
        }
        let residuals = evaluation.residuals.as_ref().map(Vec::len);
        let refuse =
            |count, allowed| Err(InvalidInput::new("the number of residuals", count, allowed));
        match (self.aim, residuals) {
            (Aim::Value, None) | (Aim::LeastSquares | Aim::Roots, Some(1..)) => {}
            (Aim::Value, Some(count)) => {
                return refuse(
                    count,
                    "left out: this domain is minimised or maximised, and takes a value",
                );
            }
            (_, Some(count)) => return refuse(count, "at least 1"),
            (_, None) => return refuse(0, "at least 1: this domain takes residuals, not a value"),
        }
        let counts = [
            residuals.unwrap_or(0),
            evaluation.inequalities.len(),
            evaluation.equalities.len(),
        ];
        let own = if residuals.is_some() {
            "Jacobian"
        } else {
            "gradient"
        };
        self.check_rows(own, &evaluation.jacobian, counts[0].max(1))?;
        let constraints = counts[1] + counts[2];
        self.check_rows(
            "constraints' Jacobian",
            &evaluation.constraint_jacobian,
            constraints,
        )?;

        let names = [
            "residuals",
            "inequality constraints",
            "equality constraints",
        ];
        let first = self.counts.get_or_init(|| counts);
        (0..3)
            .find(|&kind| counts[kind] != first[kind])
            .map_or(Ok(()), |kind| {
                let source = match self.is_from_journal {
                    true => " in the journal: a function that has changed needs a new journal",
                    false => "",
                };
                let allowed = format!("{}, as at the first point{source}", first[kind]);
                Err(InvalidInput::new(
                    format!("the number of {}", names[kind]),
                    counts[kind],
                    allowed,
                ))
            })
    }

    fn check_rows(
        &self,
        name: &str,
        rows: &Option<Rows>,
        count: usize,
    ) -> Result<(), InvalidInput> {
        let Some(rows) = rows else { return Ok(()) };
        if rows.len() != count {
            let allowed = format!("{count}, each with a derivative for every variable");
            let field = format!("the number of rows of the {name}");
            return Err(InvalidInput::new(field, rows.len(), allowed));
        }
        let Some(index) = rows.iter().position(|row| row.len() != self.variables) else {
            return Ok(());
        };
        let field = match name {
            "gradient" => "the length of the gradient".to_owned(),
            _ => format!("the length of row {index} of the {name}"),
        };
        let allowed = format!("the number of variables, {}", self.variables);
        Err(InvalidInput::new(field, rows[index].len(), allowed))
    }
}

/// What the user's code returns for one point: a plain problem's value, or a whole evaluation.
pub(crate) trait Answer: Clone + Send + Sync {
    fn check(&self, shape: &Shape) -> Result<(), InvalidInput>;
    fn into_evaluation(self) -> Evaluation;
    fn from_evaluation(evaluation: Evaluation) -> Self;
}

impl Answer for f64 {
    #[inline]
    fn check(&self, _: &Shape) -> Result<(), InvalidInput> {
        Ok(())
    }

    fn into_evaluation(self) -> Evaluation {
        Evaluation::value(self)
    }

    fn from_evaluation(evaluation: Evaluation) -> Self {
        evaluation.value
    }
}

impl Answer for Evaluation {
    fn check(&self, shape: &Shape) -> Result<(), InvalidInput> {
        shape.check(self)
    }

    fn into_evaluation(self) -> Evaluation {
        if self.holds_nan() {
            Self::value(f64::NAN)
        } else {
            self
        }
    }

    fn from_evaluation(evaluation: Evaluation) -> Self {
        evaluation
    }
}
