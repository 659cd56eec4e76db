//! The optimizers that `cargo xtask compare` knows.

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use hill_valley::HillValley;
use mmop_compare::{Entrant, Setup};
use multistart::Multistart;
use niche_pso::{Merge, NichePso};

pub fn all() -> Vec<Entrant> {
    vec![
        Entrant::with_parameters("fss", swarm(Fss::paper)),
        Entrant::with_parameters("dfss", swarm(Dfss::paper))
            .published(table_2([74.0, 64.55, 34.67, 86.91, 83.45, 0.0, 23.48])),
        Entrant::with_parameters("niche-pso", swarm(NichePso::paper))
            .published(table_2([68.18, 34.55, 0.667, 80.09, 82.73, 0.0, 0.0])),
        Entrant::with_parameters("niche-pso-union", |setup| {
            let union = swarm(NichePso::paper)(setup).with_merge(Merge::Union);
            union.expect("every merge rule is valid")
        }),
        Entrant::with_parameters("gso", swarm(Gso::paper))
            .reporting_whole_swarm()
            .published(table_2([72.75, 52.0, 9.33, 73.09, 78.18, 0.0, 0.0])),
        Entrant::new("multistart", |_| Multistart::default()),
        Entrant::new("hill-valley", |setup| {
            if setup.global_only() {
                HillValley::global()
            } else {
                HillValley::default()
            }
        }),
    ]
}

/// The published configuration where the protocol sets a swarm size, and otherwise the defaults.
fn swarm<O: Default>(paper: fn(usize) -> O) -> impl Fn(Setup) -> O {
    move |setup| setup.agents().map_or_else(O::default, paper)
}

fn table_2(row: [f64; 7]) -> impl Iterator<Item = (String, f64)> {
    (1..).map(|number| format!("F{number}")).zip(row)
}
