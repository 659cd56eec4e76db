//! What a journal's values came from, so that it is not used for another function.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::path::Path;

use serde::{Deserialize, Serialize};
use xxhash_rust::xxh3::Xxh3;

use super::SETUP;
use crate::error::{Context, Error};
use crate::problem::{Inputs, Problem, Word};

const VERSION: u64 = 1;
/// Tuned: a larger file is known by its start and its length, or reading it would hold up each run.
const HASHED_BYTES: u64 = 1 << 26;

#[derive(Serialize, Deserialize)]
pub struct Setup {
    version: u64,
    /// The text of the problem file.
    problem: String,
    /// A hash of each, by its name in a call's folder.
    templates: BTreeMap<String, String>,
    /// One hash of the programs and other files that the problem names.
    files: String,
}

pub enum Change {
    None,
    /// A program was rebuilt, say, and may or may not give other values.
    Files,
    Function(String),
}

impl Setup {
    pub fn new(problem: &Problem, inputs: &Inputs) -> Result<Self, Error> {
        let template = |from, to: &Path| Ok((to.display().to_string(), hash([from])?));
        let templates = inputs
            .templates
            .iter()
            .map(|it| template(&*it.0.from, &it.0.to));
        let named = inputs.command.iter().filter_map(|word| match word {
            Word::File(path) => Some(path.as_path()),
            Word::Text(_) => None,
        });
        let placed = inputs.files.iter().chain(&inputs.links).map(|it| &*it.from);
        Ok(Self {
            version: VERSION,
            problem: problem.text.clone(),
            templates: templates.collect::<Result<_, Error>>()?,
            files: hash(named.chain(placed))?,
        })
    }

    pub fn read(folder: &Path) -> Result<Option<Self>, Error> {
        let path = folder.join(SETUP);
        let bytes = match fs::read(&path) {
            Err(cause) if cause.kind() == ErrorKind::NotFound => return Ok(None),
            bytes => bytes.context("read", &path)?,
        };
        let refuse =
            |cause: String| Error::Mistake(format!("{} cannot be used: {cause}", path.display()));
        let stored: serde_json::Value =
            serde_json::from_slice(&bytes).map_err(|it| refuse(it.to_string()))?;
        if let Some(version) = stored["version"].as_u64().filter(|it| *it > VERSION) {
            return Err(refuse(format!(
                "it is of the newer version {version}, so upgrade mmop"
            )));
        }
        serde_json::from_value(stored).map_err(|it| refuse(it.to_string()))
    }

    /// The same files, with the budget and the other settings of `problem`.
    pub fn with_problem(self, problem: &Problem) -> Self {
        let problem = problem.text.clone();
        Self { problem, ..self }
    }

    pub fn to_json(&self) -> String {
        serde_json::to_string_pretty(self).unwrap_or_default() + "\n"
    }

    pub fn problem(&self) -> Result<Problem, Error> {
        Problem::parse(format!("the problem in {SETUP}"), self.problem.clone())
    }

    /// The journal itself refuses other bounds or another goal.
    pub fn change_to(&self, now: &Self) -> Result<Change, Error> {
        let parts = |setup: &Self| {
            let problem = setup.problem()?;
            let command =
                Vec::from_iter(problem.file.command.get_ref().iter().map(|it| it.get_ref()));
            let reader = &problem.reader;
            let outputs = reader
                .outputs
                .iter()
                .map(|it| (&it.file, it.pattern.as_ref().map(|it| it.as_str())));
            Ok::<_, Error>([
                ("the command", format!("{command:?}")),
                ("the list of variables", format!("{:?}", problem.names())),
                (
                    "the list of outputs",
                    format!("{:?}", Vec::from_iter(outputs)),
                ),
                (
                    "the count of inequalities and equalities",
                    format!("{:?}", [reader.inequalities, reader.equalities]),
                ),
            ])
        };
        let mut pairs = parts(self)?.into_iter().zip(parts(now)?);
        if let Some(((name, before), _)) = pairs.find(|(before, after)| before != after) {
            return Ok(Change::Function(format!(
                "{name} has changed from {before}"
            )));
        }
        let mut names = self.templates.keys().chain(now.templates.keys());
        Ok(
            match names.find(|it| self.templates.get(*it) != now.templates.get(*it)) {
                Some(name) => Change::Function(format!("the template {name:?} has changed")),
                None if self.files != now.files => Change::Files,
                None => Change::None,
            },
        )
    }
}

fn hash<'a>(paths: impl IntoIterator<Item = &'a Path>) -> Result<String, Error> {
    let mut hasher = Xxh3::new();
    for path in paths {
        add(&mut hasher, path).context("read", path)?;
    }
    Ok(format!("{:016x}", hasher.digest()))
}

fn add(hasher: &mut Xxh3, path: &Path) -> io::Result<()> {
    if path.is_file() {
        let mut start = Vec::new();
        File::open(path)?
            .take(HASHED_BYTES)
            .read_to_end(&mut start)?;
        hasher.update(&start);
        hasher.update(&path.metadata()?.len().to_le_bytes());
    } else if path.is_dir() && !path.join(SETUP).exists() {
        let mut entries = fs::read_dir(path)?.collect::<Result<Vec<_>, _>>()?;
        entries.sort_by_key(fs::DirEntry::file_name);
        // A link to a folder may lead in a circle.
        let paths = entries.iter().map(fs::DirEntry::path);
        paths
            .filter(|it| !(it.is_symlink() && it.is_dir()))
            .try_for_each(|it| add(hasher, &it))?;
    }
    Ok(())
}
