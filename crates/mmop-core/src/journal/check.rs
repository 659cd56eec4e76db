//! Whether the objective still gives what a journal holds, rounding and noise aside.

use std::collections::HashMap;
use std::fmt;

use super::Entry;
use crate::Evaluation;
use crate::interruption::Interruption;

/// Tuned: above what another machine's `libm` or order of sums leaves, and below any edit of data.
const ROUNDING: f64 = 1e-10;
/// Tuned: the first lines of a journal that give the usual size of its numbers.
pub(super) const EARLY_LINES: usize = 16;
/// Tuned: the calls at a point before its recorded value is given up on.
const MOST_CALLS: usize = 8;
/// Derived: eight normal draws span 2.85 deviations on average, so a value that is this many spans
/// beyond them all is about 7 from their mean.
const SPANS: f64 = 2.0;

pub(super) enum Verdict {
    /// No call could be made.
    Unchecked,
    Agrees,
    Differs(Change),
}

/// Calls the objective at each entry's point. It answers fewer once the budget or the time is spent.
pub(crate) trait Ask: FnMut(&[Entry]) -> Result<Vec<Evaluation>, Interruption> {}
impl<F: FnMut(&[Entry]) -> Result<Vec<Evaluation>, Interruption>> Ask for F {}

/// An entry that agrees costs one call. One that does not is repeated, to tell noise from change.
/// A noisy record may be a freak, as the best of many is, so it then takes two points to refuse.
pub(super) fn judge(
    entries: &[Entry],
    early: &[Entry],
    mut ask: impl Ask,
) -> Result<Verdict, Interruption> {
    let sizes = usual_sizes(early);
    let (mut verdict, mut is_noisy, mut doubted) = (Verdict::Unchecked, false, Vec::new());
    for (entry, first) in entries.iter().zip(ask(entries)?) {
        let mut fresh = vec![first];
        let mut found = compare(entry, &fresh, &sizes);
        while !found.changes.is_empty()
            && fresh.len() < MOST_CALLS
            && let Some(another) = ask(std::slice::from_ref(entry))?.pop()
        {
            fresh.push(another);
            found = compare(entry, &fresh, &sizes);
        }
        is_noisy |= found.is_noisy;
        for change in found.changes {
            let is_confirmed = fresh.len() == MOST_CALLS && doubted.contains(&change.part);
            if !is_noisy || is_confirmed {
                return Ok(Verdict::Differs(change));
            }
            doubted.push(change.part);
        }
        verdict = Verdict::Agrees;
    }
    Ok(verdict)
}

#[derive(Default)]
struct Comparison {
    changes: Vec<Change>,
    /// Whether the fresh evaluations differ among themselves.
    is_noisy: bool,
}

fn compare(entry: &Entry, fresh: &[Evaluation], sizes: &HashMap<Part, f64>) -> Comparison {
    let mut comparison = Comparison::default();
    for part in Part::all_of(&entry.evaluation) {
        let size = sizes.get(&part).copied().unwrap_or(0.0);
        let then = part.numbers(&entry.evaluation);
        let mut now = Vec::from_iter(fresh.iter().map(|it| part.numbers(it)));
        // A failed call has only a value, and derivatives may be left out.
        now.retain(|it| it.len() == then.len());

        let pairs = now.iter().flat_map(|a| now.iter().map(move |b| (a, b)));
        let spans = Vec::from_iter(pairs.filter_map(|(a, b)| Gap::widest(a, b, size)));
        comparison.is_noisy |= !spans.is_empty();
        let finite = spans.iter().map(Gap::width).filter(|it| it.is_finite());
        let allowed = SPANS * finite.fold(0.0, f64::max);

        let beyond_noise = |it| Gap::widest(&then, it, size).filter(|gap| gap.width() > allowed);
        let gaps: Option<Vec<_>> = now.iter().map(|it| beyond_noise(it)).collect();
        if let Some(gap) = gaps.and_then(|mut all| all.pop()) {
            let point = entry.point.clone();
            comparison.changes.push(Change { part, point, gap });
        }
    }
    comparison
}

/// Near a zero, rounding is that of the terms that cancelled, which the size elsewhere stands for.
/// The lower quartile of distinct sizes is deaf to penalties such as 1e30.
fn usual_sizes(early: &[Entry]) -> HashMap<Part, f64> {
    let mut all = HashMap::<Part, Vec<f64>>::new();
    for Entry { evaluation, .. } in early {
        for part in Part::all_of(evaluation) {
            let sizes = part.numbers(evaluation).into_iter().map(f64::abs);
            (all.entry(part).or_default()).extend(sizes.filter(|it| it.is_finite()));
        }
    }
    let quartile = |(part, mut sizes): (Part, Vec<f64>)| {
        sizes.sort_by(f64::total_cmp);
        sizes.dedup();
        Some((part, *sizes.get(sizes.len() / 4)?))
    };
    all.into_iter().filter_map(quartile).collect()
}

/// Numbers of an evaluation that share a unit and a level of noise.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    Residuals,
    Value,
    Inequality(usize),
    Equality(usize),
    Derivatives,
    ConstraintDerivatives,
}

impl Part {
    fn all_of(evaluation: &Evaluation) -> impl Iterator<Item = Self> {
        ([Self::Residuals, Self::Value].into_iter())
            .chain((0..evaluation.inequalities.len()).map(Self::Inequality))
            .chain((0..evaluation.equalities.len()).map(Self::Equality))
            .chain([Self::Derivatives, Self::ConstraintDerivatives])
    }

    fn numbers(self, of: &Evaluation) -> Vec<f64> {
        match self {
            Self::Residuals => of.residuals.clone(),
            Self::Value => Some(vec![of.value]),
            Self::Inequality(index) => of.inequalities.get(index).map(|it| vec![*it]),
            Self::Equality(index) => of.equalities.get(index).map(|it| vec![*it]),
            Self::Derivatives => of.jacobian.as_ref().map(|rows| rows.concat()),
            Self::ConstraintDerivatives => of.constraint_jacobian.as_ref().map(|it| it.concat()),
        }
        .unwrap_or_default()
    }
}

/// Two numbers that differ by more than rounding.
struct Gap(f64, f64);

impl Gap {
    fn widest(first: &[f64], second: &[f64], usual_size: f64) -> Option<Self> {
        let is_real = |&Self(a, b): &Self| match a.is_finite() && b.is_finite() {
            true => (a - b).abs() > ROUNDING * a.abs().max(usual_size),
            false => a != b && !(a.is_nan() && b.is_nan()),
        };
        let gaps = first.iter().zip(second).map(|(&a, &b)| Self(a, b));
        (gaps.filter(is_real)).max_by(|a, b| a.width().total_cmp(&b.width()))
    }

    fn width(&self) -> f64 {
        // `min` turns NaN into infinity.
        (self.0 - self.1).abs().min(f64::INFINITY)
    }
}

pub(super) struct Change {
    part: Part,
    point: Vec<f64>,
    gap: Gap,
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (function, limit) = (
            "the function, its arguments or its data have",
            "a constraint or its limit has",
        );
        let (cause, what) = match self.part {
            Part::Residuals => (function, "a residual".into()),
            Part::Value => (function, "the value".into()),
            Part::Inequality(index) => (limit, format!("inequality {index}")),
            Part::Equality(index) => (limit, format!("equality {index}")),
            Part::Derivatives => ("the gradient or Jacobian has", "a derivative".into()),
            Part::ConstraintDerivatives => ("a constraint's Jacobian has", "a derivative".into()),
        };
        let (point, Gap(then, now)) = (&self.point, &self.gap);
        write!(
            f,
            "{cause} changed since it was written: at {point:?}, {what} was {then:?} and is now \
             {now:?}. Use a new file, or turn check_journal off if the old values still hold"
        )
    }
}
