//! How an entrant really runs in a plan, found by building and probing it.

use std::collections::BTreeMap;

use mmop_core::InvalidInput;
use toml::Value;

use super::builder::Plan;
use super::probe;
use crate::entrant::{Entrant, Goal, Setup};
use crate::names::squeezed;
use crate::panics::catch;
use crate::stored::Configuration;

/// Two swarm sizes, so that what follows the size shows. They are the same in every plan, so that
/// an entrant is too.
const SIZES: [usize; 2] = [20, 30];

impl Plan {
    /// Whether its cells set a swarm size.
    fn has_sizes(&self) -> bool {
        self.suite.has_sizes() && self.budgets.is_none()
    }

    pub(super) fn goal_of(&self, entrant: &Entrant) -> Goal {
        entrant.goal.unwrap_or(self.suite.goal())
    }

    fn setup(&self, goal: Goal, size: usize) -> Setup {
        Setup {
            agents: self.has_sizes().then_some(size),
            global_only: goal == Goal::Global,
        }
    }

    fn heeds_goal(&self, entrant: &Entrant) -> bool {
        let under = |goal| probe::of_entrant(entrant, self.setup(goal, SIZES[0]));
        let (all, global) = (under(Goal::All), under(Goal::Global));
        all.differs_from(&global)
    }

    /// Gives `goal` to every entrant that has a choice.
    pub(crate) fn with_goal(mut self, goal: Goal) -> Result<Self, InvalidInput> {
        let heeding: Vec<_> = self.entrants.iter().map(|x| self.heeds_goal(x)).collect();
        if goal == Goal::Global && !heeding.contains(&true) {
            let allowed = "left out: every entrant runs the same under either goal";
            return Err(InvalidInput::new("the goal", goal.name(), allowed));
        }
        for (entrant, _) in self.entrants.iter_mut().zip(heeding).filter(|x| x.1) {
            entrant.goal = Some(goal);
        }
        Ok(self)
    }

    /// Any optimizer seeks all optima, but few can leave the local ones out.
    pub(super) fn check_goal(&self, entrant: &Entrant) -> Result<(), String> {
        if entrant.goal == Some(Goal::Global) && !self.heeds_goal(entrant) {
            return Err("it runs the same under either goal, so its goal cannot be global".into());
        }
        Ok(())
    }

    /// Refuses parameters that the optimizer does, and any that would make a cell's label untrue.
    pub(super) fn check_parameters(&self, entrant: &Entrant) -> Result<(), String> {
        if entrant.parameters.is_empty() {
            return Ok(());
        }
        catch(|| entrant.build(self.setup(self.goal_of(entrant), SIZES[0]))).flatten()?;
        if !self.has_sizes() {
            return Ok(());
        }
        let size_fields = size_fields(entrant);
        for (key, value) in &entrant.parameters {
            let is_size = |field: &String| squeezed(field) == squeezed(key);
            let follows_size = size_fields.iter().any(is_size);
            let is_given = |&size: &u64| value.as_integer() == size.try_into().ok();
            if follows_size && !self.sizes.as_ref().is_some_and(|x| x.iter().all(is_given)) {
                return Err(format!(
                    "{key} is {value}, but each cell of the grid sets it; give sizes = [{value}] \
                     instead, or give budgets in place of the grid"
                ));
            }
        }
        Ok(())
    }

    /// An entrant's configuration and fingerprint.
    pub(super) fn examine(&self, entrant: &Entrant) -> (Configuration, String) {
        let goal = self.goal_of(entrant);
        let [small, large] = SIZES.map(|size| probe::of_entrant(entrant, self.setup(goal, size)));
        let describe = |(key, value): (&String, &Value)| {
            let other = large.fields.get(key).unwrap_or(value);
            let text = if [value, other].map(Value::as_integer) == SIZES.map(|n| Some(n as i64)) {
                "the swarm size".to_owned()
            } else if other.to_string() == value.to_string() {
                value.to_string()
            } else {
                "by the swarm size".to_owned()
            };
            (key.clone(), text)
        };
        let mut parameters: BTreeMap<_, _> = small.fields.iter().map(describe).collect();
        let mut agents = None;
        if !self.has_sizes() {
            for field in size_fields(entrant) {
                let value = small.fields.get(&field);
                agents = value.and_then(|x| x.clone().try_into().ok());
                parameters.entry(field).or_insert("its own choice".into());
            }
        }
        let configuration = Configuration {
            optimizer: entrant.name.clone(),
            goal: self.heeds_goal(entrant).then_some(goal),
            takes_size: self.has_sizes() && small.differs_from(&large),
            refinement_share: (!self.has_sizes()).then_some(small.refinement_share),
            agents,
            parameters,
        };
        (configuration, small.fingerprint)
    }
}

/// The fields of an entrant in which a grid's swarm size ends up.
fn size_fields(entrant: &Entrant) -> Vec<String> {
    let mut plain = entrant.clone();
    plain.parameters.clear();
    let [mut small, large] = SIZES.map(|size| {
        let setup = Setup {
            agents: Some(size),
            global_only: false,
        };
        let fields = catch(|| plain.build(setup))
            .flatten()
            .map(|built| built.fields);
        let fields = fields.unwrap_or_default().into_iter();
        let sized = fields.filter(|(_, x)| x.as_integer() == Some(size as i64));
        Vec::from_iter(sized.map(|(field, _)| field))
    });
    small.retain(|field| large.contains(field));
    small
}
