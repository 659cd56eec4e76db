//! What each type implements, and where it can be imported from. The compiler checks all of this.

use std::error::Error;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;
use std::sync::Arc;

use mmop_core::{InvalidInput, MultimodalOptimizer};
use serde::Serialize;
use serde::de::DeserializeOwned;

macro_rules! implements {
    ($([$($bounds:tt)+]: $($type:ty),+;)+) => {$(
        const _: () = {
            const fn check<T: ?Sized + $($bounds)+>() {}
            $(check::<$type>();)+
        };
    )+};
}

/// The marker traits that plain data has.
trait Plain: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static {}
impl<T: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static> Plain for T {}

trait Stored: Serialize + DeserializeOwned {}
impl<T: Serialize + DeserializeOwned> Stored for T {}

implements! {
    [Plain + Clone + Debug]: mmop_core::Faure, mmop_core::contract::Contract;
    [Plain + Clone + Debug + Default]: mmop_core::Cancel;
    [Plain + Clone + Debug + PartialEq]: mmop_core::Domain, mmop_core::Candidate;
    [Plain + Clone + Debug + PartialEq + Stored]: mmop_core::Optimum;
    [Plain + Clone + Debug + PartialEq + Stored + Display]: mmop_core::Outcome;
    [Plain + Copy + Debug + Eq + Hash + Stored + Display]: mmop_core::StopReason;
    [Plain + Clone + Eq + Error]: InvalidInput, mmop_core::contract::Failures;
    [Plain + Debug + From<InvalidInput>]: mmop_core::Stop;
    [Plain + Clone + Debug + Eq + mmop_core::rand::Rng]: mmop_core::Generator;
    [Send + Sync + Unpin + 'static + Error + From<InvalidInput>]: mmop_core::Error;
    [Send + Sync + Unpin + 'static + Clone + Debug]: mmop_core::Settings;
    [Sync + Unpin + Debug]: mmop_core::Problem<'_>;
    [Send + Unpin + Debug]: mmop_core::AskTell<'_>;
    [Unpin + Debug]: mmop_core::Progress<'_>;
    [Send + Sync + Unpin]: mmop_core::Evaluator<'_>;
    [Send + Sync + MultimodalOptimizer]:
        dyn MultimodalOptimizer,
        &dyn MultimodalOptimizer,
        Box<dyn MultimodalOptimizer>,
        Arc<dyn MultimodalOptimizer>;

    [Plain + MultimodalOptimizer + Copy + Debug + Default + Eq]:
        hill_valley::HillValley, multistart::Multistart;
    [Plain + MultimodalOptimizer + Clone + Debug + Default + PartialEq + Stored]:
        fss_core::Fss, dfss::Dfss, gso::Gso, niche_pso::NichePso;
    [Plain + Copy + Debug + Eq + Stored]: gso::Units, niche_pso::Merge;

    [Send + Sync + Unpin + 'static + Clone + Debug]: mmop_bench::Benchmark, mmop_bench::Cec2013;
    [Plain + Copy + Debug + Eq + Hash + Display]: mmop_bench::Paper;
    [Plain + Error + From<InvalidInput>]: mmop_bench::Error;

    [Plain + Clone + Debug + PartialEq]: mmop_metrics::Peaks;
    [Plain + Copy + Debug + PartialEq]:
        mmop_metrics::GlobalOptima, mmop_metrics::Estimate, mmop_metrics::RankTest;
    [Plain + Copy + Debug + Eq]: mmop_metrics::Tally;

    [Send + Sync + Unpin + 'static + Clone + Debug]: mmop_compare::Entrant, mmop_compare::Plan;
    [Send + Sync + Unpin + 'static + Debug + Display]: mmop_compare::Comparison;
    [Send + Sync + Unpin + 'static + Error + From<InvalidInput> + From<mmop_bench::Error>]:
        mmop_compare::Error;
    [Plain + Clone + Debug + Default]: mmop_compare::Options;
    [Plain + Clone + Debug + Display]: mmop_compare::Summary;
    [Plain + Copy + Debug + Eq]: mmop_compare::Setup;
    [Plain + Copy + Debug + Eq + Hash + Stored + Display + FromStr<Err = mmop_compare::Error>]:
        mmop_compare::Suite, mmop_compare::Shard;
    [Default]: mmop_compare::Suite;
    [Into<String> + TryFrom<String, Error = mmop_compare::Error>]: mmop_compare::Shard;
}

macro_rules! same_type {
    ($($one:ty = $other:ty;)+) => {$(
        const _: fn(&$one) = |_: &$other| {};
    )+};
}

same_type! {
    gso::Units = niche_pso::Units;
    mmop_compare::Benchmark = mmop_bench::Benchmark;
    mmop_compare::mmop_core::Domain = mmop_core::Domain;
    mmop_core::Generator = rand::rngs::Xoshiro256PlusPlus;
    mmop_core::rand::rngs::Xoshiro256PlusPlus = rand::rngs::Xoshiro256PlusPlus;
    mmop_core::ndarray::Array2<f64> = ndarray::Array2<f64>;
}

macro_rules! has_the_prelude {
    ($($($path:ident)::+),+) => {$(
        same_type! {
            $($path)::+::AskTell<'static> = mmop_core::AskTell<'static>;
            $($path)::+::Cancel = mmop_core::Cancel;
            $($path)::+::Domain = mmop_core::Domain;
            $($path)::+::Error = mmop_core::Error;
            $($path)::+::InvalidInput = mmop_core::InvalidInput;
            Box<dyn $($path)::+::MultimodalOptimizer> = Box<dyn mmop_core::MultimodalOptimizer>;
            $($path)::+::Optimum = mmop_core::Optimum;
            $($path)::+::Outcome = mmop_core::Outcome;
            $($path)::+::Problem<'static> = mmop_core::Problem<'static>;
            $($path)::+::Progress<'static> = mmop_core::Progress<'static>;
            $($path)::+::Settings = mmop_core::Settings;
            $($path)::+::StopReason = mmop_core::StopReason;
        }
    )+};
}

has_the_prelude!(
    mmop_core::prelude,
    dfss,
    fss_core,
    gso,
    hill_valley,
    multistart,
    niche_pso
);
