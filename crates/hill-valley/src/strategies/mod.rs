//! The start strategies, one to a file.

mod basin_hopping;
mod centroid;
mod crossover;
mod funnel;
mod given;
mod mutation;
mod nearest_better;
mod random_start;
mod sampling;
mod translation;

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::rc::Rc;

use mmop_core::Evaluator;
use mmop_local::{CAUTIOUS_STEP, Census, Point, Source, ablation::is_on};

use self::random_start::RandomStart;
use crate::random::Sequence;
use crate::sample::Sample;
use crate::schedule::Ledger;
use crate::strategy::{Standing, StartStrategy};

/// About the evaluations for each variable of one descent, and of one evolution.
/// Derived: `quality trace` counts them.
const DESCENT: f64 = 10.0;
/// Derived: likewise.
const EVOLUTION: f64 = 100.0;
/// With the user's gradient, a descent costs about as much as one in this many variables without.
/// Derived: likewise.
const GRADIENT_DIMENSION: f64 = 4.0;
/// With residuals or constraints, the first minima are found before this is wasted. Tuned on the
/// systems of equations.
const SAMPLING_DELAY: f64 = 33.0;
/// With known points, other strategies are charged for this many descents. More would hold up the
/// estimate of what is unseen. Tuned on `quality known`.
const HEAD_START: f64 = 5.0;

/// One strategy of a run.
pub(crate) struct Row {
    pub name: &'static str,
    pub strategy: Box<dyn StartStrategy>,
    /// It waits until the others have wasted this much.
    pub cost: fn(&Standing) -> f64,
    pub ledger: Rc<Ledger>,
}

/// The strategies for a problem. Where two are due at once, the earlier goes first.
pub(crate) fn all(evaluator: &mut Evaluator, census: &Rc<RefCell<Census>>) -> Vec<Row> {
    let space = evaluator.space().clone();
    let given = given::Given::new(evaluator);
    let known = Vec::from_iter(evaluator.known_points().iter().map(Point::from));
    let sample = Rc::new(RefCell::new(Sample::new(&space, &known)));
    let mut sequence = || Sequence::new(evaluator.generator());
    let mut rows = Vec::new();
    let mut add =
        |name, cost: fn(&Standing) -> f64, is_wanted: bool, strategy: Box<dyn StartStrategy>| {
            let ledger = Rc::default();
            rows.extend((is_wanted && is_on(name)).then_some(Row {
                name,
                strategy,
                cost,
                ledger,
            }));
        };
    let quick = RandomStart::quick(sequence());
    let thorough = RandomStart::thorough(sequence(), census, &space);
    let sampling = sampling::Sampling::new(sequence(), &sample);
    add("given", |_| 0.0, true, Box::new(given));
    add("quick-start", |_| 0.0, space.has_outputs, Box::new(quick));
    add(
        "sampling",
        if space.has_outputs && is_on("late-sampling") {
            |run| SAMPLING_DELAY * run.dimension
        } else {
            |_| 0.0
        },
        true,
        Box::new(sampling),
    );
    add(
        "nearest-better",
        |_| 0.0,
        true,
        Box::new(nearest_better::NearestBetter(sample.clone())),
    );
    add("random-start", descent, true, Box::new(thorough));
    add(
        "mutation",
        descent,
        !space.is_plain,
        Box::new(mutation::Mutation(space.has_outputs)),
    );
    add(
        "translation",
        descent,
        true,
        Box::new(translation::Translation(sample.clone())),
    );
    add(
        "crossover",
        guess,
        space.axes.len() > 1,
        Box::<crossover::Crossover>::default(),
    );
    add("centroid", descent, true, Box::new(centroid::Centroid));
    add(
        "basin-hopping",
        descent_by_gradient,
        space.has_outputs,
        Box::new(basin_hopping::BasinHopping::new()),
    );
    add(
        "funnel",
        evolution,
        true,
        Box::new(funnel::Funnel::new(&sample)),
    );
    // Known points are a sample that is paid for, so the searches from them go first.
    let sampled = distinct_places(&known) as f64;
    let head_start = sampled.min(HEAD_START * DESCENT * space.axes.len() as f64);
    for row in &rows {
        row.ledger.account.set(match row.name {
            "given" | "nearest-better" => 0,
            "sampling" => sampled as u64,
            _ => head_start as u64,
        });
    }
    rows
}

/// The points of an earlier run crowd around its optima, and are worth fewer of an even sample.
fn distinct_places(points: &[Point]) -> usize {
    BTreeSet::from_iter(points.iter().map(cell)).len()
}

/// Points in one cell of this grid are as good as one start.
fn cell(point: &Point) -> Vec<u32> {
    Vec::from_iter(point.position.iter().map(|x| (x / CAUTIOUS_STEP) as u32))
}

/// The evaluations of a search that ends on a guess: its start, the slope there, and the value half-way.
fn guess(run: &Standing) -> f64 {
    run.dimension + 2.0
}

fn descent(run: &Standing) -> f64 {
    match run.has_gradient {
        true => DESCENT * run.dimension.min(GRADIENT_DIMENSION),
        false => DESCENT * run.dimension,
    }
}

/// Without a gradient, the funnel strategy hops between basins.
fn descent_by_gradient(run: &Standing) -> f64 {
    match run.has_gradient {
        true => descent(run),
        false => f64::INFINITY,
    }
}

fn evolution(run: &Standing) -> f64 {
    EVOLUTION * run.dimension
}
