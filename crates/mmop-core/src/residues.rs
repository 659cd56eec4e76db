//! Equations and constraints that only fixed variables enter, and that only rounding keeps from zero.
//!
//! Any other output is judged by how much it changes nearby. These never change, so their digits
//! must tell: where terms cancel, a few units of their last place are all that is left.

use std::collections::HashSet;

use mmop_local::{Aim, Response, TOLERANCE};

use crate::Domain;
use crate::kept::bits;

/// Sums of a few terms are out by fewer units of their last place than this many bits can count.
const MOST_BITS: u32 = 4;

/// The outputs that have been one and the same residue at every valid point so far.
pub(crate) struct Residues {
    aim: Aim,
    /// Each with its row. They are not known before the first valid point.
    constant: Option<Vec<(usize, f64)>>,
    /// The most that rounding can leave of sums and products of the fixed variables. Round numbers
    /// have few bits too, but are larger.
    largest: f64,
    /// The points where they have been cleared, and those where one was that has changed since.
    cleared: Vec<Vec<u64>>,
    mistaken: HashSet<Vec<u64>>,
    /// The rows and the residues of those that have changed, until they have changed by so much that
    /// the residue is as good as zero. A starting point at a root has such a one.
    doubted: Vec<(usize, f64)>,
}

impl Residues {
    pub fn new(domain: &Domain) -> Self {
        let all_are_free = domain.variables.iter().all(|it| it.is_free());
        let fixed = domain.variables.iter().filter(|it| !it.is_free());
        let size = fixed.map(|it| it.lower.abs()).sum::<f64>().max(1.0);
        Self {
            largest: (f64::from(1 << MOST_BITS) * f64::EPSILON * size * size).min(TOLERANCE),
            cleared: Vec::new(),
            mistaken: HashSet::new(),
            doubted: Vec::new(),
            aim: domain.aim,
            constant: all_are_free.then(Vec::new),
        }
    }

    /// Sets them to zero in a new response, so that no search tries to get rid of them.
    pub fn clear(&mut self, response: &mut Response) {
        if !response.is_valid() {
            return;
        }
        let first = match self.aim {
            Aim::Roots => 0,
            _ => response.constraints().start,
        };
        let outputs = &mut response.outputs;
        let constant = self.constant.get_or_insert_with(|| {
            let rows = outputs.iter().copied().enumerate().skip(first);
            rows.filter(|it| is_residue(it.1, self.largest)).collect()
        });
        let before = constant.len();
        (self.doubted).extend(constant.extract_if(.., |(row, residue)| outputs[*row] != *residue));
        (self.doubted).retain(|&(row, residue)| residue.abs() > TOLERANCE * outputs[row].abs());
        if constant.len() < before {
            self.mistaken.extend(self.cleared.drain(..));
        }
        constant.iter().for_each(|&(row, _)| outputs[row] = 0.0);
        self.cleared
            .extend((!constant.is_empty()).then(|| bits(&response.position)));
    }

    /// Whether an output was cleared at this point, and has turned out to depend on a free variable.
    pub fn was_mistaken_at(&self, position: &[f64]) -> bool {
        !self.doubted.is_empty() && self.mistaken.contains(&bits(position))
    }

    /// A response as the user's code gave it.
    pub fn restored(&self, response: &Response) -> Response {
        let mut response = response.clone();
        let constant = self.constant.as_ref().filter(|_| response.is_valid());
        for &(row, residue) in constant.into_iter().flatten() {
            response.outputs[row] = residue;
        }
        response
    }
}

fn is_residue(output: f64, largest: f64) -> bool {
    let has_few_bits = output.to_bits().trailing_zeros() >= f64::MANTISSA_DIGITS - MOST_BITS;
    output.is_normal() && output.abs() < largest && has_few_bits
}
