//! Every place where a search has ended, and which of them is most worth searching around.

use std::collections::BinaryHeap;

use mmop_core::Candidate;
use mmop_core::internal::local::PointIndex;

/// A local optimum, known only as precisely as it deserves.
#[derive(Clone, Debug)]
pub(crate) struct Site {
    pub point: Candidate,
    /// The spread of the evolution that ended here; 0 if a smooth climb did.
    pub blur: f64,
    /// Its number in the atlas, if it is one of the optima sought.
    pub peak: Option<usize>,
    pub tries: u32,
    pub width: f64,
}

pub(crate) struct Sites {
    pub sites: Vec<Site>,
    index: PointIndex,
    /// By their promise when last measured. It can only have shrunk since.
    queue: BinaryHeap<(u64, usize)>,
}

impl std::ops::Index<usize> for Sites {
    type Output = Site;

    fn index(&self, number: usize) -> &Site {
        &self.sites[number]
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

    pub fn len(&self) -> usize {
        self.sites.len()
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

    /// The distance from a site to the nearest other that is at least as good.
    pub fn isolation(&self, number: usize, tie: f64) -> f64 {
        let point = &self.sites[number].point;
        let diagonal = (point.position().len() as f64).sqrt();
        let nearest = self.nearest_above(point.position(), 2, point.score() - tie);
        nearest
            .get(1)
            .map_or(0.5 * diagonal, |(distance, _)| *distance)
    }

    /// The site that tops the widest funnel, for the tries that it has had, and counts one more.
    pub fn most_promising(&mut self, tie: f64, best: f64, scale: f64) -> Option<(usize, f64)> {
        loop {
            let (_, number) = self.queue.pop()?;
            let site = &self.sites[number];
            let mut promise =
                self.isolation(number, tie) / libm::pow(f64::from(1 + site.tries), 0.5_f64);
            let gap = ((best - site.point.score()) / scale).clamp(0.003_f64, 10.0);
            if gap.is_finite() && site.point.score() < best - tie {
                promise /= libm::pow(gap, 0.75_f64);
            }
            if site.point.score() >= best - tie
                && self
                    .nearest_above(site.point.position(), 2, best - tie)
                    .len()
                    > 1
            {
                promise *= 0.05_f64;
            }
            let is_first = self
                .queue
                .peek()
                .is_none_or(|next| next.0 <= promise.to_bits());
            self.queue.push((promise.to_bits(), number));
            if is_first {
                self.sites[number].tries += 1;
                return Some((number, promise));
            }
        }
    }
}
