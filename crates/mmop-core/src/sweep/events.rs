//! What happens between two values of a sweep, as far as the branches on either side tell.

use std::fmt;

use mmop_local::vector::{along, difference, dot, length};
use mmop_local::{Axis, RESOLUTION};

use super::diagram::{ACCELERATION, Diagram, Node, Way};

/// Two branches cross if they pass within this share of their relative move. Tuned on `sweeps.py`.
const NEAR_MISS: f64 = 0.25;

/// Something that happens to one or more branches between two neighbouring values.
#[derive(Clone, Debug, PartialEq)]
pub struct SweepEvent {
    pub(super) kind: SweepEventKind,
    pub(super) between: (f64, f64),
    pub(super) branches: Vec<usize>,
    pub(super) position: Vec<f64>,
}

/// The kinds of event. Which it is, is judged from the optima at the values alone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum SweepEventKind {
    /// Two roots meet and vanish, or an optimum vanishes inside the box.
    Fold,
    /// Branches run into another, as at a pitchfork.
    Merge,
    /// Two branches pass through each other.
    Crossing,
    /// A branch leaves the box.
    Boundary,
    /// A root becomes stable or unstable with no other event, as at a Hopf point.
    Stability,
    /// Another branch becomes the best.
    Best,
    /// A lone root ends inside the box: at a jump, a constraint or an invalid region, or beside a root
    /// that was missed.
    End,
}

impl SweepEvent {
    /// What happens.
    pub fn kind(&self) -> SweepEventKind {
        self.kind
    }

    /// The two values between which it happens, or at one of which. The lower comes first.
    pub fn between(&self) -> (f64, f64) {
        self.between
    }

    /// The indices of the [branches](super::Sweep::branches) that take part.
    pub fn branches(&self) -> &[usize] {
        &self.branches
    }

    /// About where it happens, with the parameter half-way between those values.
    pub fn position(&self) -> &[f64] {
        &self.position
    }
}

/// Its name in lower case.
impl fmt::Display for SweepEventKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&format!("{self:?}").to_lowercase())
    }
}

/// An event, by the indices of the diagram.
pub(super) struct Sign {
    pub kind: SweepEventKind,
    pub values: (usize, usize),
    pub branches: Vec<usize>,
    /// It lies amid these.
    pub nodes: Vec<Node>,
}

/// The last point of a branch on some way, short of the last value.
#[derive(Clone, Copy)]
struct End {
    branch: usize,
    node: Node,
    way: Way,
    beyond: usize,
}

pub(super) struct Reader<'a> {
    pub diagram: &'a Diagram<'a>,
    pub branches: &'a [Vec<Node>],
    /// What it means that a branch ends alone inside the box.
    pub lone_end: SweepEventKind,
}

impl Reader<'_> {
    pub fn signs(&self) -> Vec<Sign> {
        let mut signs = self.at_ends();
        signs.extend((1..self.diagram.spots.len()).flat_map(|value| self.crossings(value)));
        let changes = self.changes_of_stability().chain(self.changes_of_best());
        let is_explained = |change: &Sign| {
            let is_then =
                |it: &&Sign| it.values.0 < change.values.1 && change.values.0 < it.values.1;
            signs.iter().filter(is_then).any(|it| {
                change
                    .branches
                    .iter()
                    .all(|branch| it.branches.contains(branch))
            })
        };
        signs.extend(Vec::from_iter(changes.filter(|it| !is_explained(it))));
        signs.iter_mut().for_each(|it| it.branches.sort_unstable());
        signs.sort_by_key(|it| (it.values, it.branches.clone()));
        signs
    }

    fn at(&self, branch: usize, value: usize) -> Option<Node> {
        let nodes = &self.branches[branch];
        nodes.get(value.checked_sub(nodes[0].0)?).copied()
    }

    fn at_ends(&self) -> Vec<Sign> {
        let end = |branch: usize, way: Way| {
            let nodes = &self.branches[branch];
            let node = nodes[usize::from(way == Way::Up) * (nodes.len() - 1)];
            let beyond = self.diagram.beside(node.0, way)?;
            Some(End {
                branch,
                node,
                way,
                beyond,
            })
        };
        let ends = (0..self.branches.len()).flat_map(|it| Way::BOTH.map(|way| end(it, way)));
        let (mut ends, mut signs) = (Vec::from_iter(ends.flatten()), Vec::new());
        while let Some((first, second)) = self.closest_pair(&ends) {
            let pair = [ends.remove(second), ends.remove(first)];
            let sign = self.of_pair(pair);
            // A well that becomes two ends there as well.
            ends.retain(|it| {
                !(sign.branches.contains(&it.branch)
                    && it.node.0 == pair[0].beyond
                    && it.way != pair[0].way)
            });
            signs.push(sign);
        }
        for end in ends {
            let sign = self.of_lone(end);
            // With only the best listed, one ends where the next begins.
            match signs.iter_mut().find(|it| {
                it.values == sign.values
                    && (it.kind, sign.kind) == (SweepEventKind::Best, SweepEventKind::Best)
            }) {
                Some(other) => other.branches.extend(sign.branches),
                None => signs.push(sign),
            }
        }
        signs
    }

    fn reach(&self, end: End) -> f64 {
        // A branch of one point has no steps to go by.
        self.diagram
            .reach(end.node, end.beyond)
            .unwrap_or(ACCELERATION * ACCELERATION * self.diagram.small)
    }

    /// The two that are nearest to each other, of those that may be about to meet.
    fn closest_pair(&self, ends: &[End]) -> Option<(usize, usize)> {
        let gap = |(first, second): (usize, usize)| {
            let (a, b) = (ends[first], ends[second]);
            ((a.node.0, a.way) == (b.node.0, b.way)).then_some(())?;
            let gap = self.diagram.distance(a.node, b.node);
            let ahead = [a, b].map(|it| self.diagram.forecast(it.node, it.beyond, 0.1));
            let closes = match ahead {
                [Some(a), Some(b)] => gap == 0.0 || length(&self.diagram.offset(&a, &b)) < gap,
                _ => true,
            };
            (closes && gap <= self.reach(a) + self.reach(b)).then_some((gap, (first, second)))
        };
        let pairs =
            (0..ends.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs
            .filter_map(gap)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .map(|it| it.1)
    }

    fn of_pair(&self, [a, b]: [End; 2]) -> Sign {
        let shift = self.diagram.shift(a.node, b.node);
        let middle = along(&self.diagram.spot(a.node).position, &shift, 0.5);
        let is_between = |node: Node| {
            length(
                &self
                    .diagram
                    .offset(&middle, &self.diagram.spot(node).position),
            ) < 0.5 * length(&shift)
        };
        // It is judged beside them if it is there too, since it may be moving.
        let host = (0..self.branches.len()).find(|&it| {
            self.at(it, a.beyond)
                .is_some_and(|next| is_between(self.at(it, a.node.0).unwrap_or(next)))
        });
        Sign {
            kind: if host.is_some() {
                SweepEventKind::Merge
            } else {
                SweepEventKind::Fold
            },
            values: (a.node.0.min(a.beyond), a.node.0.max(a.beyond)),
            branches: [a.branch, b.branch].into_iter().chain(host).collect(),
            nodes: vec![a.node, b.node],
        }
    }

    fn of_lone(&self, end: End) -> Sign {
        let (diagram, here) = (self.diagram, &self.diagram.spot(end.node).position);
        // It may be speeding up.
        let ahead = diagram.forecast(end.node, end.beyond, 0.5 * ACCELERATION);
        let ahead = ahead.as_ref().unwrap_or(here);
        // A bound that it slides along is not where it is going.
        let moves = length(&diagram.offset(here, ahead)) > RESOLUTION;
        let axes = diagram.space.iter().flat_map(|it| &it.axes);
        let leaves = axes.zip(ahead.iter().zip(here)).any(|(axis, (x, before))| {
            let rests = moves && (x - before).abs() <= RESOLUTION;
            matches!(axis, Axis::Bounded { .. }) && x.min(1.0 - x) <= RESOLUTION && !rests
        });
        let is_met = |next: Node| {
            diagram
                .miss(end.node, next)
                .is_some_and(|it| it <= length(&diagram.offset(here, ahead)) / 2.0)
        };
        let host = (0..self.branches.len()).find(|&it| self.at(it, end.beyond).is_some_and(is_met));
        Sign {
            kind: match host {
                Some(_) => SweepEventKind::Merge,
                None if leaves => SweepEventKind::Boundary,
                None => self.lone_end,
            },
            values: (end.node.0.min(end.beyond), end.node.0.max(end.beyond)),
            branches: [end.branch].into_iter().chain(host).collect(),
            nodes: vec![end.node],
        }
    }

    /// Those between the value with this index and the one below. One at a value counts with the next.
    fn crossings(&self, value: usize) -> Vec<Sign> {
        let step =
            |branch: usize| Some((branch, self.at(branch, value - 1)?, self.at(branch, value)?));
        let steps = Vec::from_iter((0..self.branches.len()).filter_map(step));
        let pairs = steps
            .iter()
            .enumerate()
            .flat_map(|(index, a)| steps[..index].iter().map(move |b| (a, b)));
        let cross = |(a, b): &(&(usize, Node, Node), &(usize, Node, Node))| {
            let before = self.diagram.shift(a.1, b.1);
            let change = difference(&self.diagram.shift(b.1, b.2), &self.diagram.shift(a.1, a.2));
            let when = -dot(&before, &change) / dot(&change, &change);
            let goes_through =
                |it: usize| a.1 != b.1 || value >= 2 && self.at(it, value - 2).is_some();
            let are_points = !self.diagram.spot(a.1).is_set && !self.diagram.spot(b.1).is_set;
            (0.0..1.0).contains(&when)
                && a.2 != b.2
                && length(&along(&before, &change, when)) <= NEAR_MISS * length(&change)
                && goes_through(a.0)
                && goes_through(b.0)
                && are_points
        };
        let sign = |(a, b): (&(usize, Node, Node), &(usize, Node, Node))| Sign {
            kind: SweepEventKind::Crossing,
            values: (value - 1, value),
            branches: vec![a.0, b.0],
            nodes: vec![a.1, a.2, b.1, b.2],
        };
        pairs.filter(cross).map(sign).collect()
    }

    fn changes_of_stability(&self) -> impl Iterator<Item = Sign> {
        self.branches
            .iter()
            .enumerate()
            .flat_map(|(branch, nodes)| {
                let known = Vec::from_iter(
                    nodes
                        .iter()
                        .filter_map(|it| Some((*it, self.diagram.spot(*it).is_stable?))),
                );
                let changes = known.windows(2).filter(|it| it[0].1 != it[1].1);
                Vec::from_iter(changes.map(|it| Sign {
                    kind: SweepEventKind::Stability,
                    values: (it[0].0.0, it[1].0.0),
                    branches: vec![branch],
                    nodes: vec![it[0].0, it[1].0],
                }))
            })
    }

    /// Where a branch that is still there has been beaten by another.
    fn changes_of_best(&self) -> impl Iterator<Item = Sign> {
        let is_best = |branch: usize, value: usize| {
            self.at(branch, value)
                .map(|it| self.diagram.spot(it).is_best)
        };
        (1..self.diagram.spots.len()).filter_map(move |value| {
            let mut all = 0..self.branches.len();
            let old = all.clone().find(|&it| {
                (is_best(it, value - 1), is_best(it, value)) == (Some(true), Some(false))
            })?;
            let new = all.find(|&it| is_best(it, value) == Some(true))?;
            Some(Sign {
                kind: SweepEventKind::Best,
                values: (value - 1, value),
                branches: vec![old, new],
                nodes: self.at(new, value).into_iter().collect(),
            })
        })
    }
}
