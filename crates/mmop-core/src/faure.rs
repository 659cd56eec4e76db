//! Faure's low-discrepancy sequence.

use rand::RngExt;
use rand::seq::SliceRandom;

use crate::{Generator, MAX_DIMENSION};

/// An endless, evenly spread sequence of points in the unit cube (Faure, 1982).
#[derive(Clone, Debug)]
pub struct Faure {
    base: usize,
    /// The digits of the next point's index, least significant first.
    index: Vec<usize>,
    /// What each digit of a coordinate is worth, in units of the last.
    places: Vec<u64>,
    axes: Vec<Axis>,
}

#[derive(Clone, Debug)]
struct Axis {
    /// The columns of this axis's power of the Pascal matrix.
    columns: Vec<Vec<usize>>,
    digits: Vec<usize>,
    /// The permutation of each digit.
    scrambles: Vec<Vec<u16>>,
    numerator: u64,
}

impl Faure {
    /// The sequence from a random offset, for at most [`MAX_DIMENSION`] variables.
    ///
    /// Past two dimensions the digits are scrambled, because plain Faure points then lie on a few
    /// diagonals until there are very many of them.
    pub fn seeded(dimension: usize, generator: &mut Generator) -> Self {
        let mut faure = Self::plain(dimension, generator.random::<u32>().into());
        if dimension > 2 {
            for axis in &mut faure.axes {
                axis.scrambles
                    .iter_mut()
                    .for_each(|scramble| scramble.shuffle(generator));
                axis.recount(&faure.places);
            }
        }
        faure
    }

    /// Writes the next point.
    pub fn fill(&mut self, point: &mut [f64]) {
        let denominator = (self.places[0] * self.base as u64) as f64;
        for (x, axis) in point.iter_mut().zip(&self.axes) {
            *x = axis.numerator as f64 / denominator;
        }
        for (position, digit) in self.index.iter_mut().enumerate() {
            for axis in &mut self.axes {
                axis.add_column(position, self.base, &self.places);
            }
            *digit += 1;
            if *digit < self.base {
                break;
            }
            *digit = 0;
        }
    }

    fn plain(dimension: usize, offset: u64) -> Self {
        let dimension = dimension.min(MAX_DIMENSION);
        let is_prime = |n: &usize| (2..*n).all(|divisor| !n.is_multiple_of(divisor));
        let base = (dimension.max(2)..).find(is_prime).unwrap_or(2);
        let radix = base as u64;
        // As many digits as a double holds exactly.
        let length = (1_u64 << f64::MANTISSA_DIGITS).ilog(radix);
        let places: Vec<u64> = (0..length).rev().map(|power| radix.pow(power)).collect();
        let index: Vec<usize> = places
            .iter()
            .rev()
            .map(|p| (offset / p % radix) as usize)
            .collect();
        let axes = (0..dimension)
            .map(|power| Axis::new(power, base, &index, &places))
            .collect();
        Self {
            base,
            index,
            places,
            axes,
        }
    }
}

impl Axis {
    fn new(power: usize, base: usize, index: &[usize], places: &[u64]) -> Self {
        // Column k holds the coefficients of (t + power)^k.
        let mut columns = vec![vec![1]];
        for k in 1..index.len() {
            let entry = |row: usize| columns[k - 1].get(row).copied().unwrap_or(0);
            let column =
                (0..=k).map(|row| (power * entry(row) + entry(row.wrapping_sub(1))) % base);
            columns.push(column.collect());
        }
        let digit = |row: usize| {
            (row..index.len())
                .map(|k| columns[k][row] * index[k])
                .sum::<usize>()
        };
        let digits = (0..index.len()).map(|row| digit(row) % base).collect();
        let scrambles = vec![(0..base as u16).collect(); index.len()];
        let mut axis = Self {
            columns,
            digits,
            scrambles,
            numerator: 0,
        };
        axis.recount(places);
        axis
    }

    fn recount(&mut self, places: &[u64]) {
        self.numerator = (0..places.len()).map(|row| self.worth(row, places)).sum();
    }

    fn worth(&self, row: usize, places: &[u64]) -> u64 {
        u64::from(self.scrambles[row][self.digits[row]]) * places[row]
    }

    /// Follows a rise of one, modulo the base, in the index's digit at `position`.
    fn add_column(&mut self, position: usize, base: usize, places: &[u64]) {
        for row in 0..=position {
            self.numerator -= self.worth(row, places);
            let sum = self.digits[row] + self.columns[position][row];
            self.digits[row] = if sum < base { sum } else { sum - base };
            self.numerator += self.worth(row, places);
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    fn take(mut faure: Faure, count: usize) -> Vec<Vec<f64>> {
        let mut point = vec![0.0; faure.axes.len()];
        let mut next = || {
            faure.fill(&mut point);
            point.clone()
        };
        (0..count).map(|_| next()).collect()
    }

    #[test]
    fn three_dimensions_give_the_known_ninths() {
        let ninths = [
            [0, 0, 0],
            [3, 3, 3],
            [6, 6, 6],
            [1, 4, 7],
            [4, 7, 1],
            [7, 1, 4],
            [2, 8, 5],
            [5, 2, 8],
        ];
        let expected = ninths.map(|point| point.map(|n| f64::from(n) / 9.0).to_vec());
        assert_eq!(take(Faure::plain(3, 0), 8), expected);
    }

    #[test]
    fn two_dimensions_give_the_known_eighths() {
        let eighths = [
            [0, 0],
            [4, 4],
            [2, 6],
            [6, 2],
            [1, 5],
            [5, 1],
            [3, 3],
            [7, 7],
        ];
        let expected = eighths.map(|point| point.map(|n| f64::from(n) / 8.0).to_vec());
        assert_eq!(take(Faure::plain(2, 0), 8), expected);
    }

    #[test]
    fn an_offset_skips_points() {
        assert_eq!(
            take(Faure::plain(5, 617), 30),
            take(Faure::plain(5, 0), 647)[617..]
        );
    }

    #[test]
    fn scrambled_points_fill_every_pair_of_a_hundred_axes() {
        let points = take(Faure::seeded(100, &mut Generator::seed_from_u64(1)), 100);
        for (a, b) in (0..100).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let in_corner = points.iter().filter(|x| x[a] < 0.5 && x[b] >= 0.5).count();
            assert!(
                (10..=40).contains(&in_corner),
                "axes {a} and {b}: {in_corner} of 100"
            );
        }
    }
}
