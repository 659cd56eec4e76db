//! What the searches of one run share.

use std::cell::{Cell, Ref, RefCell};
use std::rc::{Rc, Weak};

use crate::archive::entry::Listing;
use crate::archive::{Archive, Goal};
use crate::numerics::vector::distance;
use crate::problem::point::Point;
use crate::problem::space::{Aim, Space};
use crate::solver::FINEST_DIFFERENCE;

/// The archive, and what searches that are under way tell one another.
pub struct Findings {
    pub(crate) archive: RefCell<Archive>,
    /// The best points of the searches that are finishing. Each lapses with its search.
    claims: RefCell<Vec<Weak<RefCell<Point>>>>,
    /// The difference step that the noise last called for, which the next search starts with.
    pub(crate) difference_step: Cell<f64>,
    /// How often a solver that sees the structure has failed.
    pub(crate) failures: Cell<u64>,
    /// The evaluations spent on walking along ridges.
    pub(crate) walked: Cell<u64>,
    /// The highest score that any search had been told by the time of its admission.
    pub(crate) highest: Cell<f64>,
}

impl Findings {
    /// Nothing found yet.
    pub fn new(dimension: usize, goal: Goal) -> Rc<Self> {
        Self::with(Archive::new(dimension, goal))
    }

    fn with(archive: Archive) -> Rc<Self> {
        Rc::new(Self {
            archive: RefCell::new(archive),
            claims: RefCell::default(),
            difference_step: Cell::new(FINEST_DIFFERENCE),
            failures: Cell::new(0),
            walked: Cell::new(0),
            highest: Cell::new(f64::NEG_INFINITY),
        })
    }

    /// The same for a problem of this `form`. Roots are all tied for best.
    pub fn for_form(form: &Space, goal: Goal) -> Rc<Self> {
        let goal = if form.aim == Aim::Roots {
            Goal::Best
        } else {
            goal
        };
        Self::with(Archive::for_form(form, goal))
    }

    /// The archive. Let go of it before asking for a score.
    pub fn archive(&self) -> Ref<'_, Archive> {
        self.archive.borrow()
    }

    /// The list of optima, as a run reports them.
    pub fn listed<T: From<Listing>>(&self) -> Vec<T> {
        self.archive().listings().map(T::from).collect()
    }

    /// The points that may be further optima, but have not been shown to be.
    pub fn stalled<T: From<Point>>(&self) -> Vec<T> {
        self.archive().stalled().cloned().map(T::from).collect()
    }

    /// Where the searches that are finishing have got to.
    pub fn claims(&self) -> Vec<Point> {
        let claims = self.claims.borrow();
        let live = claims.iter().filter_map(Weak::upgrade);
        live.map(|claim| claim.borrow().clone()).collect()
    }

    /// The nearest optimum, or search that is finishing, and its distance.
    pub fn nearest_top(&self, position: &[f64]) -> Option<(f64, Point)> {
        let archive = self.archive();
        let known = archive.nearest_converged(position, 1, |_| true).pop();
        let tops = known
            .map(|(_, number)| archive[number].point.clone())
            .into_iter()
            .chain(self.claims());
        tops.map(|top| (distance(position, &top.position), top))
            .min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// Records an optimum that someone else vouches for.
    pub fn record(&self, Listing { entry, trail }: Listing) {
        let archive = &mut *self.archive.borrow_mut();
        let root = archive.insert(entry, &[]);
        trail.into_iter().for_each(|it| archive.extend(root, it));
    }

    /// Whether a listed optimum is as good as `best`. A probe can beat an optimum by a hair, and then
    /// takes its place.
    pub fn accounts_for(&self, best: &Point) -> bool {
        let archive = &mut *self.archive.borrow_mut();
        let is_listed = archive.listed().any(|it| it.point.score >= best.score);
        is_listed || archive.adopt(best)
    }

    pub(crate) fn claim(&self, point: Point) -> Rc<RefCell<Point>> {
        let (claim, mut claims) = (Rc::new(RefCell::new(point)), self.claims.borrow_mut());
        claims.retain(|claim| claim.strong_count() > 0);
        claims.push(Rc::downgrade(&claim));
        claim
    }
}
