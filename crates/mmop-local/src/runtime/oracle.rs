//! How a search asks for scores. It calls nothing, and is paused until it has been told them.

use std::cell::{Cell, RefCell};
use std::future::poll_fn;
use std::rc::Rc;
use std::sync::Arc;
use std::task::Poll;

use crate::numerics::vector::into_cube;
use crate::problem::chart::Chart;
use crate::problem::point::Point;
use crate::problem::response::{Merit, Response};
use crate::problem::space::{Axis, Space};
use crate::runtime::source::Note;

/// A count of evaluations that several searches may be charged to.
pub type Account = Rc<Cell<u64>>;

/// A point with its score, and the response that the score was made of.
pub(crate) type Evaluated = (Point, Arc<Response>);

/// One search's line to whoever evaluates its points.
#[derive(Clone)]
pub struct Oracle {
    exchange: Rc<RefCell<Exchange>>,
    /// A plain problem needs none.
    view: Option<Rc<View>>,
}

/// The coordinates and the scores in which a solver sees a problem with structure.
struct View {
    form: Rc<Space>,
    chart: Option<Chart>,
    merit: Merit,
    /// Whether the user's derivatives are asked for and believed.
    takes_derivatives: bool,
}

/// How much of each response a search wants.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Score,
    Outputs,
    Derivatives,
}

struct Exchange {
    dimension: usize,
    /// The points last asked, end to end, and what has been told of them so far.
    rows: Vec<f64>,
    scores: Vec<f64>,
    responses: Vec<Arc<Response>>,
    asker: (Option<Rc<View>>, Want),
    unanswered: usize,
    notes: Vec<Note>,
    spent: u64,
    highest: f64,
    account: Option<Account>,
    run: Account,
}

impl Oracle {
    /// The number of variables.
    pub fn dimension(&self) -> usize {
        (self.chart()).map_or_else(|| self.exchange.borrow().dimension, Chart::dimension)
    }

    /// The points that this search has asked for.
    pub fn spent(&self) -> u64 {
        self.exchange.borrow().spent
    }

    /// The highest score of any of them.
    pub(crate) fn highest(&self) -> f64 {
        self.exchange.borrow().highest
    }

    /// The evaluations of all searches together.
    pub fn spent_by_all(&self) -> u64 {
        self.exchange.borrow().run.get()
    }

    /// Charges each later point to `account`, as soon as it is asked for.
    pub fn charge_to(&self, account: &Account) {
        self.exchange.borrow_mut().account = Some(Rc::clone(account));
    }

    /// The structure of the problem, unless it is plain.
    pub fn form(&self) -> Option<&Rc<Space>> {
        self.view.as_ref().map(|view| &view.form)
    }

    /// The scores of points laid end to end. They may be evaluated side by side.
    pub async fn scores(&self, rows: &[f64]) -> Vec<f64> {
        self.ask(rows, Want::Score).await;
        self.exchange.borrow().scores.clone()
    }

    /// The score of one point.
    pub async fn score(&self, position: &[f64]) -> f64 {
        self.ask(position, Want::Score).await;
        self.exchange.borrow().scores[0]
    }

    /// The point of the cube that is nearest to `position`, with its score.
    pub async fn probe(&self, position: Vec<f64>) -> Point {
        let position = self.confine(position);
        let score = self.score(&position).await;
        Point { position, score }
    }

    /// The same for many positions at once.
    pub async fn probe_all(&self, positions: Vec<Vec<f64>>) -> Vec<Point> {
        let positions: Vec<_> = positions.into_iter().map(|it| self.confine(it)).collect();
        let scores = self.scores(&positions.concat()).await;
        let pairs = positions.into_iter().zip(scores);
        pairs.map(|(x, score)| Point::new(x, score)).collect()
    }

    /// A periodic variable has no walls, except in a chart.
    #[inline]
    fn confine(&self, position: Vec<f64>) -> Vec<f64> {
        let Some(form) = self.form().filter(|_| self.chart().is_none()) else {
            return into_cube(position);
        };
        let choices = position
            .iter()
            .zip(into_cube(position.clone()))
            .zip(&form.axes);
        let choose = |((&x, inside), axis): ((&f64, f64), &Axis)| match axis {
            Axis::Periodic if x.is_finite() => x,
            _ => inside,
        };
        choices.map(choose).collect()
    }

    fn ask(&self, rows: &[f64], want: Want) -> impl Future<Output = ()> {
        let exchange = &mut *self.exchange.borrow_mut();
        match &self.view {
            None => rows.clone_into(&mut exchange.rows),
            Some(view) => {
                exchange.rows = view.place(rows);
                exchange.asker = (Some(Rc::clone(view)), want);
            }
        }
        exchange.scores.clear();
        exchange.unanswered = exchange.rows.len() / exchange.dimension;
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

/// What only a problem with structure offers.
impl Oracle {
    /// The same line, seen through `chart` if there is one, and with scores by `merit`.
    pub(crate) fn through(&self, chart: Option<Chart>, merit: Merit) -> Self {
        self.viewed(chart, merit, self.takes_derivatives())
    }

    /// The same line, on which differences stand in for the user's derivatives.
    pub(crate) fn without_derivatives(&self) -> Self {
        self.viewed(self.chart().cloned(), self.merit(), false)
    }

    pub(crate) fn takes_derivatives(&self) -> bool {
        self.view.as_ref().is_none_or(|view| view.takes_derivatives)
    }

    /// Whether `response` has derivatives that count on this line.
    pub(crate) fn has_derivatives(&self, response: &Response) -> bool {
        !response.derivatives.is_empty() && self.takes_derivatives()
    }

    fn viewed(&self, chart: Option<Chart>, merit: Merit, takes_derivatives: bool) -> Self {
        let view = |form| View {
            form,
            chart,
            merit,
            takes_derivatives,
        };
        Self {
            exchange: Rc::clone(&self.exchange),
            view: self.form().cloned().map(view).map(Rc::new),
        }
    }

    pub(crate) fn chart(&self) -> Option<&Chart> {
        self.view.as_ref()?.chart.as_ref()
    }

    pub(crate) fn merit(&self) -> Merit {
        (self.view.as_ref()).map_or(Merit::Rank, |view| view.merit.clone())
    }

    /// The axis of the problem's cube that one of this oracle's stands for.
    pub(crate) fn axis(&self, index: usize) -> usize {
        self.chart().map_or(index, |chart| chart.axis(index))
    }

    /// The response at a point that a solver may come to stand on, so with the user's derivatives.
    pub(crate) async fn respond(&self, position: Vec<f64>) -> Evaluated {
        let want = match self.takes_derivatives() {
            true => Want::Derivatives,
            false => Want::Outputs,
        };
        self.ask_for(vec![position], want).await.swap_remove(0)
    }

    /// The responses at many points, with no call for derivatives.
    pub(crate) async fn respond_all(&self, positions: Vec<Vec<f64>>) -> Vec<Evaluated> {
        self.ask_for(positions, Want::Outputs).await
    }

    /// Hands over the response at a point that may be reported. No other is kept.
    pub(crate) fn keep(&self, response: Arc<Response>) {
        self.exchange.borrow_mut().notes.push(Note::End(response));
    }

    /// Tells that a point is feasible to within the tolerance.
    pub(crate) fn vouch(&self, response: &Arc<Response>) {
        self.exchange
            .borrow_mut()
            .notes
            .push(Note::Feasible(Arc::clone(response)));
    }

    async fn ask_for(&self, positions: Vec<Vec<f64>>, want: Want) -> Vec<Evaluated> {
        self.ask(&positions.concat(), want).await;
        let exchange = &mut *self.exchange.borrow_mut();
        let points = (positions.into_iter().zip(&exchange.scores)).map(|(x, y)| Point::new(x, *y));
        points.zip(exchange.responses.drain(..)).collect()
    }
}

impl View {
    fn place(&self, rows: &[f64]) -> Vec<f64> {
        let mut rows = match &self.chart {
            Some(chart) if !rows.is_empty() => {
                let points = rows.chunks_exact(chart.dimension());
                points.flat_map(|point| chart.place(point)).collect()
            }
            _ => rows.to_vec(),
        };
        let points = rows.chunks_exact_mut(self.form.axes.len());
        points.for_each(|point| self.form.normalise(point));
        rows
    }
}

/// The answering side.
impl Oracle {
    pub(crate) fn new(dimension: usize, run: &Account) -> Self {
        let exchange = Exchange {
            dimension,
            rows: Vec::new(),
            scores: Vec::new(),
            responses: Vec::new(),
            asker: (None, Want::Score),
            unanswered: 0,
            notes: Vec::new(),
            spent: 0,
            highest: f64::NEG_INFINITY,
            account: None,
            run: Rc::clone(run),
        };
        Self {
            exchange: Rc::new(RefCell::new(exchange)),
            view: None,
        }
    }

    pub(crate) fn for_form(form: &Rc<Space>, run: &Account) -> Self {
        let view = || View {
            form: Rc::clone(form),
            chart: None,
            merit: Merit::Rank,
            takes_derivatives: true,
        };
        Self {
            view: (!form.is_plain).then(|| Rc::new(view())),
            ..Self::new(form.axes.len(), run)
        }
    }

    pub(crate) fn unanswered(&self) -> usize {
        self.exchange.borrow().unanswered
    }

    pub(crate) fn wants_derivatives(&self) -> bool {
        self.exchange.borrow().asker.1 == Want::Derivatives
    }

    pub(crate) fn take_notes(&self) -> Vec<Note> {
        std::mem::take(&mut self.exchange.borrow_mut().notes)
    }

    /// Appends up to `most` of the unanswered points to `rows`, and returns how many.
    pub(crate) fn hand_over(&self, most: usize, rows: &mut Vec<f64>) -> usize {
        let exchange = self.exchange.borrow();
        let (first, count) = (exchange.scores.len(), exchange.unanswered.min(most));
        rows.extend(&exchange.rows[first * exchange.dimension..][..count * exchange.dimension]);
        count
    }

    /// Takes the scores that are this search's from the front of `scores`.
    pub(crate) fn tell(&self, scores: &mut &[f64]) {
        let exchange = &mut *self.exchange.borrow_mut();
        let (own, rest) = scores.split_at(exchange.unanswered.min(scores.len()));
        exchange.scores.extend(own);
        exchange.highest = own.iter().copied().fold(exchange.highest, f64::max);
        exchange.unanswered -= own.len();
        *scores = rest;
    }

    /// The same for responses.
    pub(crate) fn tell_responses(&self, responses: &mut &[Arc<Response>]) {
        let exchange = &mut *self.exchange.borrow_mut();
        let (own, rest) = responses.split_at(exchange.unanswered.min(responses.len()));
        let (view, want) = &exchange.asker;
        let merit = view.as_ref().map_or(&Merit::Rank, |view| &view.merit);
        exchange.scores.extend(own.iter().map(|it| merit.of(it)));
        exchange.highest = (own.iter().map(|it| it.rank())).fold(exchange.highest, f64::max);
        if *want != Want::Score {
            exchange.responses.extend_from_slice(own);
        }
        exchange.unanswered -= own.len();
        *responses = rest;
    }
}
