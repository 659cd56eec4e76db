//! What the stored trials say.

mod failures;
mod figures;
mod metric;
mod running_time;

pub use failures::failures;
pub use figures::{ALPHA, Analysis, Contest, TIE};
pub use metric::{Metric, Scope};
