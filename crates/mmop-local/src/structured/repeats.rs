//! The noise level where all variables are whole numbers. There are no points close by to tell it
//! from, so one point is evaluated again.

use crate::problem::response::Response;
use crate::runtime::oracle::Oracle;

/// So many values span about three standard deviations, which is what a noise level stands for.
const REPEATS: usize = 10;

/// The range of the scores at `here`. It includes the one that is known, which a search has picked
/// for its luck. If the first repeat is the same, there is no noise.
pub(super) async fn noise_level(oracle: &Oracle, here: &Response) -> f64 {
    let (mut low, mut high) = (here.score, here.score);
    for count in [1, REPEATS - 1] {
        let repeats = oracle.respond_all(vec![here.position.clone(); count]).await;
        let scores = repeats.iter().map(|it| it.1.score);
        for score in scores.filter(|it| it.is_finite()) {
            (low, high) = (low.min(score), high.max(score));
        }
        if low == high || high == f64::INFINITY {
            return 0.0;
        }
    }
    high - low
}
