//! The feeding operator, section 3.1: a fish that gains shares its food with those near it.

use mmop_swarm::{Neighbours, Points, Ruler};

use crate::kernels::{Portions, Shares};

/// Who fed whom in this iteration.
pub(crate) struct Food<const D: usize> {
    neighbours: Neighbours<D>,
    portions: Portions,
    donors: Vec<u32>,
    /// Where each donor's shares start, and where the last one's end.
    starts: Vec<usize>,
    shares: Shares,
    received: Vec<f64>,
}

impl<const D: usize> Food<D> {
    pub fn new(size: usize, dimension: usize, cutoff: f64) -> Self {
        Self {
            neighbours: Neighbours::new(&Ruler::unit_cube(dimension)),
            portions: Portions::new(size, dimension, cutoff),
            donors: Vec::new(),
            starts: vec![0],
            shares: Shares::default(),
            received: vec![0.0; size],
        }
    }

    /// Equations 7 and 8: the q-th nearest fish gets (d / d_nearest)^-q of the donor's own
    /// portion, and the portions add up to the donor's gain.
    pub fn share(&mut self, positions: &Points<D>, gains: &[f64]) {
        self.neighbours.track(positions);
        self.shares.clear();
        self.received.fill(0.0);
        self.list_donors(gains);
        self.starts.truncate(1);
        for donor in self.donors.iter().map(|&donor| donor as usize) {
            let start = self.shares.count();
            let total = self
                .portions
                .serve(donor, &mut self.neighbours, &mut self.shares);
            self.starts.push(self.shares.count());
            let own_portion = gains[donor] / total;
            for (fish, amount) in self.shares.slice_mut(start..self.shares.count()) {
                *amount *= own_portion;
                self.received[fish] += *amount;
            }
        }
    }

    /// R, equation 16: all that each fish received.
    pub fn received(&self) -> &[f64] {
        &self.received
    }

    /// Each donor i, with the fish j that it fed, itself included, and C(i, j).
    pub fn gifts(
        &self,
    ) -> impl Iterator<Item = (usize, impl Iterator<Item = (usize, f64)> + Clone)> {
        let donors = self.donors.iter().zip(self.starts.windows(2));
        donors.map(|(&donor, place)| (donor as usize, self.shares.slice(place[0]..place[1])))
    }

    /// Without a branch for each fish, which could not be predicted.
    fn list_donors(&mut self, gains: &[f64]) {
        self.donors.resize(gains.len(), 0);
        let mut count = 0;
        for (fish, &gain) in gains.iter().enumerate() {
            self.donors[count] = fish as u32;
            count += usize::from(gain > 0.0);
        }
        self.donors.truncate(count);
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use mmop_core::Generator;
    use mmop_swarm::{ANY, simd_levels, squared_distance, with_simd_level};
    use rand::{RngExt, SeedableRng};

    use super::*;

    pub fn shared(line: &[f64], gains: &[f64], cutoff: f64) -> Food<1> {
        let mut food = Food::new(line.len(), 1, cutoff);
        food.share(&Points::new(line.to_vec(), 1), gains);
        food
    }

    #[track_caller]
    pub fn assert_close(found: &[f64], expected: &[f64]) {
        let close = found
            .iter()
            .zip(expected)
            .all(|(a, b)| (a - b).abs() < 1e-10);
        assert!(
            close && found.len() == expected.len(),
            "{found:?} against {expected:?}"
        );
    }

    #[test]
    fn portions_fall_with_distance_to_the_power_of_rank() {
        // 1, 1, 2^-2 and 4^-3 add up to 145/64.
        let food = shared(&[0.0, 0.125, 0.25, 0.5], &[145.0, 0.0, 0.0, 0.0], 0.0);
        assert_close(food.received(), &[64.0, 64.0, 16.0, 1.0]);
    }

    #[test]
    fn the_rest_share_what_the_cutoff_drops() {
        let food = shared(&[0.0, 0.125, 0.25, 0.5], &[9.0, 0.0, 0.0, 0.0], 0.02);
        assert_close(food.received(), &[4.0, 4.0, 1.0, 0.0]);
    }

    #[test]
    fn fish_at_one_distance_share_a_rank() {
        let food = shared(&[0.25, 0.5, 0.625, 0.75], &[0.0, 10.0, 0.0, 0.0], 0.0);
        assert_close(food.received(), &[1.0, 4.0, 4.0, 1.0]);
    }

    #[test]
    fn food_from_several_donors_adds_up() {
        // The first gives 9 : 9 : 1, and the last 4 : 9 : 9.
        let food = shared(&[0.0, 0.25, 0.75], &[19.0, 0.0, 22.0], 0.0);
        assert_close(food.received(), &[13.0, 18.0, 10.0]);
    }

    #[test]
    fn a_donor_feeds_only_those_that_coincide_with_it_and_only_64() {
        assert_close(
            shared(&[0.5, 0.51, 0.5], &[2.0, 0.0, 0.0], 0.0).received(),
            &[1.0, 0.0, 1.0],
        );
        let mut gains = [0.0; 100];
        gains[0] = 65.0;
        let expected: Vec<f64> = (0..100).map(|fish| f64::from(fish <= 64)).collect();
        assert_close(shared(&[0.5; 100], &gains, 1e-4).received(), &expected);
    }

    fn portions_by_all_pairs(positions: &Points<ANY>, donor: usize) -> Vec<f64> {
        let distance = |other| squared_distance(&positions[donor], other).sqrt();
        let distances: Vec<f64> = positions.rows().map(distance).collect();
        let mut sorted = distances.clone();
        sorted.sort_by(f64::total_cmp);
        let rank = |d: f64| sorted.partition_point(|&other| other < d) as f64;
        distances
            .iter()
            .map(|&d| (d / sorted[1]).powf(-rank(d)))
            .collect()
    }

    fn normalised(portions: impl Iterator<Item = f64> + Clone) -> Vec<f64> {
        let total: f64 = portions.clone().sum();
        portions.map(|portion| portion / total).collect()
    }

    /// A lone fish feeds the whole of a tight crowd, so every count of fed fish comes up.
    #[test]
    fn any_school_is_fed_as_by_all_pairs_and_within_the_error_bound() {
        const CUTOFF: f64 = 1e-4;
        let mut generator = Generator::seed_from_u64(1);
        for size in 2..=270 {
            let (dimension, crowd) = ([1, 2, 5, 20][size / 2 % 4], [1e-5, 1.0][size / 8 % 2]);
            let coordinate =
                |place| generator.random::<f64>() * if place < dimension { 1.0 } else { crowd };
            let positions = Points::new((0..size * dimension).map(coordinate).collect(), dimension);
            for donor in [0, 1, size - 1] {
                let gains: Vec<f64> = (0..size).map(|fish| f64::from(fish == donor)).collect();
                let exact = portions_by_all_pairs(&positions, donor);
                let cut = normalised(exact.iter().map(|&p| if p > CUTOFF { p } else { 0.0 }));
                for level in simd_levels() {
                    let mut food = with_simd_level(level, || Food::new(size, dimension, CUTOFF));
                    food.share(&positions, &gains);
                    assert_close(food.received(), &cut);
                }
                let fed = cut.iter().filter(|&&share| share > 0.0).count();
                let exact = normalised(exact.into_iter());
                let moved: f64 = exact.iter().zip(&cut).map(|(a, b)| (a - b).max(0.0)).sum();
                assert!(moved <= CUTOFF * fed as f64 / 2.0, "{moved} among {fed}");
            }
        }
    }
}
