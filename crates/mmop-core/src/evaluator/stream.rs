//! The points of local searches in an asynchronous run, which go out and come back one at a time.

use std::collections::{BTreeMap, VecDeque};
use std::sync::Arc;

use mmop_local::vector::into_cube;
use mmop_local::{Arrival, Response, Stream, Ticket};

use super::Evaluator;
use super::cache::Key;
use crate::calls::Request;
use crate::stop::Cause;
use crate::{Candidate, Evaluation, Stop};

/// No search begins once so many wait for each point that is out. On a small lattice they would
/// otherwise pile up without end. Tuned: above what searches share on a large one.
const MOST_SHARERS: usize = 8;

#[derive(Default)]
pub(super) struct InFlight {
    /// By the numbers of their calls.
    flights: BTreeMap<u64, Flight>,
    /// Answers that no search has taken yet.
    landed: VecDeque<Arrival>,
    tickets: Ticket,
}

/// A point that is out.
struct Flight {
    point: Vec<f64>,
    key: Key,
    is_wanted: bool,
    /// Each request for it, and the position in the unit cube that was asked for.
    requests: Vec<(Ticket, Vec<f64>)>,
}

impl Stream for Evaluator<'_> {
    type Error = Stop;

    fn has_room(&mut self) -> bool {
        let InFlight {
            flights, landed, ..
        } = &self.in_flight;
        let requests: usize = flights.values().map(|it| it.requests.len()).sum();
        let is_full =
            flights.len() as u64 >= self.remaining() || requests >= MOST_SHARERS * flights.len();
        self.interruption.is_none()
            && landed.is_empty()
            // With nothing out, even a spent budget leaves what can be recalled.
            && (flights.is_empty() || !is_full)
            && (self.dispatcher.as_mut()).is_some_and(|it| it.has_room(&self.caller))
    }

    fn send(&mut self, mut unit: Vec<f64>, is_wanted: bool) -> Result<Ticket, Stop> {
        let is_wanted = is_wanted && !self.space.is_plain;
        if !self.space.is_plain {
            self.space.normalise(&mut unit);
        }
        let point = self.point_at(&unit);
        let request = Request {
            points: &point,
            wanted: &[is_wanted],
        };
        let (mut recalled, ticket) = ([None], self.in_flight.tickets);
        self.in_flight.tickets += 1;
        let misses = self.cache.recall(request, &mut recalled);
        if let [Some(evaluation)] = recalled {
            self.land((ticket, unit), &point, evaluation, false);
            return Ok(ticket);
        }
        let key = misses.rows[0].1;
        let is_twin = |it: &&mut Flight| it.key == key && it.is_wanted == is_wanted;
        let is_affordable = self.remaining() > 0;
        let flights = &mut self.in_flight.flights;
        match (flights.values_mut().find(is_twin), &mut self.dispatcher) {
            (Some(twin), _) if self.cache.shares() => twin.requests.push((ticket, unit)),
            (_, Some(dispatcher)) if is_affordable => {
                let number = dispatcher.send(&self.caller, point.clone(), is_wanted);
                let requests = vec![(ticket, unit)];
                flights.insert(
                    number,
                    Flight {
                        point,
                        key,
                        is_wanted,
                        requests,
                    },
                );
            }
            _ => return Err(Stop(Cause::BudgetSpent)),
        }
        Ok(ticket)
    }

    fn receive(&mut self) -> Result<Arrival, Stop> {
        if self.in_flight.landed.is_empty() {
            self.await_one();
        }
        (self.in_flight.landed.pop_front()).ok_or(Stop(Cause::Interrupted))
    }
}

impl Evaluator<'_> {
    /// Waits for the points of a search that has ended. They are paid for, and one may be the best.
    pub(crate) fn await_stragglers(&mut self) {
        while self.await_one() {}
        self.in_flight.landed.clear();
    }

    /// Returns false if nothing more will come. Any interruption is then the run's.
    fn await_one(&mut self) -> bool {
        let Some(dispatcher) = &mut self.dispatcher else {
            return false;
        };
        let answer = dispatcher.receive(&self.caller);
        let flights = &mut self.in_flight.flights;
        let Some((flight, evaluation)) = answer.and_then(|it| Some((flights.remove(&it.0)?, it.1)))
        else {
            flights.clear();
            self.interruption = self.interruption.take().or(dispatcher.take_interruption());
            return false;
        };
        self.cache
            .remember(flight.key, &evaluation, flight.is_wanted);
        for (index, request) in flight.requests.into_iter().enumerate() {
            self.land(request, &flight.point, evaluation.clone(), index == 0);
        }
        true
    }

    fn land(
        &mut self,
        request: (Ticket, Vec<f64>),
        point: &[f64],
        evaluation: Evaluation,
        is_new: bool,
    ) {
        let (ticket, unit) = request;
        let response = match self.space.is_plain {
            true => self.accept_value(unit, evaluation.value, is_new),
            false => self.accept(&unit, point, evaluation, is_new),
        };
        (self.in_flight.landed).push_back(Arrival {
            ticket,
            response,
            is_new,
        });
    }

    fn accept_value(&mut self, unit: Vec<f64>, value: f64, was_paid: bool) -> Arc<Response> {
        let score = self.domain.score(value);
        self.answered += u64::from(was_paid);
        self.invalid += u64::from(was_paid && score == f64::NEG_INFINITY);
        if score > self.best.score {
            self.best = Candidate::new(into_cube(unit.clone()), score);
        }
        Arc::new(Response::of_value(unit, -score))
    }
}
