//! `mmop check`: one evaluation, with all that goes in and comes out.

use std::path::Path;

use crate::call::{Program, end_strays};
use crate::error::{Context, Error};
use crate::interrupt::Interrupt;
use crate::problem::{Inputs, Problem, Variable};
use crate::text::{complain, number, say};

/// The golden section. Its multiples avoid the middle and the diagonal, where a program may be degenerate.
const FRACTION: f64 = 0.381_966_011_250_105;
/// Tuned: a number with fewer significant digits has been rounded for print.
const FULL_DIGITS: usize = 10;

pub fn check(path: &Path) -> Result<(), Error> {
    let (problem, inputs) = &Problem::open(path)?;
    warn_of_unused(problem, inputs);
    let interrupt = &Interrupt::catch()?;
    let point = Vec::from_iter(
        (problem.variables.iter().zip(1..))
            .map(|(it, count)| inner_value(&it.1, (f64::from(count) * FRACTION).fract())),
    );
    let folder = new_folder(path)?;
    let named = problem.names().into_iter().zip(&point);
    let named = Vec::from_iter(named.map(|(name, x)| format!("{name} = {}", number(*x))));
    say(format!(
        "Point: {}\nFolder: {}",
        named.join(", "),
        folder.display()
    ));

    let call = Program {
        problem,
        inputs,
        interrupt,
    }
    .call(&point, &folder);
    end_strays(&folder);
    let call = call?;
    call.write_down(&folder)?;
    say(format!(
        "Command: {}\nTime: {}{}",
        call.command_line(),
        call.time(),
        call.printed()
    ));
    let reading = call.result.map_err(|failure| {
        Error::Failed(format!(
            "the program {}: {}",
            failure.cause.words(),
            failure.detail
        ))
    })?;
    say(&reading);
    let digits = |x: &f64| {
        format!("{:e}", x.abs())
            .find('e')
            .unwrap_or(0)
            .saturating_sub(1)
    };
    let is_smooth = problem.variables.iter().any(|it| !it.1.integer);
    if is_smooth && reading.leading.iter().all(|it| digits(it) < FULL_DIGITS) {
        say(
            "If the program rounds what it prints, have it print all 17 digits: a search then takes far fewer calls.",
        );
    }
    Ok(())
}

pub fn warn_of_unused(problem: &Problem, inputs: &Inputs) {
    for (index, name) in problem.names().into_iter().enumerate() {
        if !inputs.passes_on(index) {
            complain(&format!(
                "warning: neither the command nor a template has {{{name}}} or {{point}}"
            ));
        }
    }
}

fn inner_value(variable: &Variable, fraction: f64) -> f64 {
    let Variable { from, to, .. } = *variable;
    let x = variable.start.unwrap_or(match variable.log && from > 0.0 {
        true => (from.ln() + fraction * (to.ln() - from.ln())).exp(),
        false => from + fraction * (to - from),
    });
    match variable.integer {
        true => x.round().clamp(from.ceil(), to.floor()),
        false => x.clamp(from, to),
    }
}

/// It stays, to be looked at. A launcher needs it where other machines can see it too.
fn new_folder(problem: &Path) -> Result<std::path::PathBuf, Error> {
    let folder = std::path::absolute(problem.with_extension("check")).context("find", problem)?;
    let is_foreign = folder.exists() && !folder.join(crate::call::POINT).exists();
    match is_foreign {
        true => Err(Error::Mistake(format!(
            "{} is in the way of the check's folder",
            folder.display()
        ))),
        false => Ok(folder),
    }
}
