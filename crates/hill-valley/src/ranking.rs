//! A queue whose priorities are dear to compute, and fall as the run goes on.

use std::collections::BinaryHeap;

/// Numbers by the bits of their last priority, which is positive and so sorts as its bits do.
#[derive(Default)]
pub(crate) struct Ranking(BinaryHeap<(u64, usize)>);

impl Ranking {
    /// Adds a number whose priority is at most `priority`.
    pub fn push(&mut self, number: usize, priority: f64) {
        self.0.push((priority.to_bits(), number));
    }

    /// Takes the number with the highest priority, computing as few as it can.
    pub fn pop(&mut self, priority: impl Fn(usize) -> f64) -> Option<(usize, f64)> {
        loop {
            let (_, number) = self.0.pop()?;
            let now = priority(number);
            if self.0.peek().is_none_or(|next| next.0 <= now.to_bits()) {
                return Some((number, now));
            }
            self.push(number, now);
        }
    }
}
