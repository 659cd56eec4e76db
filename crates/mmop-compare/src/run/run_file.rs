//! A run's reported points as they change, in the format of the CEC niching competitions.

use std::collections::HashSet;
use std::fmt::Write;

use mmop_core::Optimum;

const ADD: i8 = 1;
const REMOVE: i8 = -1;
/// Empties the set, and then adds.
const RESET: i8 = 0;

#[derive(Default)]
pub struct RunFile {
    pub text: String,
}

impl RunFile {
    /// Appends the lines that turn the set `old` into `new`.
    pub fn replace(&mut self, old: &[Optimum], new: &[Optimum], evaluations: u64) {
        let (removed, added) = (without(old, new), without(new, old));
        // A removal is matched to six decimals, so it must not be tried among closer points.
        let has_twins = |points: &[Optimum]| {
            let rounded: HashSet<_> = points
                .iter()
                .map(|x| format!("{:.6?}", x.position()))
                .collect();
            rounded.len() < points.len()
        };
        let is_shorter = new.len() < removed.len() + added.len();
        if !new.is_empty() && (is_shorter || has_twins(old) || has_twins(new)) {
            for (index, point) in new.iter().enumerate() {
                self.line(point, evaluations, if index == 0 { RESET } else { ADD });
            }
        } else {
            removed
                .iter()
                .for_each(|point| self.line(point, evaluations, REMOVE));
            added
                .iter()
                .for_each(|point| self.line(point, evaluations, ADD));
        }
    }

    /// The time is not scored. It is 0, so that no file depends on the machine.
    fn line(&mut self, point: &Optimum, evaluations: u64, action: i8) {
        for x in point.position() {
            let _ = write!(self.text, "{x:?} ");
        }
        let _ = writeln!(
            self.text,
            "= {:?} @ {evaluations} 0 {action}",
            point.value()
        );
    }
}

fn without<'a>(points: &'a [Optimum], others: &[Optimum]) -> Vec<&'a Optimum> {
    let bits = |x: &Optimum| -> Vec<u64> { x.position().iter().map(|x| x.to_bits()).collect() };
    let others: HashSet<_> = others.iter().map(bits).collect();
    points
        .iter()
        .filter(|x| !others.contains(&bits(x)))
        .collect()
}
