//! What a point costs when it comes up again.

use super::Evaluator;
use crate::calls::Request;
use crate::evaluation::Objective;
use crate::shape::Answer;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Repeats {
    /// It is evaluated again. A published method pays for every move.
    Called,
    /// It is recalled, but counts against the search's budget, so that any search comes to an end.
    Charged,
    /// It is recalled at no cost.
    Free,
}

impl Evaluator<'_> {
    /// Gives each point its answer, and notes which were recalled. An interruption, or the end of the
    /// budget, leaves some `None`.
    #[inline]
    pub(super) fn fill<A: Answer>(
        &mut self,
        objective: &Objective<A>,
        request: Request,
        answers: &mut [Option<A>],
        repeats: Repeats,
    ) {
        self.was_recalled.clear();
        match repeats {
            Repeats::Called => self.pay(objective, request, answers),
            _ => self.fill_through_cache(objective, request, answers, repeats),
        }
    }

    #[inline]
    fn pay<A: Answer>(
        &mut self,
        objective: &Objective<A>,
        request: Request,
        answers: &mut [Option<A>],
    ) {
        let result = match &mut self.dispatcher {
            Some(dispatcher) => dispatcher.fill(&self.caller, request, answers),
            None => self.caller.fill(objective, request, answers),
        };
        self.interruption = result.err();
    }

    fn fill_through_cache<A: Answer>(
        &mut self,
        objective: &Objective<A>,
        request: Request,
        answers: &mut [Option<A>],
        repeats: Repeats,
    ) {
        let variables = self.domain.variables.len();
        let point = |row: usize| &request.points[row * variables..][..variables];
        if repeats == Repeats::Charged {
            // Such a search may repeat points in order to average their noise.
            (0..answers.len()).for_each(|row| self.cache.doubt(point(row)));
        }
        let mut misses = self.cache.recall(request, answers);
        let affordable = usize::try_from(self.remaining()).unwrap_or(usize::MAX);
        misses.rows.truncate(affordable);
        let rows = misses.rows.iter().map(|it| it.0);
        let new = Request {
            points: &Vec::from_iter(rows.clone().flat_map(point).copied()),
            wanted: &Vec::from_iter(rows.map(|row| request.is_wanted(row))),
        };
        let mut paid = vec![None; misses.rows.len()];
        match paid.is_empty() {
            // A run that may make no call still replays.
            true if self.caller.may_replay_more() => self.interruption = None,
            true => self.interruption = self.caller.permission.check().err(),
            false => self.pay(objective, new, &mut paid),
        }
        for (row, index) in misses.twins {
            answers[row] = paid.get(index).cloned().flatten();
        }
        self.was_recalled
            .extend(answers.iter().map(Option::is_some));
        if repeats == Repeats::Charged {
            self.charged += answers.iter().flatten().count() as u64;
        }
        for ((row, key), answer) in misses.rows.into_iter().zip(paid) {
            if let Some(answer) = &answer {
                self.cache.remember(key, answer, request.is_wanted(row));
            }
            answers[row] = answer;
        }
    }

    /// Whether this row of the last batch was paid for, if it has an answer.
    #[inline]
    pub(super) fn was_paid(&self, row: usize) -> bool {
        self.was_recalled.get(row) != Some(&true)
    }
}
