//! Every place where a search has ended, and which of them is most worth searching around.

use std::collections::BinaryHeap;
use std::ops::{Index, IndexMut};

use mmop_core::Candidate;
use mmop_core::internal::local::PointIndex;

/// A local optimum, known only as precisely as it deserves.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub point: Candidate,
    /// How far off it may be: the last spread of an evolution, or 0 after a smooth climb.
    pub blur: f64,
    /// Its number in the atlas, if it was one of the optima sought.
    pub peak: Option<usize>,
    /// The searches made around it, and around the sites that it replaced.
    pub tries: u32,
}

pub(crate) struct Sites {
    sites: Vec<Site>,
    index: PointIndex,
    /// By the bits of their promise when it was last measured, which sort as it does.
    queue: BinaryHeap<(u64, usize)>,
}

impl Index<usize> for Sites {
    type Output = Site;

    fn index(&self, number: usize) -> &Site {
        &self.sites[number]
    }
}

impl IndexMut<usize> for Sites {
    fn index_mut(&mut self, number: usize) -> &mut Site {
        &mut self.sites[number]
    }
}

impl Sites {
    pub fn new(dimension: usize) -> Self {
        Self {
            sites: Vec::new(),
            index: PointIndex::new(dimension),
            queue: BinaryHeap::new(),
        }
    }

    pub fn add(&mut self, site: Site) -> usize {
        let number = self.index.insert(site.point.position());
        self.sites.push(site);
        self.queue.push((f64::INFINITY.to_bits(), number));
        number
    }

    /// The distances and numbers of the nearest sites, nearest first.
    pub fn nearest(&self, position: &[f64], count: usize) -> Vec<(f64, usize)> {
        self.index.nearest(position, count)
    }

    /// The same, among sites that score at least `floor`.
    pub fn nearest_above(&self, position: &[f64], count: usize, floor: f64) -> Vec<(f64, usize)> {
        let is_above = |number: usize| self.sites[number].point.score() >= floor;
        self.index.nearest_where(position, count, is_above)
    }

    /// The distance from a site to the nearest other that is as good, to within `tie`.
    pub fn isolation(&self, site: &Site, tie: f64) -> Option<f64> {
        let nearest = self.nearest_above(site.point.position(), 2, site.point.score() - tie);
        nearest.get(1).map(|(distance, _)| *distance)
    }

    /// The site of greatest `promise`, a positive number that seldom grows, and that promise.
    pub fn most_promising(
        &mut self,
        promise: impl Fn(&Self, &Site) -> f64,
    ) -> Option<(usize, f64)> {
        loop {
            let (_, number) = self.queue.pop()?;
            let now = promise(self, &self.sites[number]);
            let is_first = self.queue.peek().is_none_or(|next| next.0 <= now.to_bits());
            self.queue.push((now.to_bits(), number));
            if is_first {
                return Some((number, now));
            }
        }
    }
}
