//! Each optimizer, and each of its parameters.

use dfss::Dfss;
use fss_core::Fss;
use gso::{Gso, Units};
use hill_valley::HillValley;
use mmop_core::{MultimodalOptimizer, Settings};
use multistart::Multistart;
use niche_pso::{Merge, NichePso};
use serde_json::json;

use crate::{BOTH, problem, wells_found};

#[test]
fn every_optimizer_finds_what_it_seeks() {
    let found = |optimizer: &dyn MultimodalOptimizer| {
        assert!((0.0..=1.0).contains(&optimizer.refinement_share()));
        let outcome = optimizer.optimize(&problem(), Settings::budget(5_000));
        wells_found(outcome.unwrap().optima())
    };
    assert_eq!(found(&HillValley::default()), BOTH);
    assert_eq!(found(&HillValley::global()), BOTH);
    assert_eq!(found(&Multistart::default()), BOTH);
    assert_eq!(found(&Dfss::default()), BOTH);
    assert_eq!(found(&Gso::default()), BOTH);
    assert_eq!(found(&NichePso::default()), BOTH);
    assert_eq!(found(&Fss::default()).len(), 1);
    assert!(Gso::paper(10).ignores_budget() && !Gso::default().ignores_budget());
}

/// Each setter must do what its key does in a stored table.
macro_rules! assert_parameters {
    ($swarm:ident: $($key:ident, $setter:ident = $value:expr;)+) => {{
        let set = $swarm::paper(10).with_population(20).unwrap()$(.$setter($value).unwrap())+;
        let table = json!({
            "version": 1, "preset": "paper", "population": 20, $(stringify!($key): $value),+
        });
        assert_eq!(serde_json::from_value::<$swarm>(table).unwrap(), set);
        let refusal: mmop_core::Error = set.with_population(0).unwrap_err();
        assert!(refusal.to_string().contains("population"));
    }};
}

#[test]
fn every_parameter_has_its_setter_and_its_key() {
    assert_parameters! { Fss:
        step_initial, with_step_initial = 0.5;
        step_final, with_step_final = 0.25;
    }
    assert_parameters! { Dfss:
        rho, with_rho = 0.5;
        step_initial, with_step_initial = 0.25;
        decay_max_final, with_decay_max_final = 0.7;
        decay_max_initial, with_decay_max_initial = 0.8;
        decay_min, with_decay_min = 0.9;
        cutoff, with_cutoff = 0.01;
        summits, with_summits = true;
    }
    assert_parameters! { Gso:
        rho, with_rho = 0.5;
        gamma, with_gamma = 0.25;
        beta, with_beta = 0.1;
        neighbours, with_neighbours = 3_usize;
        luciferin, with_luciferin = 2.0;
        step, with_step = 0.2;
        sensor_range, with_sensor_range = 3.0;
        units, with_units = Units::Spacing;
        summits, with_summits = true;
    }
    assert_parameters! { NichePso:
        c1, with_c1 = 1.5;
        c2, with_c2 = 2.5;
        inertia_initial, with_inertia_initial = 0.9;
        inertia_final, with_inertia_final = 0.4;
        delta, with_delta = 0.001;
        mu, with_mu = 0.05;
        epsilon, with_epsilon = 0.2;
        merge, with_merge = Merge::Union;
        units, with_units = Units::Relative;
        summits, with_summits = true;
    }
    assert_eq!(
        json!([
            Units::Relative,
            Units::Spacing,
            Units::Absolute,
            Merge::Scatter,
            Merge::Union
        ]),
        json!(["relative", "spacing", "absolute", "scatter", "union"])
    );
}
