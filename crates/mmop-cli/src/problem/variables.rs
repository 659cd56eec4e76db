//! The table of variables as a domain.

use mmop_core::Domain;

use super::file::{File, Goal, Source, Variable};
use super::sweep::Sweep;
use crate::error::Error;

/// A placeholder, and a column of `optima.csv`.
const RESERVED: [&str; 2] = ["point", "value"];

/// Each with its name, the domain, and any starting point.
type Read = (Vec<(String, Variable)>, Domain, Option<Vec<f64>>);

pub fn read(file: &File, sweep: Option<&Sweep>, source: Source) -> Result<Read, Error> {
    let mut written = Vec::from_iter(&file.variables);
    written.sort_by_key(|it| it.0.span().start);
    let has_start = written.iter().any(|it| it.1.start.is_some());
    let (mut variables, parameter) = (Vec::new(), sweep.map(|it| (&it.name, it.variable())));
    written.extend(parameter.as_ref().map(|it| (it.0, &it.1)));
    for (key, variable) in written {
        let named = (key.get_ref().clone(), variable.clone());
        check(&named, has_start).map_err(|cause| source.mistake(key.span(), cause))?;
        variables.push(named);
    }
    let domain = domain(file.goal, &variables);
    let domain = domain.map_err(|cause| Error::Mistake(format!("{}: {cause}", source.name)))?;
    let start = variables.iter().map(|it| it.1.start).collect();
    Ok((variables, domain, start))
}

fn check(named: &(String, Variable), has_start: bool) -> Result<(), String> {
    let (name, variable) = named;
    if RESERVED.contains(&name.as_str()) {
        return Err(format!(
            "the name {name:?} has another meaning, so choose another"
        ));
    } else if name.contains(|it: char| it.is_control() || "{}".contains(it)) {
        return Err(format!(
            "the name {name:?} must have no braces or control characters"
        ));
    }
    let alone = domain(Goal::Minimize, std::slice::from_ref(named));
    alone.map_err(|it| {
        it.to_string()
            .replacen("variable 0", &format!("variable {name:?}"), 1)
    })?;
    let is_allowed = |x: f64| {
        (variable.from..=variable.to).contains(&x) && (!variable.integer || x.fract() == 0.0)
    };
    match variable.start {
        None if has_start => Err(format!(
            "{name:?} needs a start, since another variable has one"
        )),
        Some(x) if !is_allowed(x) => Err(format!(
            "the start of {name:?} is {x}, which it cannot take"
        )),
        _ => Ok(()),
    }
}

fn domain(goal: Goal, variables: &[(String, Variable)]) -> Result<Domain, mmop_core::Error> {
    let bounds = Vec::from_iter(variables.iter().map(|it| (it.1.from, it.1.to)));
    let mut domain = match goal {
        Goal::Minimize => Domain::minimize(bounds),
        Goal::Maximize => Domain::maximize(bounds),
        Goal::Roots => Domain::roots(bounds),
        Goal::LeastSquares => Domain::least_squares(bounds),
    }?
    .names(variables.iter().map(|it| &it.0))?;
    for (index, (_, variable)) in variables.iter().enumerate() {
        if variable.log {
            domain = domain.log_scale(index)?;
        }
        if variable.integer {
            domain = domain.integer(index)?;
        }
        if variable.periodic {
            domain = domain.periodic(index)?;
        }
    }
    Ok(domain)
}
