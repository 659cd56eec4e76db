//! Every figure of docs/performance.md, printed as one table at the end.
//!
//! `cargo bench -p mmop-benches --bench swarms [-- GROUP]`

mod stopwatch;

use std::hint::black_box;

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use hill_valley::HillValley;
use mmop_benches::all_pairs::{AllPairsDfss, AllPairsGso};
use mmop_benches::rastrigin;
use mmop_compare::{Comparison, Options, Plan};
use mmop_core::{Generator, MultimodalOptimizer, Problem, Settings};
use mmop_swarm::{simd_levels, with_simd_level};
use niche_pso::NichePso;
use rand::{RngExt, SeedableRng};

use crate::stopwatch::Stopwatch;

type Make = fn(usize) -> Box<dyn MultimodalOptimizer>;

struct Entrant {
    name: &'static str,
    paper: Make,
    all_pairs: Option<Make>,
}

const FSS: Entrant = Entrant {
    name: "fss",
    paper: |n| Box::new(Fss::paper(n)),
    all_pairs: None,
};
const DFSS: Entrant = Entrant {
    name: "dfss",
    paper: |n| Box::new(Dfss::paper(n)),
    all_pairs: Some(|fish| Box::new(AllPairsDfss { fish, cutoff: 0.0 })),
};
const NICHE_PSO: Entrant = Entrant {
    name: "niche-pso",
    paper: |n| Box::new(NichePso::paper(n)),
    all_pairs: None,
};
const GSO: Entrant = Entrant {
    name: "gso",
    paper: |n| Box::new(Gso::paper(n)),
    all_pairs: Some(|glowworms| Box::new(AllPairsGso { glowworms })),
};

impl Entrant {
    /// How many times as long the all-pairs version takes, if there is one.
    fn race(&self, watch: &mut Stopwatch, name: &str, workload: Workload) {
        if let Some(all_pairs) = self.all_pairs {
            watch.ratio(
                name,
                || workload.run(all_pairs),
                || workload.run(self.paper),
            );
        }
    }
}

/// Rastrigin's function, maximised on [-5, 5] in each variable, unrefined.
#[derive(Clone, Copy)]
struct Workload {
    agents: usize,
    dimension: usize,
    /// Evaluations for each agent.
    rounds: u64,
    /// Whether the agents start within 1e-4 of four peaks.
    collapsed: bool,
}

const STANDARD: Workload = Workload {
    agents: 1_000,
    dimension: 2,
    rounds: 500,
    collapsed: false,
};

impl Workload {
    fn run(self, make: Make) -> u64 {
        let problem = Problem::maximize(vec![(-5.0, 5.0); self.dimension], rastrigin).unwrap();
        let mut settings = Settings::budget(self.agents as u64 * self.rounds).refine(false);
        if self.collapsed {
            let mut generator = Generator::seed_from_u64(0);
            let mut near_peak = || {
                [-4.523, 4.523][generator.random_range(0..2)] + generator.random_range(-1e-4..1e-4)
            };
            settings =
                settings.starting_points((0..self.agents).map(|_| [near_peak(), near_peak()]));
        }
        make(self.agents)
            .optimize(&problem, settings)
            .unwrap()
            .evaluations()
    }
}

fn main() {
    let mut watch = Stopwatch::from_args();
    cost(&mut watch);
    hill_valley(&mut watch);
    against_all_pairs(&mut watch);
    growth(&mut watch);
    shapes(&mut watch);
    vector_widths(&mut watch);
    memory(&mut watch);
    threads(&mut watch);
    watch.print();
}

/// Calls the 2-D closure alone, at points all over the box.
fn unit() -> impl Fn() -> u64 {
    let mut generator = Generator::seed_from_u64(0);
    let mut point = || [(); 2].map(|()| generator.random_range(-5.0..5.0));
    let points: Vec<[f64; 2]> = (0..50_000).map(|_| point()).collect();
    move || {
        for x in &points {
            black_box(rastrigin(black_box(x)));
        }
        points.len() as u64
    }
}

fn cost(watch: &mut Stopwatch) {
    for Entrant { name, paper, .. } in [FSS, DFSS, NICHE_PSO, GSO] {
        watch.ratio(&format!("units/{name}"), || STANDARD.run(paper), unit());
    }
}

fn hill_valley(watch: &mut Stopwatch) {
    let problem = Problem::maximize([(-5.0, 5.0); 2], rastrigin).unwrap();
    for (name, optimizer) in [
        ("default", HillValley::default()),
        ("global", HillValley::global()),
    ] {
        for budget in [1_000, 10_000, 100_000, 1_000_000] {
            let run = || {
                optimizer
                    .optimize(&problem, Settings::budget(budget))
                    .unwrap()
                    .evaluations()
            };
            watch.ratio(
                &format!("hill-valley/{name}, {budget} evaluations"),
                run,
                unit(),
            );
        }
    }
}

fn against_all_pairs(watch: &mut Stopwatch) {
    for entrant in [DFSS, GSO] {
        entrant.race(watch, &format!("speed-up/{}", entrant.name), STANDARD);
    }
}

fn growth(watch: &mut Stopwatch) {
    for Entrant { name, paper, .. } in [DFSS, NICHE_PSO, GSO] {
        for (agents, rounds) in [(100, 500), (10_000, 50), (10_000, 500)] {
            let workload = Workload {
                agents,
                rounds,
                ..STANDARD
            };
            let name_and_size = format!("growth/{name}/{agents} agents, {rounds} rounds");
            watch.ratio(
                &name_and_size,
                || workload.run(paper),
                || STANDARD.run(paper),
            );
        }
    }
}

fn shapes(watch: &mut Stopwatch) {
    // Short, because the all-pairs versions are slow.
    let short = Workload {
        rounds: 21,
        ..STANDARD
    };
    let shapes = [
        ("2-D", short),
        (
            "5-D",
            Workload {
                dimension: 5,
                ..short
            },
        ),
        (
            "10-D",
            Workload {
                dimension: 10,
                ..short
            },
        ),
        (
            "20-D",
            Workload {
                dimension: 20,
                ..short
            },
        ),
        (
            "collapsed",
            Workload {
                collapsed: true,
                ..short
            },
        ),
        (
            "10 agents",
            Workload {
                agents: 10,
                ..STANDARD
            },
        ),
        (
            "25 agents",
            Workload {
                agents: 25,
                ..STANDARD
            },
        ),
        (
            "50 agents",
            Workload {
                agents: 50,
                ..STANDARD
            },
        ),
    ];
    for entrant in [DFSS, NICHE_PSO, GSO] {
        for (shape, workload) in shapes {
            let name = format!("shapes/{}/{shape}", entrant.name);
            watch.ratio(
                &format!("{name}, cost"),
                || workload.run(entrant.paper),
                unit(),
            );
            entrant.race(watch, &format!("{name}, over all pairs"), workload);
        }
    }
}

fn vector_widths(watch: &mut Stopwatch) {
    for level in simd_levels() {
        let instructions = format!("{level:?}");
        let instructions = instructions.split('(').next().unwrap_or_default();
        for Entrant { name, paper, .. } in [DFSS, NICHE_PSO, GSO] {
            let run = || with_simd_level(level, || STANDARD.run(paper));
            watch.ratio(&format!("widths/{instructions}/{name}"), run, unit());
        }
    }
}

fn memory(watch: &mut Stopwatch) {
    let workload = Workload {
        agents: 100_000,
        ..STANDARD
    };
    watch.count("memory/dfss, 100000 fish, peak MB", || {
        allocation_counter::measure(|| _ = workload.run(DFSS.paper)).bytes_max as f64 / 1e6
    });
}

fn threads(watch: &mut Stopwatch) {
    // Ten thousand units a call.
    let slow = |x: &[f64]| (0..10_000).map(|_| rastrigin(black_box(x))).sum();
    let call = || {
        (0..1_000).for_each(|_| _ = black_box::<f64>(slow(&[1.0, 2.0])));
        1_000
    };
    let twice_at_once = || {
        std::thread::scope(|scope| {
            let other = scope.spawn(call);
            call() + other.join().unwrap()
        })
    };
    watch.ratio(
        "threads/bare threads, the machine's limit",
        call,
        twice_at_once,
    );

    let problem = Problem::maximize([(-5.0, 5.0); 2], slow).unwrap();
    for (name, swarm, refine) in [
        ("threads/slow objective", Dfss::paper(1_000), false),
        (
            "threads/the same, default and refined",
            Dfss::default(),
            true,
        ),
    ] {
        let run = |threads| {
            let settings = Settings::budget(3_000).refine(refine).threads(threads);
            swarm.optimize(&problem, settings).unwrap().evaluations()
        };
        watch.ratio(name, || run(1), || run(2));
    }

    let dfss = mmop_compare::Entrant::new("dfss", |setup| Dfss::paper(setup.agents().unwrap()));
    let plan = Plan::new([dfss]).problems(["F2"]).trials(30);
    let compare = |jobs| {
        // A fresh folder, or the comparison would resume.
        let folder = tempfile::tempdir().unwrap();
        let options = Options::default().out(folder.path()).jobs(jobs);
        Comparison::open(&plan, options).unwrap().run().unwrap();
        1
    };
    watch.ratio("threads/comparison", || compare(1), || compare(2));
}
