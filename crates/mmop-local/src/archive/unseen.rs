//! The estimate of how much of the box leads to minima that have not been seen.

use super::Archive;
use crate::Termination;
use crate::numerics::vector::square;

/// The finds that are assumed before any search. Cited: Jeffreys's prior.
const PRIOR: f64 = 0.5;
/// The random starts count as at least this share of a run's trials. Tuned on `quality ending`: it lies
/// between their share of `hill-valley`'s evaluations, a fifth, and of its late finds, a tenth.
const LEAST_SHARE: f64 = 0.15;
/// Until there have been this many, their share of the finds means nothing. Tuned on `quality unseen`.
const FEW_SEARCHES: f64 = 3.0;
/// A find by another start strategy counts as this much of one from a random start. Tuned on `quality
/// unseen`.
const OTHER_FIND: f64 = 0.05;

/// The searches of every kind that have ended, and the weight of their finds.
#[derive(Debug, Default)]
pub(super) struct Efforts {
    searches: u64,
    finds: f64,
}

impl Archive {
    pub(crate) fn count_search(&mut self, termination: Termination) {
        self.efforts.searches += 1;
        if let Termination::New(_) = termination {
            self.efforts.finds += weight(self.descents);
        }
    }
}

/// The weight of a find after so many random starts. An early one says little of what is left now.
fn weight(starts: u64) -> f64 {
    square(starts as f64 + 1.0)
}

/// How the searches from random starts have ended. They must be [thorough](crate::Effort::Thorough).
#[derive(Debug, Default)]
pub struct Census {
    searches: u64,
    /// The minima that such a search was the first to reach, each with that search's weight.
    finds: Vec<(usize, f64)>,
    weight_of_finds: f64,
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
        let weight = weight(archive.descents);
        match termination {
            New(number) => {
                self.finds.push((number, weight));
                self.weight_of_finds += weight;
            }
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
    /// one is to have been the only search to reach its minimum. The recent finds of other start
    /// strategies stand in for those, if they suggest more. A few fruitless searches prove little, so a
    /// prior is added.
    pub fn unseen(&self, archive: &Archive) -> f64 {
        if archive.minima().is_empty() && (self.uncertified > 0.0 || self.searches == 0) {
            return 1.0;
        }
        let singletons = self.finds.iter().filter(|it| archive.is_singleton(it.0));
        let own = singletons.fold(self.uncertified, |sum, it| sum + it.1);
        let others = archive.efforts.finds - self.weight_of_finds;
        let rate = (own.max(OTHER_FIND * others) / self.weight.max(1.0)).min(1.0);
        let searches = self.searches as f64;
        rate * searches / (searches + 1.0) + self.prior(archive)
    }

    /// Jeffreys's part of a find, over all the *trials*: these searches, and as many of the others as have
    /// shown themselves to be as good. Where all have come to a few ends, it is at most the share of the
    /// box that Boender and Rinnooy Kan (1987) expect outside those basins.
    fn prior(&self, archive: &Archive) -> f64 {
        let (searches, minima) = (self.searches as f64, archive.minima().len() as f64);
        let of_searches = searches / archive.efforts.searches as f64;
        let of_finds = self.finds.len() as f64 / minima.max(1.0);
        let share = (of_searches
            .max(of_finds)
            .max(FEW_SEARCHES / (searches + 1.0)))
        .clamp(LEAST_SHARE, 1.0);
        let ends = match minima {
            // Every entry is a dead end.
            0.0 => self.other_ends.max(archive.entries.len() as u64) as f64,
            _ => minima + self.other_ends as f64,
        };
        let trials = searches / share;
        let few_basins = ends * (ends + 1.0) / (trials * (trials - 1.0).max(0.0));
        (share * PRIOR / (searches + 1.0)).min(few_basins)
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

    /// The estimate after twenty random starts, if another strategy finds a second minimum after so many.
    fn with_other_find_after(starts: usize, invalid_starts_between: usize) -> f64 {
        let mut archive = Archive::new(&Space::plain(1), Goal::Every);
        let mut census = Census::default();
        let find = |archive: &mut Archive, x: f64| {
            let number = archive.insert(Entry::new(Point::new([x], 0.0), Status::Certified), &[]);
            archive.count_search(Termination::New(number));
        };
        (0..200).for_each(|_| archive.count_search(Termination::Guessed(0.1)));
        find(&mut archive, 0.5);
        for start in 0..20 {
            if start == starts {
                find(&mut archive, 0.9);
            }
            (0..invalid_starts_between)
                .for_each(|_| census.count(Termination::NoStart, &mut archive));
            census.count(archive.revisit(0), &mut archive);
        }
        census.unseen(&archive)
    }

    #[test]
    fn a_late_find_of_another_strategy_raises_the_estimate_however_many_starts_are_invalid() {
        let (early, late) = (with_other_find_after(1, 0), with_other_find_after(19, 0));
        assert!(early < 0.001 && late > 0.005, "{early}, {late}");
        assert!((with_other_find_after(19, 9) / late - 1.0).abs() < 0.2);
    }

    #[test]
    fn searches_that_all_meet_one_dead_end_show_that_there_is_no_root() {
        let mut archive = Archive::new(&Space::plain(1), Goal::Every);
        let mut census = Census::default();
        // A search that is not counted has found it.
        archive.insert(Entry::new(Point::new([0.5], 1.0), Status::Uncertified), &[]);
        (0..20).for_each(|_| census.count(Termination::DeadEnd(0.0), &mut archive));
        assert_eq!(census.unseen(&archive), 2.0 / (20.0 * 19.0));
        // These twenty are half of all the searches.
        (0..40).for_each(|_| archive.count_search(Termination::DeadEnd(0.0)));
        assert_eq!(census.unseen(&archive), 2.0 / (40.0 * 39.0));
        census.count(Termination::Uncertified(1), &mut archive);
        assert_eq!(census.unseen(&archive), 1.0);
    }
}
