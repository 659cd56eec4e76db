//! The estimate of how much of the box leads to minima that have not been seen.

use super::Archive;
use crate::Termination;
use crate::numerics::vector::square;

/// The finds that are assumed before any search. Cited: Jeffreys's prior.
const PRIOR: f64 = 0.5;
/// That shrinks with these searches' share of the finds, down to this.
/// Derived: their share of `hill-valley`'s evaluations.
const LEAST_SHARE: f64 = 0.2;
/// Until there have been this many, that share means nothing. Tuned on `quality unseen`.
const FEW_SEARCHES: f64 = 4.0;

/// How the searches from random starts have ended. They must be [thorough](crate::Effort::Thorough).
#[derive(Debug, Default)]
pub struct Census {
    searches: u64,
    /// The minima that such a search was the first to reach, each with that search's weight.
    finds: Vec<(usize, f64)>,
    /// The weight of those that got no certificate. Each may have been at a minimum of its own.
    uncertified: f64,
    weight: f64,
    /// Those that may each have ended at a minimum of its own that is not listed. One that ends on a set
    /// counts too, since a plateau shows nothing of what lies beside it.
    other_ends: u64,
}

impl Census {
    /// Counts one search, if it has shown where its start leads.
    pub fn count(&mut self, termination: Termination, archive: &mut Archive) {
        use Termination::*;
        if let New(number) | Known(number) = termination {
            let root = archive.root(number);
            archive.entries[root].arrivals += 1;
        }
        // Other start strategies might have made an early find too, given time. So later ones count more.
        let weight = square(self.searches as f64 + 1.0);
        match termination {
            New(number) => self.finds.push((number, weight)),
            Uncertified(_) => self.uncertified += weight,
            Known(_) | Hopeless(_) | Untied(_) | Infeasible(_) | DeadEnd(_) => {}
            // Its start is a part of the box all the same.
            NoStart => return archive.descents += 1,
            _ => return,
        }
        self.other_ends += u64::from(match termination {
            New(number) | Known(number) => archive[archive.root(number)].is_set(),
            _ => !matches!(termination, DeadEnd(_)),
        });
        archive.descents += 1;
        self.searches += 1;
        self.weight += weight;
    }

    /// Good and Turing's estimate (1953): the next search is as likely to find something new as a past
    /// one is to have been the only search to reach its minimum. A part of a find is added, because a
    /// few fruitless searches prove little. They prove more if other strategies have found most of the
    /// minima, since those will also have found most of what these searches would have missed.
    ///
    /// Where all have come to a few ends, that part is at most the share of the box that Boender and
    /// Rinnooy Kan (1987) expect outside those basins, which falls with the square of the searches.
    pub fn unseen(&self, archive: &Archive) -> f64 {
        let (searches, minima) = (self.searches as f64, archive.minima().len() as f64);
        if minima == 0.0 && (self.uncertified > 0.0 || self.searches == 0) {
            return 1.0;
        }
        let singletons = self.finds.iter().filter(|it| archive.is_singleton(it.0));
        let share = singletons.fold(self.uncertified, |sum, it| sum + it.1) / self.weight.max(1.0);
        // With no minimum, every entry is a dead end, and no other strategy has shown its worth.
        let (ends, own) = match minima {
            0.0 => (
                self.other_ends.max(archive.entries.len() as u64) as f64,
                1.0,
            ),
            _ => (
                minima + self.other_ends as f64,
                self.finds.len() as f64 / minima,
            ),
        };
        let prior = PRIOR * (own.max(FEW_SEARCHES / (searches + 1.0))).clamp(LEAST_SHARE, 1.0);
        let few_basins = ends * (ends + 1.0) / (searches * (searches - 1.0).max(0.0));
        share * searches / (searches + 1.0) + (prior / (searches + 1.0)).min(few_basins)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Entry, Goal, Point, Space, Status};

    #[test]
    fn a_second_visit_lowers_the_estimate_and_a_guess_changes_nothing() {
        let mut archive = Archive::new(&Space::plain(1), Goal::Every);
        let mut census = Census::default();
        assert_eq!(census.unseen(&archive), 1.0);
        let minimum = Entry::new(Point::new([0.5], 0.0), Status::Certified);
        census.count(Termination::New(archive.insert(minimum, &[])), &mut archive);
        census.count(Termination::Guessed(0.1), &mut archive);
        assert_eq!(census.unseen(&archive), (1.0 + PRIOR) / 2.0);
        census.count(archive.revisit(0), &mut archive);
        assert_eq!(census.unseen(&archive), PRIOR / 3.0);
        assert_eq!((archive[0].arrivals, archive.descents), (2, 2));
    }

    #[test]
    fn many_searches_that_end_at_one_minimum_prove_more_than_those_that_end_apart() {
        let after_forty = |end: fn(&mut Archive) -> Termination| {
            let mut archive = Archive::new(&Space::plain(1), Goal::Every);
            let mut census = Census::default();
            let minimum = Entry::new(Point::new([0.5], 0.0), Status::Certified);
            census.count(Termination::New(archive.insert(minimum, &[])), &mut archive);
            (1..40).for_each(|_| census.count(end(&mut archive), &mut archive));
            census.unseen(&archive)
        };
        let together = after_forty(|archive| archive.revisit(0));
        assert!(5.0 * together < after_forty(|_| Termination::Untied(1.0)));
    }

    #[test]
    fn searches_that_all_meet_one_dead_end_show_that_there_is_no_root() {
        let mut archive = Archive::new(&Space::plain(1), Goal::Every);
        let mut census = Census::default();
        // A search that is not counted has found it.
        archive.insert(Entry::new(Point::new([0.5], 1.0), Status::Uncertified), &[]);
        (0..20).for_each(|_| census.count(Termination::DeadEnd(0.0), &mut archive));
        assert_eq!(census.unseen(&archive), 2.0 / (20.0 * 19.0));
        (0..20).for_each(|_| census.count(Termination::DeadEnd(0.0), &mut archive));
        assert!(census.unseen(&archive) < 0.002);
        census.count(Termination::Uncertified(1), &mut archive);
        assert_eq!(census.unseen(&archive), 1.0);
    }
}
