//! What the searches of one run share.

use std::cell::{Cell, OnceCell, Ref, RefCell, RefMut};
use std::rc::{Rc, Weak};

use super::{Archive, Goal};
use crate::numerics::differences::FINEST_DIFFERENCE;
use crate::problem::{Aim, Point, Space};
use crate::runtime::Host;

/// The archive, and what searches that are under way tell one another.
pub struct Findings {
    archive: RefCell<Archive>,
    /// The best points of the searches that are finishing. Each lapses with its search.
    claims: RefCell<Vec<Weak<Point>>>,
    /// The difference step that the noise last called for, which the next search starts with.
    pub(crate) difference_step: Cell<f64>,
    /// How often a solver that sees the outputs has failed.
    pub(crate) failures: Cell<u64>,
    /// How many searches have begun with a model of the values.
    pub(crate) models: Cell<u64>,
    /// Whether a search has been led by the user's gradient alone.
    pub has_gradient: Cell<bool>,
    /// Whether the check of such a search has had doubts. Later ones are then stricter, since among many
    /// visits to one false minimum a rare escape would come in the end.
    pub(crate) is_wary: Cell<bool>,
    /// If all variables are integers, the first minimum to have been checked.
    pub(crate) first_on_lattice: OnceCell<Vec<f64>>,
}

impl Findings {
    /// Nothing found yet. Roots are all tied for best.
    pub fn new(space: &Space, goal: Goal) -> Rc<Self> {
        let goal = if space.aim == Aim::Roots {
            Goal::Best
        } else {
            goal
        };
        Rc::new(Self {
            archive: RefCell::new(Archive::new(space, goal)),
            claims: RefCell::default(),
            difference_step: Cell::new(FINEST_DIFFERENCE),
            failures: Cell::new(0),
            models: Cell::new(0),
            has_gradient: Cell::new(false),
            is_wary: Cell::new(false),
            first_on_lattice: OnceCell::new(),
        })
    }

    /// The archive. Let go of it before asking for a value.
    pub fn archive(&self) -> Ref<'_, Archive> {
        self.archive.borrow()
    }

    /// The same, to change.
    pub fn archive_mut(&self) -> RefMut<'_, Archive> {
        self.archive.borrow_mut()
    }

    /// The best point seen, if it beats every minimum and is part of none. If it is part of one, and within
    /// `range` of a known point of that, it takes that one's place.
    pub fn account_for_best(&self, host: &mut dyn Host, range: f64) -> Option<Point> {
        let best = host.keep_best()?;
        let is_lower = best.value < self.archive().best_value();
        let fingerprint = is_lower.then(|| host.fingerprint(&best.position)).flatten();
        (!self
            .archive_mut()
            .account_for(&best, fingerprint.as_deref(), range))
        .then_some(best)
    }

    /// The first point that it `accepts` among those that the searches now finishing have got to.
    pub fn find_claim(&self, accepts: impl Fn(&Point) -> bool) -> Option<Rc<Point>> {
        let claims = self.claims.borrow();
        let mut points = claims.iter().filter_map(Weak::upgrade);
        points.find(|it| accepts(it))
    }

    pub(crate) fn claim(&self, point: Point) -> Rc<Point> {
        let (claim, mut claims) = (Rc::new(point), self.claims.borrow_mut());
        claims.retain(|claim| claim.strong_count() > 0);
        claims.push(Rc::downgrade(&claim));
        claim
    }
}
