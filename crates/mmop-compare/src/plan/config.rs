//! The TOML plan file. It is walked by hand, so that keys may be in any letter case and every
//! mistake has its line.

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use mmop_core::InvalidInput;
use serde::de::{DeserializeOwned, IntoDeserializer};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::builder::Plan;
use super::encoding::{decode, line_at};
use crate::entrant::Entrant;
use crate::error::{Error, one_line};
use crate::limits::{self, Limit};
use crate::names::{check_distinct, check_name, choose, folded};
use crate::stored::OFFICIAL;
use crate::suite::{Source, Suite};

pub const VERSION: u64 = 1;
const MAX_BYTES: u64 = 1 << 20;
const KEYS: &[&str] = &[
    "version",
    "suite",
    "full",
    "problems",
    "trials",
    "seed",
    "sizes",
    "iterations",
    "budgets",
    "instances",
    "entrants",
];
const ENTRANT_KEYS: &[&str] = &["optimizer", "label", "goal", "parameters"];

type Item<'a> = Spanned<DeValue<'a>>;

struct Mistake {
    offset: usize,
    cause: String,
}

fn at<T, E: Display>(place: &Spanned<T>) -> impl FnOnce(E) -> Mistake + use<T, E> {
    let offset = place.span().start;
    move |cause| Mistake {
        offset,
        cause: one_line(cause),
    }
}

impl Plan {
    /// Applies a TOML plan file. The entrants that it lists are picked from this plan's, and
    /// replace them. `docs/comparing.md` in the repository describes the format.
    pub fn read(self, path: impl AsRef<Path>) -> Result<Self, Error> {
        read(self, path.as_ref())
    }
}

fn read(plan: Plan, path: &Path) -> Result<Plan, Error> {
    let mut bytes = Vec::new();
    File::open(path)
        .and_then(|file| file.take(MAX_BYTES + 1).read_to_end(&mut bytes))
        .map_err(Error::io("read", path))?;
    if bytes.len() as u64 > MAX_BYTES {
        let allowed = format!("a file of at most {MAX_BYTES} bytes");
        return Err(InvalidInput::new("the plan", path, allowed).into());
    }
    let refuse = |line, cause| Error::Config {
        path: path.to_owned(),
        line,
        cause,
    };
    let text = decode(&bytes).map_err(|line| {
        refuse(
            line,
            "this is not UTF-8 or UTF-16; save the file as UTF-8".into(),
        )
    })?;
    parse(plan, &text)
        .map_err(|mistake| refuse(line_at(text.as_bytes(), mistake.offset), mistake.cause))
}

fn parse(mut plan: Plan, text: &str) -> Result<Plan, Mistake> {
    let root = DeTable::parse(text).map_err(|error| Mistake {
        offset: error.span().map_or(0, |span| span.start),
        cause: one_line(error.message()),
    })?;
    if root.get_ref().is_empty() {
        return Err(at(&root)("the plan is empty"));
    }
    // The version comes first, since a newer file may well have keys that are unknown here.
    if let Some((_, item)) = root
        .get_ref()
        .iter()
        .find(|(key, _)| folded(key.get_ref()) == "version")
    {
        let version: u64 = value(item)?;
        if version != VERSION {
            let allowed = format!("{VERSION}, the newest that this release reads");
            return Err(at(item)(InvalidInput::new("the version", version, allowed)));
        }
    }
    for (key, item) in entries(root.get_ref(), KEYS)? {
        match key {
            "suite" => plan.suite = value::<String>(item)?.parse().map_err(at(item))?,
            "full" => plan.full = value(item)?,
            "problems" => plan.problems = Some(problems(&plan, item)?),
            "trials" => plan.trials = Some(count(item, &limits::TRIALS)? as usize),
            "seed" => plan.seed = value(item)?,
            "sizes" => plan.sizes = Some(counts(item, &limits::SIZE)?),
            "iterations" => plan.iterations = Some(counts(item, &limits::ITERATIONS)?),
            "budgets" => plan.budgets = Some(counts(item, &limits::BUDGET)?),
            "instances" => plan.instances = Some(instances(&plan, item)?),
            "entrants" => plan.entrants = entrants(&plan, item)?,
            _ => {}
        }
        plan.check_grid().map_err(at(item))?;
    }
    Ok(plan)
}

/// A table's items in the order of `keys`, so that each may depend on those before it.
fn entries<'a>(
    table: &'a DeTable<'a>,
    keys: &'static [&'static str],
) -> Result<Vec<(&'static str, &'a Item<'a>)>, Mistake> {
    let mut found = Vec::new();
    for (key, item) in table {
        let known = *choose("a key", key.get_ref(), keys, |key| key).map_err(at(key))?;
        found.push((known, item));
        check_distinct("a key", found.iter().map(|(key, _)| *key)).map_err(at(key))?;
    }
    found.sort_by_key(|(key, _)| keys.iter().position(|known| known == key));
    Ok(found)
}

fn value<T: DeserializeOwned>(item: &Item) -> Result<T, Mistake> {
    T::deserialize(item.clone().into_deserializer()).map_err(|error| {
        at(item)(
            error
                .message()
                .replace("u64", "a whole number from 0")
                .replace("i64", "a whole number"),
        )
    })
}

fn list<'a>(item: &'a Item<'a>, limit: &Limit) -> Result<&'a [Item<'a>], Mistake> {
    let items = item
        .get_ref()
        .as_array()
        .ok_or_else(|| expected("a list, in [ ]", item))?;
    limit.check(items.len()).map_err(at(item))?;
    Ok(items)
}

fn table<'a>(item: &'a Item<'a>) -> Result<&'a DeTable<'a>, Mistake> {
    item.get_ref()
        .as_table()
        .ok_or_else(|| expected("a table", item))
}

fn expected(kind: &str, item: &Item) -> Mistake {
    at(item)(format!(
        "invalid type: {}, expected {kind}",
        item.get_ref().type_str()
    ))
}

fn count(item: &Item, limit: &Limit) -> Result<u64, Mistake> {
    limit.check(value::<i64>(item)?).map_err(at(item))
}

fn counts(item: &Item, limit: &Limit) -> Result<Vec<u64>, Mistake> {
    list(item, &limits::LIST)?
        .iter()
        .map(|item| count(item, limit))
        .collect()
}

fn problems(plan: &Plan, item: &Item) -> Result<Vec<String>, Mistake> {
    let (mut names, mut found) = (Vec::new(), Vec::new());
    for item in list(item, &limits::PROBLEMS)? {
        let name = value::<i64>(item)
            .map(|number| number.to_string())
            .or_else(|_| value(item))?;
        found.extend(
            plan.find_problem(&name)
                .map_err(at(item))?
                .iter()
                .map(Source::name),
        );
        check_distinct("a problem", found.iter().map(String::as_str)).map_err(at(item))?;
        names.push(name);
    }
    Ok(names)
}

fn instances(plan: &Plan, item: &Item) -> Result<String, Mistake> {
    let name = folded(&value::<String>(item)?);
    let allowed = if plan.suite != Suite::Cec2013 {
        "left out, except in the cec2013 suite"
    } else if name != OFFICIAL && u64::from_str_radix(&name, 16).is_err() {
        "official, or the checksum of other data; leave it out to generate instances"
    } else {
        return Ok(name);
    };
    Err(at(item)(InvalidInput::new("instances", name, allowed)))
}

fn entrants(plan: &Plan, item: &Item) -> Result<Vec<Entrant>, Mistake> {
    let mut entrants = Vec::new();
    for item in list(item, &limits::ENTRANTS)? {
        match item.get_ref().as_str() {
            Some(name) => entrants.extend(plan.find_entrants(name, |x| &x.name).map_err(at(item))?),
            None => entrants.push(entrant(plan, item)?),
        }
        let labels = entrants.iter().map(|entrant| entrant.label.as_str());
        check_distinct("an entrant's label", labels).map_err(at(item))?;
    }
    Ok(entrants)
}

fn entrant(plan: &Plan, item: &Item) -> Result<Entrant, Mistake> {
    let entries = entries(table(item)?, ENTRANT_KEYS)?;
    let [("optimizer", name), rest @ ..] = &entries[..] else {
        return Err(at(item)("an entrant needs an optimizer"));
    };
    let optimizer: String = value(name)?;
    let chosen = choose("an optimizer", &optimizer, &plan.entrants, |x| &x.name);
    let mut entrant = chosen.map_err(at(name))?.clone();
    for &(key, item) in rest {
        match key {
            "label" => {
                entrant.label = value(item)?;
                check_name(&entrant.label).map_err(at(item))?;
            }
            "goal" => {
                entrant.goal = Some(value::<String>(item)?.parse().map_err(at(item))?);
                let refuse = |cause| at(item)(format!("{}: {cause}", entrant.name));
                plan.check_goal(&entrant).map_err(refuse)?;
            }
            _ => set_parameters(plan, &mut entrant, item)?,
        }
    }
    Ok(entrant)
}

fn set_parameters(plan: &Plan, entrant: &mut Entrant, item: &Item) -> Result<(), Mistake> {
    let given = table(item)?;
    for (key, item) in given {
        if entrant
            .parameters
            .insert(folded(key.get_ref()), value(item)?)
            .is_some()
        {
            return Err(at(key)(InvalidInput::new(
                "a parameter",
                key.get_ref(),
                "given only once",
            )));
        }
    }
    let fault = |entrant: &Entrant| plan.check_parameters(entrant).err();
    let Some(cause) = fault(entrant) else {
        return Ok(());
    };

    // Parameters may be valid only together, so the culprit is the one that the fault needs.
    let culprit = given.keys().find(|key| {
        let mut without = entrant.clone();
        without.parameters.remove(&folded(key.get_ref()));
        fault(&without).as_ref() != Some(&cause)
    });
    let offset = culprit.map_or(item.span(), Spanned::span).start;
    Err(Mistake {
        offset,
        cause: format!("{}: {cause}", entrant.name),
    })
}
