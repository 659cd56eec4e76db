//! Matches the optima of neighbouring values, as targets are tracked: each goes to the one that its
//! branch's secant foretells best. Lone optima are matched first, so that crowded ones have a secant.

use std::collections::BTreeSet;

use super::diagram::{Diagram, Node, Way};

/// An optimum is matched among this many of the nearest. Tuned on `sweeps.py`.
const CANDIDATES: usize = 4;
/// A match is clear if any other misses by this many times as much. Tuned on `sweeps.py`.
const CLEAR: f64 = 2.0;
/// Changes of partners could go in a circle. Tuned on `sweeps.py`.
const MOST_PASSES: usize = 20;

/// The node at the lower value first.
type Link = (Node, Node);

impl Diagram<'_> {
    pub fn link_all(&mut self) {
        let mut open = Vec::from_iter((1..self.spots.len()).map(|value| self.candidates(value)));
        loop {
            while self.link_clear_ones(&open) {}
            self.uncross(&open);
            let mut made = open
                .iter()
                .flatten()
                .copied()
                .filter(|it| self.linked(it.0, Way::Up) == Some(it.1));
            let wrong = Vec::from_iter(
                made.by_ref()
                    .filter(|it| self.is_jump(*it) || self.is_split(*it)),
            );
            if wrong.is_empty() {
                return;
            }
            // Where it splits, no other match is any better.
            let splits = |link| Way::BOTH.map(|way| !self.is_jump(link) && self.splits(link, way));
            for (link, is_split) in Vec::from_iter(wrong.into_iter().map(|it| (it, splits(it)))) {
                open[link.0.0].retain(|it| {
                    *it != link
                        && !(is_split[0] && it.1 == link.1)
                        && !(is_split[1] && it.0 == link.0)
                });
                self.set(link, false);
            }
        }
    }

    /// The branches, each from its lowest value up. Two that meet at one of the values share that point.
    pub fn branches(&self) -> Vec<Vec<Node>> {
        let all = (0..self.spots.len()).flat_map(|value| self.nodes(value));
        let chain = |first| {
            Vec::from_iter(std::iter::successors(Some(first), |it| {
                self.linked(*it, Way::Up)
            }))
        };
        let mut chains = Vec::from_iter(
            all.filter(|it| self.linked(*it, Way::Down).is_none())
                .map(chain),
        );
        let mut index = 0;
        while index < chains.len() {
            let last = chains[index][chains[index].len() - 1];
            let mut later = chains.iter().enumerate().skip(index + 1);
            match later.find_map(|(other, it)| Some((other, self.bridge(last, it[0])?))) {
                Some((other, shared)) => {
                    let rest = chains.remove(other);
                    chains[index].extend([shared].into_iter().chain(rest));
                }
                None => index += 1,
            }
        }
        for chain in &mut chains {
            let (first, last) = (chain[0], chain[chain.len() - 1]);
            chain.splice(0..0, self.tip(first, Way::Down));
            chain.extend(self.tip(last, Way::Up));
        }
        chains
    }

    /// The point at which a branch that ends at `last` crosses another, to go on from `first`.
    fn bridge(&self, last: Node, first: Node) -> Option<Node> {
        (first.0 == last.0 + 2).then_some(())?;
        let is_ahead = |from: Node, to: Node| {
            self.miss(from, to)
                .is_some_and(|it| CLEAR * it <= self.distance(from, to) + self.small / 100.0)
        };
        self.nodes(last.0 + 1)
            .find(|it| is_ahead(last, *it) && is_ahead(first, *it))
    }

    /// The very point of a fold, if the other arm has got it.
    fn tip(&self, end: Node, way: Way) -> Option<Node> {
        let value = self.beside(end.0, way)?;
        self.nodes(value).find(|&tip| {
            let is_beside = |other: Node| {
                CLEAR * self.distance(other, tip) > self.distance(end, tip)
                    && self.distance(other, end) > self.distance(end, tip)
            };
            let is_reached = self
                .reach(end, value)
                .is_some_and(|it| self.distance(end, tip) <= it);
            self.linked(tip, way).is_none()
                && is_reached
                && self.linked(tip, way.back()).is_some_and(is_beside)
        })
    }

    /// The links that may be, up to the value with this index.
    fn candidates(&self, value: usize) -> Vec<Link> {
        let nearest = |from: Node, value: usize| {
            let mut others =
                Vec::from_iter(self.nodes(value).map(|it| (self.distance(from, it), it)));
            others.sort_by(|a, b| a.0.total_cmp(&b.0));
            others.into_iter().take(CANDIDATES).map(|it| it.1)
        };
        let up = self
            .nodes(value - 1)
            .flat_map(|a| nearest(a, value).map(move |b| (a, b)));
        let down = self
            .nodes(value)
            .flat_map(|b| nearest(b, value - 1).map(move |a| (a, b)));
        BTreeSet::from_iter(up.chain(down)).into_iter().collect()
    }

    /// Links each free pair of which neither has a better match. Returns whether there was one.
    fn link_clear_ones(&mut self, open: &[Vec<Link>]) -> bool {
        let room = |node: Node| {
            let others = self.nodes(node.0).filter(|it| *it != node);
            others
                .map(|it| self.distance(node, it))
                .fold(f64::INFINITY, f64::min)
        };
        let rooms = Vec::from_iter(
            (0..self.spots.len()).map(|value| Vec::from_iter(self.nodes(value).map(room))),
        );
        let room = |(a, b): &Link| rooms[a.0][a.1].min(rooms[b.0][b.1]);
        let mut links = Vec::from_iter(
            open.iter()
                .flatten()
                .copied()
                .filter(|it| self.is_free(*it)),
        );
        links.sort_by(|a, b| room(b).total_cmp(&room(a)));
        let mut has_linked = false;
        for link in links {
            let is_rival = |it: &&Link| (it.0 == link.0 || it.1 == link.1) && self.is_free(**it);
            if self.is_free(link)
                && open[link.0.0]
                    .iter()
                    .filter(is_rival)
                    .all(|it| self.cost(*it) >= self.cost(link))
            {
                self.set(link, true);
                has_linked = true;
            }
        }
        has_linked
    }

    /// Two branches that run closer together than a step may have been matched before either had a
    /// secant. They change partners if that bends them less.
    fn uncross(&mut self, open: &[Vec<Link>]) {
        for _ in 0..MOST_PASSES {
            let mut has_changed = false;
            for &(a, d) in open.iter().flatten() {
                let (Some(b), Some(c)) = (self.linked(a, Way::Up), self.linked(d, Way::Down))
                else {
                    continue;
                };
                let [old, new] =
                    [[(a, b), (c, d)], [(a, d), (c, b)]].map(|it| it.map(|it| self.cost(it)));
                // A good match is not given up to shorten a jump.
                let is_better =
                    new[0] + new[1] < old[0] + old[1] && new[0].min(new[1]) < old[0].min(old[1]);
                if is_better && open[a.0].contains(&(c, b)) {
                    self.set((a, d), true);
                    self.set((c, b), true);
                    has_changed = true;
                }
            }
            if !has_changed {
                break;
            }
        }
    }

    fn is_free(&self, (a, b): Link) -> bool {
        self.linked(a, Way::Up).is_none() && self.linked(b, Way::Down).is_none()
    }

    fn set(&mut self, (a, b): Link, is_linked: bool) {
        self.spots[a.0][a.1].links[Way::Up as usize] = is_linked.then_some(b.1);
        self.spots[b.0][b.1].links[Way::Down as usize] = is_linked.then_some(a.1);
    }

    /// The mean of the misses from both sides, or else the length.
    fn cost(&self, (a, b): Link) -> f64 {
        match (self.miss(a, b), self.miss(b, a)) {
            (Some(up), Some(down)) => 0.5 * (up + down),
            (up, down) => up.or(down).unwrap_or(self.distance(a, b)),
        }
    }

    /// Whether one optimum has vanished and another appeared, as the steps on either side are far shorter.
    fn is_jump(&self, (a, b): Link) -> bool {
        let reach = [self.reach(a, b.0), self.reach(b, a.0)]
            .into_iter()
            .flatten()
            .reduce(f64::max);
        reach.is_some_and(|it| self.distance(a, b) > it)
            && !(self.spot(a).is_set && self.spot(b).is_set)
    }

    fn is_split(&self, link: Link) -> bool {
        Way::BOTH.into_iter().any(|way| self.splits(link, way))
    }

    /// Whether a branch that comes this `way` could as well go on in one that begins there, as a well does
    /// that becomes two.
    fn splits(&self, (a, b): Link, way: Way) -> bool {
        let (from, to) = if way == Way::Up { (a, b) } else { (b, a) };
        let begins =
            |it: &Node| self.linked(*it, way.back()).is_none() && self.linked(*it, way).is_some();
        let is_as_near = |it: Node| {
            (self.miss(from, it).zip(self.miss(from, to)))
                .is_some_and(|(other, own)| other < CLEAR * own)
        };
        self.nodes(to.0).filter(begins).any(is_as_near)
    }
}
