//! The contract, the properties and the growth of memory, for every optimizer.

mod asynchronous;
mod growth;
mod properties;

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use hill_valley::HillValley;
use mmop_core::contract::Contract;
use mmop_core::{MultimodalOptimizer, Problem, Settings};
use multistart::Multistart;
use niche_pso::NichePso;

fn gauged(contract: Contract) -> Contract {
    contract.memory_gauge(|run| allocation_counter::measure(run).bytes_max)
}

macro_rules! conforms {
    ($name:ident: $optimizer:expr, $contract:expr $(, paper: $paper:expr)?) => {
        mod $name {
            use super::*;

            #[test]
            fn keeps_the_contract() {
                $contract.every_kind().check($optimizer).unwrap();
            }

            #[test]
            fn is_sound_on_any_box() {
                properties::is_sound_on_any_box(&$optimizer);
            }

            #[test]
            fn evaluates_every_starting_point_that_the_budget_allows() {
                let problem = Problem::minimize([(0.0, 90.0)], |x| (x[0] - 89.0).abs()).unwrap();
                let starts = (0..90).map(|x| [f64::from(x)]);
                let outcome = $optimizer.optimize(&problem, Settings::budget(100).starting_points(starts));
                assert_eq!(outcome.unwrap().optima()[0].position(), [89.0]);
            }

            #[test]
            fn one_asynchronous_worker_gives_the_result_of_rounds() {
                asynchronous::one_worker_gives_the_result_of_rounds(&$optimizer);
            }

            #[test]
            fn an_asynchronous_run_resumes_with_other_workers() {
                asynchronous::resumes_with_other_workers($optimizer);
            }

            #[test]
            fn asynchronous_threads_keep_the_budget_and_replay() {
                asynchronous::threads_keep_the_budget_and_replay(&$optimizer);
            }

            #[test]
            fn wrong_known_values_make_no_false_optimum() {
                asynchronous::wrong_known_values_make_no_false_optimum(&$optimizer);
            }

            #[test]
            fn ignores_units() {
                properties::ignores_units(&$optimizer);
            }

            #[test]
            fn memory_follows_the_size_of_the_problem() {
                growth::with_variables_and_budget(&$optimizer);
            }

            $(
                #[test]
                fn checks_its_parameters() {
                    $contract.check_parameters($optimizer).unwrap();
                    $contract.check_parameters($paper(20)).unwrap();
                }

                #[test]
                fn memory_follows_the_population_up_to_its_limit() {
                    growth::with_population($paper);
                }
            )?
        }
    };
}

conforms!(fss: Fss::default(), gauged(Contract::single_optimum()), paper: Fss::paper);
conforms!(density_fss: Dfss::default(), gauged(Contract::all_optima()), paper: Dfss::paper);
conforms!(particles: NichePso::default(), gauged(Contract::all_optima()), paper: NichePso::paper);
conforms!(glowworms: Gso::default(), gauged(Contract::all_optima()), paper: Gso::paper);
conforms!(restarts: Multistart::default(), gauged(Contract::all_optima()));
// These two keep their samples, and say so.
conforms!(hills: HillValley::default(), Contract::all_optima());
conforms!(highest_hills: HillValley::global(), Contract::global_optima());
