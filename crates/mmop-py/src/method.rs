//! An optimizer from its name and its parameters.

use dfss::Dfss;
use fss_core::Fss;
use gso::Gso;
use hill_valley::HillValley;
use mmop_core::MultimodalOptimizer;
use multistart::Multistart;
use niche_pso::NichePso;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use serde::de::DeserializeOwned;
use serde_json::Value;

type Optimizer = Box<dyn MultimodalOptimizer>;

#[derive(FromPyObject)]
pub struct Method {
    name: String,
    only_best: bool,
    /// A JSON object, in the form in which a swarm stores its parameters.
    options: String,
}

impl Method {
    pub fn optimizer(&self) -> PyResult<Optimizer> {
        match self.name.as_str() {
            "hill-valley" if self.only_best => Ok(Box::new(HillValley::global())),
            "hill-valley" => Ok(Box::new(HillValley::default())),
            "multistart" => Ok(Box::new(Multistart::default())),
            "dfss" => self.swarm::<Dfss>(),
            "fss" => self.swarm::<Fss>(),
            "gso" => self.swarm::<Gso>(),
            "niche-pso" => self.swarm::<NichePso>(),
            name => Err(PyValueError::new_err(format!("no method is named {name}"))),
        }
    }

    fn swarm<O: MultimodalOptimizer + DeserializeOwned + 'static>(&self) -> PyResult<Optimizer> {
        let Self { name, options, .. } = self;
        // By way of a `Value`, so that a message gives no line and column of a text never seen.
        match serde_json::from_str::<Value>(options).and_then(O::deserialize) {
            Ok(swarm) => Ok(Box::new(swarm)),
            Err(cause) => Err(PyValueError::new_err(format!(
                "options is {options}, which {name} refuses: {cause}"
            ))),
        }
    }
}
