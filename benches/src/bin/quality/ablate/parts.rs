//! Every part that can be switched off, by the name that the search gives it, and its studies.

const KINKS: &str =
    "truth --families linear-fence,linear-penalty,curved-fence,curved-penalty,minimax --runs 4";
const VALLEYS: &str = "truth --families valleys,multiple-roots,ties --runs 8";
const SETS: &str = "truth --families ridges,kinked-ridges --runs 8";
const AWKWARD: &str = "faults --runs 12";
const NARROW: &str = "faults --only Bukin --only MGH10 --runs 1000";
const WHOLE_STEPS: &str = "faults --only whole --runs 2000";
const STRUCTURED: &str = "structured --runs 8";
const STRUCTURED_SETS: &str =
    "structured --families curves-of-roots,redundant-fits,tied-edge --runs 12";
const NOISY_FITS: &str = "structured --families noisy-fits --runs 100";
const EQUATIONS: &str = "stated equations --quick";
const CONSTRAINED: &str = "stated constrained --quick --runs 10";
const REAL: &str = "stated real --quick";
const NIST: &str = "stated nist --quick";
const RECALL: &str = "recall --optimizers hill-valley --runs 30";
const EFFORT: &str = "effort --optimizers hill-valley --optima 20 --runs 80 --budget 200000";
const FEW_VARIABLES: &str = "effort --optimizers hill-valley --dimensions 2,4 --runs 60";
const EASY_CEC: &str = "cec --problems 1,2,3,4,5,6,7,8,9,10,11,12,13 --runs 50";
const HARD_CEC: &str = "cec --problems 14,15,16,17,18,19,20 --runs 20";
const RATES: &str = "rates";
const FUNNELS: &str = "rates --only funnel --runs 200";
const GRADIENTS: &str = "rates --only gradient --runs 100";

pub const ALL: &[(&str, &[&str])] = &[
    // Solvers. Without "bfgs" a plain problem has no first solver.
    ("levenberg-marquardt", &[EQUATIONS, NIST]),
    ("sqp", &[CONSTRAINED]),
    ("l-bfgs", &[GRADIENTS]),
    ("trust-region", &[FEW_VARIABLES]),
    ("brent", &["line"]),
    ("response-surface", &["noise", "noisy"]),
    ("central-bfgs", &[VALLEYS]),
    ("vu-bundle", &[KINKS, AWKWARD]),
    ("ma-es", &["rates --only fractal"]),
    // Start strategies.
    ("given", &[AWKWARD, EASY_CEC]),
    ("quick-start", &[EQUATIONS, NIST]),
    ("sampling", &[EFFORT]),
    ("nearest-better", &[EFFORT]),
    ("random-start", &[RECALL, RATES]),
    ("mutation", &[EQUATIONS, REAL]),
    ("translation", &[EASY_CEC]),
    ("crossover", &[FEW_VARIABLES, EASY_CEC]),
    ("centroid", &["crowded"]),
    ("basin-hopping", &[GRADIENTS]),
    ("funnel", &[HARD_CEC, RATES]),
    // Rules of the solvers.
    (
        "ravine",
        &["truth --families valleys --dimensions 2,3,10 --runs 80"],
    ),
    ("bent-leap", &["rates --only faint --runs 1000"]),
    ("self-scaling", &[EFFORT]),
    ("common-shape", &[EFFORT]),
    ("nearby-points", &[FEW_VARIABLES]),
    ("own-scales", &[GRADIENTS]),
    ("broyden", &[EQUATIONS]),
    ("straddle", &[EQUATIONS]),
    ("geodesic", &[NIST]),
    ("to-boundary", &[NIST]),
    (
        "large-residuals",
        &[NIST, "structured --families fits,noisy-fits --runs 40"],
    ),
    ("manifold-curvature", &[KINKS]),
    ("bold-level", &[KINKS, AWKWARD]),
    ("overshoot", &["rates --only cliff --runs 1500"]),
    ("jump", &["rates --only cliff --runs 200"]),
    ("noisy-outputs", &[STRUCTURED]),
    // Rules of the check.
    ("solver-suits", &[VALLEYS, AWKWARD]),
    (
        "narrow-valley",
        &["truth --families valleys --dimensions 10,20 --runs 100"],
    ),
    ("look-again", &[WHOLE_STEPS]),
    (
        "close-in",
        &["structured --families multiple-roots --runs 60 --rate 300"],
    ),
    ("short-return", &["faults --only spring --runs 40"]),
    ("finish-stalled", &["faults --only F6 --runs 200"]),
    ("turn", &[NARROW]),
    ("third-return", &[NARROW]),
    (
        "fit-returns",
        &["stated nist Bennett5 Hahn1 MGH10 --quick --runs 200"],
    ),
    ("cusp", &["faults --only Bukin --runs 1000"]),
    ("wedge", &["faults --only spring, --runs 400"]),
    ("rise-to-bound", &["faults --only MGH10 --runs 1500"]),
    (
        "noisy-fit",
        &["structured --families noisy-fits --runs 400"],
    ),
    ("rugged", &[EASY_CEC, RATES]),
    // Rules of the archive.
    ("hill-valley-guess", &[EFFORT]),
    ("dent", &["rates --only dent --runs 200", FEW_VARIABLES]),
    ("guess-without-hessian", &[EFFORT, EASY_CEC]),
    ("quick-forecast", &[EQUATIONS, CONSTRAINED]),
    (
        "step-before-check",
        &["ending --optimizers hill-valley --runs 6 --dimensions 4"],
    ),
    (
        "walk-before-check",
        &["structured --families redundant-fits --runs 16 --rate 1500"],
    ),
    ("within-extent", &[NOISY_FITS]),
    ("polyak", &[SETS]),
    (
        "hidden-slope",
        &[
            "noisy",
            "structured --families noisy-fits --dimensions 8 --runs 200 --rate 12000",
        ],
    ),
    ("same-residuals", &[STRUCTURED_SETS]),
    ("skip-copies", &[GRADIENTS]),
    ("curved-kink", &[AWKWARD]),
    ("plateau-walk", &[WHOLE_STEPS]),
    ("doubt-plateaus", &[AWKWARD]),
    // Rules of the start strategies.
    ("rough-start", &[EASY_CEC]),
    ("ruggedness", &[AWKWARD]),
    ("low-samples", &[EASY_CEC]),
    ("dense-sample", &["cec --problems 6,11,13 --runs 500"]),
    ("late-sampling", &[EQUATIONS]),
    ("countless", &[RATES, CONSTRAINED]),
    (
        "deflation",
        &[
            "cec --problems 15,16,17 --runs 160",
            "cec --problems 18,19,20 --runs 60",
        ],
    ),
    ("hand-over", &[EASY_CEC, RATES]),
    ("recombination", &[HARD_CEC, RATES]),
    (
        "fine-perturbation",
        &["cec --problems 6,8,11,12,13 --runs 400"],
    ),
    ("hop-and-descend", &[FUNNELS]),
    ("axis-moves", &[FUNNELS]),
    ("evolve-beside", &["cec --problems 15,16,17 --runs 160"]),
];
