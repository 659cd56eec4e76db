//! Between an evaluation in the user's terms and a response in those of a search.

use mmop_local::{Aim, Response};

use crate::domain::Domain;
use crate::evaluation::{Evaluation, Rows};
use crate::outcome::Outputs;

/// The response at `position` of the unit cube, which stands for `point`.
pub(crate) fn response(
    domain: &Domain,
    position: &[f64],
    point: &[f64],
    evaluation: Evaluation,
) -> Response {
    let score = domain.score(evaluation.value);
    let is_unbounded = evaluation.inequalities.contains(&f64::INFINITY)
        || evaluation.equalities.iter().any(|it| it.is_infinite());
    if evaluation.holds_nan() || is_unbounded || score == f64::NEG_INFINITY {
        return Response::of_value(position.to_vec(), f64::INFINITY);
    }
    let has_derivatives = evaluation.has_derivatives();
    let mut outputs = evaluation.residuals.unwrap_or_else(|| vec![-score]);
    let inequalities = outputs.len()..outputs.len() + evaluation.inequalities.len();
    outputs.extend(evaluation.inequalities.iter().chain(&evaluation.equalities));

    let mut derivatives = Vec::new();
    let mut append = |rows: &Option<Rows>, sign: f64, end: usize| {
        for row in rows.iter().flatten() {
            let columns = domain.variables.iter().zip(point).zip(row);
            let free = columns.filter(|((variable, _), _)| variable.is_free());
            derivatives
                .extend(free.map(|((variable, &x), slope)| variable.along_axis(x, sign * slope)));
        }
        derivatives.resize(end * position.len(), f64::NAN);
    };
    if has_derivatives {
        append(&evaluation.jacobian, -domain.value(1.0), inequalities.start);
        append(&evaluation.constraint_jacobian, 1.0, outputs.len());
    }
    Response {
        position: position.to_vec(),
        value: -score,
        outputs,
        inequalities,
        derivatives,
    }
}

/// What the user's code gave besides the value.
pub(crate) fn outputs(aim: Aim, response: &Response) -> Outputs {
    let (outputs, inequalities) = (&response.outputs, &response.inequalities);
    let residuals = if aim == Aim::Value {
        0
    } else {
        inequalities.start
    };
    Outputs {
        residuals: outputs[..residuals].to_vec(),
        inequalities: outputs[inequalities.clone()].to_vec(),
        equalities: outputs[inequalities.end..].to_vec(),
    }
}
