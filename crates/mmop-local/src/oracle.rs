//! How a search asks for scores. It calls nothing, and is paused until it has been told them.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::task::Poll;

use crate::point::Point;
use crate::vector::into_cube;

/// A count of evaluations that several searches may be charged to.
pub type Account = Rc<Cell<u64>>;

/// One search's line to whoever evaluates its points.
#[derive(Clone)]
pub struct Oracle(Rc<RefCell<Exchange>>);

struct Exchange {
    dimension: usize,
    /// The points last asked, end to end, and the scores told so far.
    rows: Vec<f64>,
    scores: Vec<f64>,
    unanswered: usize,
    spent: u64,
    account: Option<Account>,
    run: Account,
}

impl Oracle {
    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.0.borrow().dimension
    }

    /// The points that this search has asked for.
    pub fn spent(&self) -> u64 {
        self.0.borrow().spent
    }

    /// The evaluations of all searches together.
    pub fn spent_by_all(&self) -> u64 {
        self.0.borrow().run.get()
    }

    /// Charges each later point to `account`, as soon as it is asked for.
    pub fn charge_to(&self, account: &Account) {
        self.0.borrow_mut().account = Some(Rc::clone(account));
    }

    /// The scores of points laid end to end. They may be evaluated side by side.
    pub async fn scores(&self, rows: &[f64]) -> Vec<f64> {
        self.ask(rows).await;
        self.0.borrow().scores.clone()
    }

    /// The score of one point.
    pub async fn score(&self, position: &[f64]) -> f64 {
        self.ask(position).await;
        self.0.borrow().scores[0]
    }

    /// The point of the cube that is nearest to `position`, with its score.
    pub async fn probe(&self, position: Vec<f64>) -> Point {
        let position = into_cube(position);
        let score = self.score(&position).await;
        Point { position, score }
    }

    /// The same for many positions at once.
    pub async fn probe_all(&self, positions: Vec<Vec<f64>>) -> Vec<Point> {
        let positions: Vec<_> = positions.into_iter().map(into_cube).collect();
        let scores = self.scores(&positions.concat()).await;
        let pairs = positions.into_iter().zip(scores);
        pairs.map(|(x, score)| Point::new(x, score)).collect()
    }

    fn ask(&self, rows: &[f64]) -> impl Future<Output = ()> {
        let exchange = &mut *self.0.borrow_mut();
        rows.clone_into(&mut exchange.rows);
        exchange.scores.clear();
        exchange.unanswered = rows.len() / exchange.dimension;
        exchange.spent += exchange.unanswered as u64;
        if let Some(account) = &exchange.account {
            account.update(|spent| spent + exchange.unanswered as u64);
        }
        poll_fn(|_| match self.unanswered() {
            0 => Poll::Ready(()),
            _ => Poll::Pending,
        })
    }
}

/// The answering side.
impl Oracle {
    pub(crate) fn new(dimension: usize, run: &Account) -> Self {
        Self(Rc::new(RefCell::new(Exchange {
            dimension,
            rows: Vec::new(),
            scores: Vec::new(),
            unanswered: 0,
            spent: 0,
            account: None,
            run: Rc::clone(run),
        })))
    }

    pub(crate) fn unanswered(&self) -> usize {
        self.0.borrow().unanswered
    }

    /// Appends up to `most` of the unanswered points to `rows`, and returns how many.
    pub(crate) fn hand_over(&self, most: usize, rows: &mut Vec<f64>) -> usize {
        let exchange = self.0.borrow();
        let (first, count) = (exchange.scores.len(), exchange.unanswered.min(most));
        rows.extend(&exchange.rows[first * exchange.dimension..][..count * exchange.dimension]);
        count
    }

    /// Takes the scores that are this search's from the front of `scores`.
    pub(crate) fn tell(&self, scores: &mut &[f64]) {
        let exchange = &mut *self.0.borrow_mut();
        let (own, rest) = scores.split_at(exchange.unanswered.min(scores.len()));
        exchange.scores.extend(own);
        exchange.unanswered -= own.len();
        *scores = rest;
    }
}
