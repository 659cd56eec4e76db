//! Every figure of docs/performance.md, printed as one table at the end.
//!
//! `cargo bench -p mmop-benches --bench swarms [-- GROUP]`

mod stopwatch;

use std::hint::black_box;

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use mmop_benches::all_pairs::{AllPairsDfss, AllPairsGso};
use mmop_benches::rastrigin;
use mmop_core::internal::swarm::{simd_levels, with_simd_level};
use mmop_core::{Generator, MultimodalOptimizer, Problem, Settings};
use niche_pso::NichePso;
use rand::{RngExt, SeedableRng};

use crate::stopwatch::Stopwatch;

type Make = fn(usize) -> Box<dyn MultimodalOptimizer>;

struct Entrant {
    name: &'static str,
    paper: Make,
    all_pairs: Option<Make>,
    target: &'static str,
}

const FSS: Entrant = Entrant {
    name: "fss",
    paper: |n| Box::new(Fss::paper(n)),
    all_pairs: None,
    target: "",
};
const DFSS: Entrant = Entrant {
    name: "dfss",
    paper: |n| Box::new(Dfss::paper(n)),
    all_pairs: Some(|fish| Box::new(AllPairsDfss { fish, cutoff: 0.0 })),
    target: "at most 6",
};
const NICHE_PSO: Entrant = Entrant {
    name: "niche-pso",
    paper: |n| Box::new(NichePso::paper(n)),
    all_pairs: None,
    target: "at most 6",
};
const GSO: Entrant = Entrant {
    name: "gso",
    paper: |n| Box::new(Gso::paper(n)),
    all_pairs: Some(|glowworms| Box::new(AllPairsGso { glowworms })),
    target: "at most 12",
};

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
    against_all_pairs(&mut watch);
    growth(&mut watch);
    shapes(&mut watch);
    vector_widths(&mut watch);
    memory(&mut watch);
    threads(&mut watch);
    watch.print();
}

/// One call of the 2-D closure, at points all over the box. Each group times its own.
fn unit(watch: &mut Stopwatch, group: &str) -> Option<f64> {
    let mut generator = Generator::seed_from_u64(0);
    let points: Vec<[f64; 2]> = (0..10_000)
        .map(|_| [(); 2].map(|()| generator.random_range(-5.0..5.0)))
        .collect();
    watch.time(group, "unit", || {
        points
            .iter()
            .for_each(|x| _ = black_box(rastrigin(black_box(x))));
        points.len() as u64
    })
}

fn cost(watch: &mut Stopwatch) {
    let unit = unit(watch, "cost");
    watch.ratio("the unit, in nanoseconds", unit, Some(1e-9), "");
    for Entrant {
        name,
        paper,
        target,
        ..
    } in [FSS, DFSS, NICHE_PSO, GSO]
    {
        let time = watch.time("cost", name, || STANDARD.run(paper));
        watch.ratio(&format!("{name}: units per evaluation"), time, unit, target);
    }
}

fn against_all_pairs(watch: &mut Stopwatch) {
    for Entrant {
        name,
        paper,
        all_pairs,
        ..
    } in [DFSS, GSO]
    {
        let group = format!("all-pairs/{name}");
        let fast = watch.time(&group, "fast", || STANDARD.run(paper));
        let literal =
            all_pairs.and_then(|make| watch.time(&group, "literal", || STANDARD.run(make)));
        watch.ratio(
            &format!("{name}: times faster than all pairs"),
            literal,
            fast,
            "at least 50",
        );
    }
}

fn growth(watch: &mut Stopwatch) {
    for Entrant { name, paper, .. } in [DFSS, NICHE_PSO, GSO] {
        let group = format!("growth/{name}");
        let target = if name == DFSS.name { "at most 2" } else { "" };
        let usual = watch.time(&group, "1000x500", || STANDARD.run(paper));
        for (agents, rounds) in [(100, 500), (10_000, 50), (10_000, 500)] {
            let workload = Workload {
                agents,
                rounds,
                ..STANDARD
            };
            let time = watch.time(&group, &format!("{agents}x{rounds}"), || {
                workload.run(paper)
            });
            let measure = format!("{name}: {agents} agents for {rounds} rounds, over 1000 for 500");
            watch.ratio(
                &measure,
                time,
                usual,
                if agents > 1_000 { target } else { "" },
            );
        }
    }
}

fn shapes(watch: &mut Stopwatch) {
    // Short, because the all-pairs versions are slow.
    let short = Workload {
        rounds: 41,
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
    for Entrant {
        name,
        paper,
        all_pairs,
        ..
    } in [DFSS, NICHE_PSO, GSO]
    {
        let unit = unit(watch, &format!("shapes/{name}"));
        for (shape, workload) in shapes {
            let group = format!("shapes/{name}/{shape}");
            let fast = watch.time(&group, "fast", || workload.run(paper));
            let literal =
                all_pairs.and_then(|make| watch.time(&group, "literal", || workload.run(make)));
            watch.ratio(
                &format!("{name}, {shape}: units per evaluation"),
                fast,
                unit,
                "",
            );
            watch.ratio(
                &format!("{name}, {shape}: times faster than all pairs"),
                literal,
                fast,
                "at least 1",
            );
        }
    }
}

fn vector_widths(watch: &mut Stopwatch) {
    let unit = unit(watch, "widths");
    for (number, level) in simd_levels().into_iter().enumerate() {
        let instructions = format!("{level:?}");
        let instructions = instructions.split('(').next().unwrap_or_default();
        for Entrant { name, paper, .. } in [DFSS, NICHE_PSO, GSO] {
            let run = || with_simd_level(level, || STANDARD.run(paper));
            let time = watch.time("widths", &format!("{name}/{number}-{instructions}"), run);
            watch.ratio(
                &format!("{name} with {instructions}: units per evaluation"),
                time,
                unit,
                "",
            );
        }
    }
}

fn memory(watch: &mut Stopwatch) {
    let workload = Workload {
        agents: 100_000,
        rounds: 101,
        ..STANDARD
    };
    let peak = watch.once("memory", || {
        allocation_counter::measure(|| _ = workload.run(DFSS.paper)).bytes_max as f64
    });
    watch.ratio(
        "dfss: peak MB with 100,000 fish",
        peak,
        Some(1e6),
        "under 200",
    );
}

fn threads(watch: &mut Stopwatch) {
    // Ten thousand units a call.
    let slow = |x: &[f64]| (0..10_000).map(|_| rastrigin(black_box(x))).sum();
    let problem = Problem::maximize([(-5.0, 5.0); 2], slow).unwrap();
    let [one, two] = [1, 2].map(|threads| {
        let settings = Settings::budget(1_400).refine(false).threads(threads);
        let run = || {
            Dfss::paper(200)
                .optimize(&problem, settings.clone())
                .unwrap()
                .evaluations()
        };
        watch.time("threads/objective", &threads.to_string(), run)
    });
    watch.ratio(
        "a slow objective: two threads against one",
        one,
        two,
        "at least 1.9",
    );
}
