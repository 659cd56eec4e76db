//! How a search asks for values. It calls nothing, and is paused until it has been told them.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::mem::take;
use std::ops::Range;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

use super::trace::{Event, Recorder};
use super::{Host, Note};
use crate::problem::{Merit, Response, Space};

/// A count of evaluations that several searches may be charged to.
pub type Account = Rc<Cell<u64>>;

/// One search's line to whoever evaluates its points.
#[derive(Clone)]
pub struct Oracle {
    pub(crate) space: Rc<Space>,
    exchange: Rc<RefCell<Exchange>>,
}

/// How much of each response a search wants. The rest is dropped at once, since it may be large.
#[derive(Default)]
pub(crate) enum Want {
    Value(Rc<Merit>),
    #[default]
    Outputs,
    Derivatives,
}

#[derive(Default)]
struct Exchange {
    /// The points last asked for, end to end, and what has been told of them so far.
    rows: Vec<f64>,
    want: Want,
    values: Vec<f64>,
    responses: Vec<Arc<Response>>,
    unanswered: usize,
    /// The answer to the last call of `respond`.
    last: Option<Arc<Response>>,
    notes: Vec<Note>,
    /// A point whose fingerprint is wanted, and the last one given.
    unprinted: Option<Vec<f64>>,
    fingerprint: Option<Vec<f64>>,
    spent: u64,
    account: Account,
    recorder: Recorder,
}

/// The asking side.
impl Oracle {
    /// The points that this search has asked for.
    pub fn spent(&self) -> u64 {
        self.exchange.borrow().spent
    }

    /// Charges each later point to `account`, as soon as it is asked for.
    pub fn charge_to(&self, account: &Account) {
        self.exchange.borrow_mut().account = Rc::clone(account);
    }

    /// Adds to the trace of this search.
    pub fn trace(&self, event: Event) {
        self.exchange.borrow_mut().recorder.push(event);
    }

    pub(crate) fn note(&self, note: Note) {
        self.exchange.borrow_mut().notes.push(note);
    }

    /// The values of points laid end to end, or else their responses.
    pub(crate) async fn ask(&self, rows: &[f64], want: Want) -> (Vec<f64>, Vec<Arc<Response>>) {
        {
            let it = &mut *self.exchange.borrow_mut();
            rows.clone_into(&mut it.rows);
            (it.want, it.unanswered) = (want, rows.len() / self.space.axes.len());
            it.spent += it.unanswered as u64;
            it.account.update(|spent| spent + it.unanswered as u64);
        }
        poll_fn(|_| match &mut *self.exchange.borrow_mut() {
            it if it.unanswered == 0 => {
                Poll::Ready((take(&mut it.values), take(&mut it.responses)))
            }
            _ => Poll::Pending,
        })
        .await
    }

    /// The user's fingerprint of a point, if there is one. It is no evaluation.
    pub(crate) async fn fingerprint(&self, position: &[f64]) -> Option<Vec<f64>> {
        self.space.has_fingerprint.then_some(())?;
        self.exchange.borrow_mut().unprinted = Some(position.to_vec());
        poll_fn(|_| match &mut *self.exchange.borrow_mut() {
            it if it.unprinted.is_none() => Poll::Ready(it.fingerprint.take()),
            _ => Poll::Pending,
        })
        .await
    }

    pub(crate) async fn respond(&self, position: Vec<f64>, derivatives: bool) -> Arc<Response> {
        let last = self.exchange.borrow().last.clone();
        if let Some(response) = last.filter(|it| it.position == position) {
            return response;
        }
        let want = match derivatives {
            true => Want::Derivatives,
            false => Want::Outputs,
        };
        let response = self.ask(&position, want).await.1.swap_remove(0);
        self.exchange.borrow_mut().last = Some(Arc::clone(&response));
        response
    }
}

/// The answering side.
impl Oracle {
    pub(crate) fn new(space: &Rc<Space>) -> Self {
        let (space, exchange) = (Rc::clone(space), Rc::default());
        Self { space, exchange }
    }

    pub(super) fn unanswered(&self) -> usize {
        self.exchange.borrow().unanswered
    }

    pub(super) fn wants_derivatives(&self) -> bool {
        matches!(self.exchange.borrow().want, Want::Derivatives)
    }

    /// Returns whether a fingerprint was wanted.
    pub(super) fn tell_fingerprint(&self, host: &mut dyn Host) -> bool {
        let it = &mut *self.exchange.borrow_mut();
        let position = it.unprinted.take();
        position
            .map(|x| it.fingerprint = host.fingerprint(&x))
            .is_some()
    }

    pub(super) fn take_notes(&self) -> Vec<Note> {
        take(&mut self.exchange.borrow_mut().notes)
    }

    /// Appends those of the unanswered points that have these `places` to `rows`, and returns how many.
    pub(crate) fn hand_over(&self, places: Range<usize>, rows: &mut Vec<f64>) -> usize {
        let (it, dimension) = (self.exchange.borrow(), self.space.axes.len());
        let first = it.rows.len() - (it.unanswered - places.start) * dimension;
        let count = it.unanswered.min(places.end) - places.start;
        rows.extend(&it.rows[first..][..count * dimension]);
        count
    }

    /// Takes the values of its next points, on a plain problem.
    pub(crate) fn tell_values(&self, values: &[f64]) {
        let (it, dimension) = (&mut *self.exchange.borrow_mut(), self.space.axes.len());
        let rows = it.rows[it.rows.len() - it.unanswered * dimension..].chunks(dimension);
        let respond = |(x, &value): (&[f64], _)| Arc::new(Response::of_value(x.to_vec(), value));
        match it.want {
            Want::Value(_) => it.values.extend(values),
            _ => it.responses.extend(rows.zip(values).map(respond)),
        }
        it.unanswered -= values.len();
        it.recorder.count(values.len());
    }

    /// The same for responses.
    pub(crate) fn tell_responses(&self, responses: &[Arc<Response>]) {
        let it = &mut *self.exchange.borrow_mut();
        match &it.want {
            Want::Value(merit) => it.values.extend(responses.iter().map(|at| merit.of(at))),
            _ => it.responses.extend_from_slice(responses),
        }
        it.unanswered -= responses.len();
        it.recorder.count(responses.len());
    }
}
