//! Evaluations of a problem with structure, which give more than a score.

use std::sync::Arc;

use mmop_local::{Response, Source, Space, Stream};

use super::{Evaluator, Repeats};
use crate::calls::Request;
use crate::evaluation::{Evaluation, Objective};
use crate::problem::Function;
use crate::{Candidate, InvalidInput, Stop, translation};

/// A large batch is evaluated in parts that hold about this many residuals and constraints, or of
/// this many points until their number is known.
const PART: (usize, usize) = (1 << 20, 128);

impl Evaluator<'_> {
    /// Evaluates a row for each of `wanted`, and hands each response to `take` with its row. Returns
    /// how many there were.
    #[inline(never)]
    pub(super) fn simulate(
        &mut self,
        objective: &Objective<Evaluation>,
        rows: &[f64],
        wanted: &[bool],
        repeats: Repeats,
        mut take: impl FnMut(usize, Arc<Response>),
    ) -> usize {
        let (dimension, variables, mut first) = (self.dimension(), self.domain.variables.len(), 0);
        let mut taken = 0;
        while first < wanted.len() && taken == first && self.interruption.is_none() {
            let size = self
                .caller
                .shape
                .size()
                .map_or(PART.1, |size| PART.0 / size);
            let count = size
                .max(1)
                .next_multiple_of(self.concurrency)
                .min(wanted.len() - first);
            let mut units = rows[first * dimension..][..count * dimension].to_vec();
            (units.chunks_mut(dimension.max(1))).for_each(|unit| self.space.normalise(unit));
            let (mut points, mut answers) = (vec![0.0; count * variables], vec![None; count]);
            self.place(&units, &mut points);
            let request = Request {
                points: &points,
                wanted: &wanted[first..][..count],
            };
            self.fill(objective, request, &mut answers, repeats);
            for (row, (answer, point)) in answers
                .into_iter()
                .zip(points.chunks(variables))
                .enumerate()
            {
                let Some(evaluation) = answer else { continue };
                let unit = &units[row * dimension..][..dimension];
                let response = self.accept(unit, point, evaluation, self.was_paid(row));
                take(first + row, response);
                taken += 1;
            }
            first += count;
        }
        taken
    }

    /// Takes account of the evaluation at `unit`, which stands for `point`.
    pub(super) fn accept(
        &mut self,
        unit: &[f64],
        point: &[f64],
        evaluation: Evaluation,
        was_paid: bool,
    ) -> Arc<Response> {
        let mut response = translation::response(self.domain, unit, point, evaluation);
        self.residues.clear(&mut response);
        if self.residues.was_mistaken_at(&self.best.position) {
            self.best.score = f64::NEG_INFINITY;
        }
        let response = Arc::new(response);
        self.answered += u64::from(was_paid);
        self.invalid += u64::from(was_paid && !response.is_valid());
        self.offer(&response, response.violation() == 0.0);
        response
    }

    /// Keeps the best point. Any feasible one beats any that is not.
    pub(super) fn offer(&mut self, response: &Arc<Response>, is_feasible: bool) {
        if is_feasible {
            self.kept.note_feasible(response);
        }
        let score = -if is_feasible {
            response.value
        } else {
            response.sort_value()
        };
        let was_feasible =
            self.best.is_valid() && self.kept.is_feasible(&self.best.position, self.best.score);
        if response.is_valid() && (is_feasible, score) > (was_feasible, self.best.score) {
            self.best = Candidate::new(&response.position[..], score);
            self.kept.best = Some(Arc::clone(response));
        }
    }
}

/// How the workspace's own local searches see a problem's structure.
impl Source for Evaluator<'_> {
    type Error = Stop;

    fn space(&self) -> &Space {
        &self.space
    }

    fn values(&mut self, rows: &[f64], values: &mut [f64]) -> Result<(), Stop> {
        self.score(rows, values, Repeats::Free)?;
        values.iter_mut().for_each(|it| *it = -*it);
        Ok(())
    }

    fn respond(&mut self, rows: &[f64], wanted: &[bool]) -> Result<Vec<Arc<Response>>, Stop> {
        self.verdict(false)?;
        let mut responses = Vec::new();
        match self.function {
            Function::Structured(objective) if rows.len() == wanted.len() * self.dimension() => {
                self.simulate(objective, rows, wanted, Repeats::Free, |_, it| {
                    responses.push(it)
                });
            }
            _ => {
                let allowed = "whole points of a problem with structure";
                return Err(InvalidInput::new("the length of a batch", rows.len(), allowed).into());
            }
        }
        self.verdict(responses.len() < wanted.len())?;
        Ok(responses)
    }

    fn stream(&mut self) -> Option<&mut dyn Stream<Error = Stop>> {
        self.dispatcher.is_some().then_some(self)
    }
}
