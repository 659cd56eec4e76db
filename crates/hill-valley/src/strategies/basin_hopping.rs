//! Basin hopping (Wales and Doye, 1997): shakes all the variables of a low minimum, and descends. In a
//! molecule, low minima lie beside low minima, and a random start seldom leads to one.

use std::cell::Cell;
use std::rc::Rc;

use mmop_core::rand::RngExt;
use mmop_local::{Archive, CAUTIOUS_STEP, Effort, GROWTH, LocalSearch, Termination};

use crate::random::any_point_near;
use crate::strategy::{Attempt, Standing, StartStrategy};

/// The first standard deviation of a shake in each variable. Tuned on clusters: level from 0.05 to 0.09.
const FIRST_SPREAD: f64 = 0.06;
/// The spread grows after a hop to a known minimum, and shrinks after any other, as in Goedecker's
/// minima hopping (2004). Tuned on clusters: about a quarter of the hops then return.
const WIDENING: f64 = 1.1;
/// Tuned: likewise.
const NARROWING: f64 = 0.97;
/// Two searches that gave up on one minimum differ by less than this share of its gap. Derived: twice
/// what a search may have left when it gives up.
const DISTINCT: f64 = 0.02;
/// Six times that of quick starts. Tuned on clusters: 24 finds a sixth less than 60.
const SHARE: f64 = 48.0;

pub(super) struct BasinHopping {
    /// The archive's entries, the lowest first and short of copies, and how many it has looked at.
    ranking: Vec<usize>,
    ranked: usize,
    spread: Rc<Cell<f64>>,
}

impl BasinHopping {
    pub fn new() -> Self {
        Self {
            ranking: Vec::new(),
            ranked: 0,
            spread: Rc::new(Cell::new(FIRST_SPREAD)),
        }
    }

    fn rank(&mut self, archive: &Archive) {
        let first = std::mem::replace(&mut self.ranked, archive.entries().len());
        for number in (first..self.ranked).filter(|&it| !archive.is_copy(it)) {
            let value = archive[number].point.value;
            let rank = (self.ranking).partition_point(|&it| archive[it].point.value <= value);
            self.ranking.insert(rank, number);
        }
    }
}

impl StartStrategy for BasinHopping {
    fn start(&mut self, mut search: LocalSearch, run: &Standing) -> Option<Attempt> {
        let findings = Rc::clone(&search.findings);
        self.rank(&findings.archive());
        // Zipf's law: half of the hops are from the lowest, and any minimum has a chance.
        let rank = search.generator.random::<f64>().recip() as usize - 1;
        let number = self.ranking.get(rank).or(self.ranking.first())?;
        let base = findings.archive()[*number].point.clone();
        let spread = Rc::clone(&self.spread);
        let position = any_point_near(&mut search.generator, &base.position, spread.get());
        let radius = spread.get() * run.dimension.sqrt() / GROWTH;
        Some(Box::pin(async move {
            let start = search.problem.probe(position).await;
            let termination = search.descend(start, radius, Effort::Quick).await;
            let gap = findings.archive().gap(base.value);
            let is_known = match termination {
                Termination::Hopeless(it) => (it - gap).abs() < DISTINCT * gap,
                Termination::Known(_) | Termination::Guessed(_) | Termination::DeadEnd(_) => true,
                _ => false,
            };
            let factor = if is_known { WIDENING } else { NARROWING };
            spread.update(|it| (it * factor).clamp(CAUTIOUS_STEP, 0.5));
            termination
        }))
    }

    /// The wider it has to shake, the less a hop differs from a random start.
    fn share(&self, _: &Standing) -> f64 {
        SHARE * (FIRST_SPREAD / self.spread.get()).min(1.0)
    }
}
