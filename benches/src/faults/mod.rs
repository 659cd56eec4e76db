//! Small problems of the kinds that make an optimizer's list untrue, and published ones from
//! engineering, each with its budget and its right answer.

mod constrained;
mod fits;
mod roots;
mod surfaces;

pub use fits::NIST_DATA;
pub use surfaces::{HIMMELBLAU_MINIMA, himmelblau};

use crate::case::Constraints::{Fence, Penalty};
use crate::case::{Case, Tolerance, six_digits};
use crate::entrant::{Entrant, settings};
use crate::judge::{Finding, Verdict, recall};

/// The share of the right optima that a row asks for over all its runs, unless it says otherwise.
const RECALL: f64 = 0.9;
/// An estimate of what is unseen owns up to missing minima if it is at least this share of the
/// truth, taking their basins as equal. They are only roughly so.
const CANDOUR: f64 = 0.5;

/// A problem, how to run it, and what is asked of the runs.
pub struct Row {
    /// A letter for the kind of fault, or R for a published problem, then a short name.
    pub name: &'static str,
    /// The problem and its minima.
    pub case: Case,
    /// The evaluations that a run may make.
    pub budget: u64,
    /// The optimizers that must get it right.
    pub entrants: &'static [Entrant],
    starts: Vec<[f64; 2]>,
    demand: Demand,
}

/// What is asked beyond having no false or repeated converged point.
#[derive(Clone, Copy)]
enum Demand {
    /// This share of the sought minima is listed as converged.
    Recall(f64),
    /// This share of the runs lead with the best minimum, converged or not: the usual test of a design.
    BestFirst(f64),
    /// Each run lists them all, or owns up with a high estimate of what is unseen.
    AllOrHighUnseen,
}

impl Row {
    fn new(name: &'static str, budget: u64, case: Case) -> Self {
        Self {
            name,
            case,
            budget,
            entrants: &[Entrant::HillValley],
            starts: Vec::new(),
            demand: Demand::Recall(RECALL),
        }
    }

    fn by(self, entrants: &'static [Entrant]) -> Self {
        Self { entrants, ..self }
    }

    fn global(self) -> Self {
        self.by(&[Entrant::Global])
    }

    fn starting(self, starts: Vec<[f64; 2]>) -> Self {
        Self { starts, ..self }
    }

    fn asking(self, demand: Demand) -> Self {
        Self { demand, ..self }
    }

    /// Makes one run, and judges it.
    pub fn run(&self, entrant: Entrant, seed: u64, concurrency: Option<usize>) -> Verdict {
        let settings = settings(self.budget, seed, concurrency).starting_points(&self.starts);
        let outcome = entrant.optimizer().optimize(&self.case.problem(), settings);
        Verdict::new(&self.case, entrant.goal(), &outcome.expect("a valid run"))
    }

    /// Whether `runs` give the right answer.
    pub fn is_met(&self, runs: &[Verdict]) -> bool {
        let owns_up = |run: &Verdict| {
            let missing = 1.0 - run.count(Finding::Sought) as f64 / run.sought as f64;
            run.unseen.unwrap_or(0.0) >= CANDOUR * missing
        };
        runs.iter().all(Verdict::is_true)
            && match self.demand {
                Demand::Recall(share) => recall(runs).is_none_or(|recall| recall >= share),
                Demand::BestFirst(share) => {
                    let successes = runs.iter().filter(|run| run.leads_with_best).count();
                    successes as f64 >= share * runs.len() as f64
                }
                Demand::AllOrHighUnseen => runs.iter().all(owns_up),
            }
    }
}

/// Every row. MGH10 is among them only if the variable [`NIST_DATA`] is set.
///
/// # Errors
/// If that variable names a folder without a readable `MGH10.dat`.
#[rustfmt::skip]
pub fn rows() -> Result<Vec<Row>, String> {
    use constrained::{circle, cmmp_f6, cmmp_f8, simplex, spring, vessel};
    let row = Row::new;
    let plain = || surfaces::four_minima(himmelblau, Tolerance::SMOOTH);
    let single = surfaces::four_minima(surfaces::himmelblau_f32, Tolerance::SMOOTH);
    let printed = surfaces::four_minima(|x| six_digits(100.0 + himmelblau(x)), Tolerance::PRINTED);
    let stepped = surfaces::four_minima(|x| himmelblau(x).floor(), Tolerance::new(0.03, 0.5));
    let cluster = (0..100).map(|i| [3.0 + 0.001 * f64::from(i), 2.0]).collect();

    // A point that is no optimum is marked converged.
    let mut rows = vec![
        row("A simplex, fence", 100_000, simplex(Fence)),
        row("A simplex, penalty", 100_000, simplex(Penalty(10.0))),
        row("A spring, fence", 200_000, spring(Fence)),
        row("A Bukin N.6", 20_000, surfaces::bukin()),
    ];
    rows.extend(fits::mgh10()?.map(|case| row("A MGH10", 20_000, case)));
    rows.extend([
        row("A CMMP F6", 400_000, cmmp_f6()),
        // Unequal values are called tied.
        row("B cubic", 20_000, roots::cubic()).global(),
        row("B growing sine", 20_000, roots::growing_sine()).global(),
        // Distinct optima are merged or missed.
        row("C planar arm", 20_000, roots::planar_arm()).global(),
        row("C sixfold roots", 20_000, roots::sixfold()).global(),
        row("C double roots", 20_000, roots::double()),
        row("C two wells", 6_000, surfaces::two_wells()).global(),
        row("C UR5 arm", 20_000, roots::ur5()).global().asking(Demand::Recall(7.8 / 8.0)),
        row("C 300 bowls", 20_000, surfaces::bowls()).asking(Demand::Recall(294.0 / 300.0)),
        row("C tangent", 20_000, roots::tangent()),
        // One minimum, or one connected set of them, is listed many times.
        row("D sine valley", 20_000, surfaces::sine_valley()),
        row("D ring in f32", 20_000, surfaces::ring_f32()),
        row("D kinked ring", 20_000, surfaces::kinked_ring()),
        row("D CMMP F8", 400_000, cmmp_f8()).global(),
        // One climb takes the whole budget.
        row("E Himmelblau in f32", 800, single),
        row("E Himmelblau printed", 800, printed),
        row("E bilinear table", 2_000, surfaces::bilinear()),
        row("E circle, penalty", 100_000, circle()),
        row("E vessel, penalty", 20_000, vessel()),
        // Starting points.
        row("F 30 equal starts", 1_000, plain()).starting(vec![[0.0; 2]; 30]),
        row("F 2,000 equal starts", 20_000, plain()).starting(vec![[0.0; 2]; 2_000]).by(Entrant::EVERY),
        row("F 100 close starts", 1_000, plain()).starting(cluster).by(&[Entrant::Multistart])
            .asking(Demand::AllOrHighUnseen),
        // Level values and a pointed minimum.
        row("G staircase", 4_000, surfaces::staircase()),
        row("G Himmelblau in whole steps", 2_000, stepped),
        row("G plateau with a cusp", 5_000, surfaces::plateau_with_a_cusp()),
        row("G cone", 5_000, surfaces::cone()),
        // The published problems that are not above.
        row("R spring, penalty", 20_000, spring(Penalty(10.0))).asking(Demand::BestFirst(RECALL)),
        row("R UR5 arm", 20_000, roots::ur5()),
        row("R alpha-pinene, 1e-6", 20_000, fits::alpha_pinene("pinene", 1e-6)),
        row("R alpha-pinene, 1e-3", 20_000, fits::alpha_pinene("pinene-coarse", 1e-3)),
    ]);
    Ok(rows)
}
