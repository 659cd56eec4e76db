//! What a run does for its local searches, short of evaluating their points.

use mmop_local::{Host, Note, Outlook, Point};

use super::Evaluator;
use crate::InvalidInput;
use crate::interruption::Interruption;

impl Host for Evaluator<'_> {
    fn note(&mut self, note: Note) {
        match note {
            Note::Appraising(points) => self.appraised = self.appraised.map(|it| it + points),
            Note::Doubt(position) => self.cache.doubt(&self.point_at(&position)),
            Note::End(_) if self.space.is_plain => {}
            Note::End(response) => self.kept.insert(response),
            // Where some points meet every constraint exactly, the best is one of those.
            Note::Feasible(it)
                if it.inequalities.end == it.outputs.len() && self.allows(&self.best) =>
            {
                self.kept.note_feasible(&it);
            }
            Note::Feasible(response) => self.offer(&response, true),
        }
    }

    fn fingerprint(&mut self, position: &[f64]) -> Option<Vec<f64>> {
        let (function, mut unit) = (self.fingerprint?, position.to_vec());
        self.space.normalise(&mut unit);
        let point = self.point_at(&unit);
        let numbers = function(&point);
        let expected = *self.fingerprint_length.get_or_insert(numbers.len());
        let length =
            |allowed| InvalidInput::new("the length of the fingerprint", numbers.len(), allowed);
        let refusal = match numbers.iter().find(|it| !it.is_finite()) {
            Some(number) => InvalidInput::new("a number of the fingerprint", number, "finite"),
            None if numbers.is_empty() => length("at least 1".to_owned()),
            None if numbers.len() != expected => length(format!("{expected}, as it was at first")),
            None => return Some(numbers),
        };
        let source = Box::new(refusal);
        self.interruption.take_if(|it| !it.is_failure());
        self.interruption
            .get_or_insert(Interruption::Shape { point, source });
        self.fingerprint = None;
        None
    }

    fn keep_best(&mut self) -> Option<Point> {
        self.kept.insert_best();
        self.best().map(Point::from)
    }

    fn outlook(&self) -> Option<Outlook> {
        Some(Outlook {
            appraised: self.appraised?,
            share: self.appraisal_share,
            used: self.used(),
            remaining: self.remaining(),
            best_value: -self.best.score,
        })
    }
}
