//! Compares a run's list with the right answer.

use mmop_core::{Optimum, Outcome};

use crate::case::{Case, Minimum, Others, Tolerance};
use crate::newton;

/// Known minima are tied if their values differ by less than this. It is above the rounding in any
/// case's list of minima, and far below any difference that a case means to have.
pub const TIE: f64 = 1e-9;

/// The minima that a run is meant to list.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Goal {
    /// All the local ones.
    Every,
    /// Only those that are tied for best.
    Best,
}

/// What one converged point is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finding {
    /// The first point at a minimum that is sought.
    Sought,
    /// The first point at another minimum.
    Other,
    /// At the same minimum, or on the same connected set, as an earlier point.
    Repeated,
    /// At no local minimum.
    False,
    /// At a local minimum that is not tied for best, when only those that are were asked for.
    Untied,
    /// At no known minimum, in a case that may have unknown ones.
    Unjudged,
}

impl Case {
    /// Whether `goal` allows `minimum` to be listed.
    pub fn allows(&self, goal: Goal, minimum: &Minimum) -> bool {
        goal == Goal::Every || minimum.value <= self.best() + TIE
    }

    /// How many minima a run with `goal` should list.
    pub fn sought(&self, goal: Goal) -> usize {
        let is_sought = |minimum: &&Minimum| minimum.is_sought && self.allows(goal, minimum);
        self.minima.iter().filter(is_sought).count()
    }

    /// Which of `minima` the point `x` stands for, if any.
    pub fn identify(&self, minima: &[Minimum], x: &[f64]) -> Option<usize> {
        let distances = minima.iter().map(|minimum| self.distance(minimum, x));
        let (index, distance) = distances.enumerate().min_by(|a, b| a.1.total_cmp(&b.1))?;
        let gap = ((self.function)(x) - minima[index].value).abs();
        (distance <= self.tolerance.position && gap <= self.tolerance.value).then_some(index)
    }

    /// What each of `points` is, given that all were marked converged.
    pub fn judge(&self, goal: Goal, points: &[&[f64]]) -> Vec<Finding> {
        let mut minima = self.minima.clone();
        let mut listed = Vec::new();
        let finding = |x: &&[f64]| {
            let known = self.identify(&self.minima, x);
            match known.or_else(|| self.confirm_other(x, &mut minima)) {
                None if self.others == Others::Unknown && goal == Goal::Every => Finding::Unjudged,
                None => Finding::False,
                Some(index) if !self.allows(goal, &minima[index]) => Finding::Untied,
                Some(index) if listed.contains(&index) => Finding::Repeated,
                Some(index) => {
                    listed.push(index);
                    if minima[index].is_sought {
                        Finding::Sought
                    } else {
                        Finding::Other
                    }
                }
            }
        };
        points.iter().map(finding).collect()
    }

    /// If `x` is a local minimum that is not listed, its place in `minima`, which may gain it.
    /// Only the value is tested, because Newton's method may slide along a connected set. So two
    /// points of such a set that are far apart count as two minima.
    fn confirm_other(&self, x: &[f64], minima: &mut Vec<Minimum>) -> Option<usize> {
        if self.others != Others::Smooth {
            return None;
        }
        let below = newton::minimize(&*self.function, &self.bounds, x);
        let value = (self.function)(x);
        let is_minimum = value - (self.function)(&below) <= Tolerance::SMOOTH.value;
        if !is_minimum || self.identify(&self.minima, &below).is_some() {
            return None;
        }
        let is_near = |minimum: &Minimum| self.distance(minimum, x) <= self.tolerance.position;
        minima.iter().position(is_near).or_else(|| {
            minima.push(Minimum {
                point: x.to_vec(),
                value,
                distance: None,
                is_sought: false,
            });
            Some(minima.len() - 1)
        })
    }
}

/// One run, judged.
#[derive(Clone, Debug)]
pub struct Verdict {
    /// The run's seed.
    pub seed: u64,
    /// Its converged points.
    pub converged: Vec<(Finding, Optimum)>,
    /// The points that it reports without marking them converged, the unfinished ones included.
    pub unconverged: Vec<Optimum>,
    /// How many minima it should have listed.
    pub sought: usize,
    /// Whether its first optimum, converged or not, stands for one of the best minima.
    pub leads_with_best: bool,
    /// Its estimate of what is unseen.
    pub unseen: Option<f64>,
}

impl Verdict {
    /// How many of the minima sought it lists as converged, and how many there are.
    pub fn found(&self) -> (usize, usize) {
        (self.count(Finding::Sought), self.sought)
    }

    /// Its converged points that are false or repeated.
    pub fn wrong_points(&self) -> usize {
        self.false_points() + self.count(Finding::Repeated)
    }

    /// Judges the `outcome` of a run on `case`.
    pub fn new(case: &Case, goal: Goal, outcome: &Outcome) -> Self {
        let (converged, mut unconverged): (Vec<_>, Vec<_>) =
            (outcome.optima().iter().cloned()).partition(Optimum::converged);
        unconverged.extend_from_slice(outcome.unfinished());
        let points: Vec<_> = converged.iter().map(Optimum::position).collect();
        let findings = case.judge(goal, &points);
        let first = outcome.optima().first();
        let first = first.and_then(|first| case.identify(&case.minima, first.position()));
        Self {
            seed: outcome.seed(),
            converged: findings.into_iter().zip(converged).collect(),
            unconverged,
            sought: case.sought(goal),
            leads_with_best: first.is_some_and(|it| case.allows(Goal::Best, &case.minima[it])),
            unseen: outcome.unseen(),
        }
    }

    /// How many converged points have this finding.
    pub fn count(&self, finding: Finding) -> usize {
        self.converged.iter().filter(|it| it.0 == finding).count()
    }

    /// How many converged points are no minimum, or none that the goal allows.
    pub fn false_points(&self) -> usize {
        self.count(Finding::False) + self.count(Finding::Untied)
    }

    /// Whether no converged point is false or repeated.
    pub fn is_true(&self) -> bool {
        self.false_points() + self.count(Finding::Repeated) == 0
    }

    /// What is wrong with the list, a line for each point or missed minimum. Empty if nothing is.
    pub fn complaints(&self, case: &Case, goal: Goal) -> String {
        let is_whole = self.count(Finding::Sought) == self.sought;
        if is_whole && self.is_true() && self.count(Finding::Unjudged) == 0 {
            return String::new();
        }
        let line = |label: &str, optimum: &Optimum| {
            let (x, value) = (optimum.position(), optimum.value());
            let distances = case
                .minima
                .iter()
                .map(|it| (case.distance(it, x), it.value));
            let nearest = distances.min_by(|a, b| a.0.total_cmp(&b.0));
            let (distance, least) = nearest.expect("a case has a minimum");
            let above = value - least;
            format!(
                "  {label}: {value:?} at {x:?}, {distance:.1e} from a minimum, {above:.1e} above\n"
            )
        };
        let mut text = String::new();
        let mut is_listed = vec![false; case.minima.len()];
        for (finding, optimum) in &self.converged {
            match (finding, case.identify(&case.minima, optimum.position())) {
                (Finding::Sought, Some(index)) => is_listed[index] = true,
                (Finding::Other, _) => {}
                _ => text += &line(&format!("{finding:?}").to_lowercase(), optimum),
            }
        }
        for optimum in &self.unconverged {
            text += &line("unconverged", optimum);
        }
        for (minimum, is_listed) in case.minima.iter().zip(is_listed) {
            if !is_listed && minimum.is_sought && case.allows(goal, minimum) {
                text += &format!("  missed: {:?} at {:?}\n", minimum.value, minimum.point);
            }
        }
        text
    }
}

/// The share of the sought minima that `runs` list as converged, if any are sought.
pub fn recall(runs: &[Verdict]) -> Option<f64> {
    let found: usize = runs.iter().map(|run| run.count(Finding::Sought)).sum();
    let sought: usize = runs.iter().map(|run| run.sought).sum();
    (sought > 0).then(|| found as f64 / sought as f64)
}
