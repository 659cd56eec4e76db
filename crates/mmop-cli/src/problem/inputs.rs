//! The program and the files that a problem names, found before anything runs.

use std::ffi::OsString;
use std::fs::{self, Permissions};
use std::path::{Component, Path, PathBuf};

use toml::Spanned;

use super::Problem;
use super::file::{Placed, Words};
use super::template::Template;
use crate::call::OWN_FILES;
use crate::error::Error;

pub struct Inputs {
    pub launcher: Vec<Word>,
    pub command: Vec<Word>,
    pub templates: Vec<(Item, Template, Permissions)>,
    pub files: Vec<Item>,
    pub links: Vec<Item>,
}

pub struct Item {
    pub from: PathBuf,
    /// Within a call's folder.
    pub to: PathBuf,
}

pub enum Word {
    Text(Template),
    /// A file of the user's, by its whole path, since a call runs in a folder of its own.
    File(PathBuf),
}

impl Word {
    pub fn fill(&self, point: &[f64], point_file: &Path) -> OsString {
        match self {
            Self::File(path) => path.into(),
            #[cfg(unix)]
            Self::Text(it) => std::os::unix::ffi::OsStringExt::from_vec(it.fill(point, point_file)),
            #[cfg(not(unix))]
            Self::Text(it) => String::from_utf8_lossy(&it.fill(point, point_file))
                .as_ref()
                .into(),
        }
    }
}

impl Inputs {
    /// `home` is the folder of the problem file.
    pub fn gather(problem: &Problem, home: &Path) -> Result<Self, Error> {
        let (file, finder) = (&problem.file, Finder { problem, home });
        let items = |all: &[Spanned<Placed>]| {
            all.iter()
                .map(|it| finder.item(it))
                .collect::<Result<_, _>>()
        };
        let mut inputs = Self {
            launcher: Vec::new(),
            command: Vec::new(),
            templates: (file.templates.iter().map(|it| finder.template(it)))
                .collect::<Result<_, _>>()?,
            files: items(&file.files)?,
            links: items(&file.links)?,
        };
        // What is written in a call's folder must not pass through a link into the user's own.
        for (link, written) in inputs.links.iter().zip(&file.links) {
            let outputs = problem.reader.outputs.iter().flat_map(|it| &it.file);
            let mut others = inputs
                .items()
                .filter(|it| !std::ptr::eq(*it, link))
                .map(|it| &it.to)
                .chain(outputs);
            if let Some(other) = others.find(|it| it.starts_with(&link.to)) {
                let cause =
                    format!("{other:?} would be written through this link. List it under files");
                return Err(problem.source().mistake(written.span(), cause));
            }
        }
        if let Some(launcher) = file.launcher.as_ref().filter(|it| !it.get_ref().is_empty()) {
            inputs.launcher = finder.words(launcher, &inputs)?;
        }
        inputs.command = finder.words(&file.command, &inputs)?;
        Ok(inputs)
    }

    pub fn items(&self) -> impl Iterator<Item = &Item> {
        (self.templates.iter().map(|it| &it.0))
            .chain(&self.files)
            .chain(&self.links)
    }

    /// Whether the program is told of a variable.
    pub fn passes_on(&self, variable: usize) -> bool {
        let mut words = self.launcher.iter().chain(&self.command);
        words.any(|word| matches!(word, Word::Text(it) if it.passes_on(variable)))
            || self.templates.iter().any(|it| it.1.passes_on(variable))
    }
}

struct Finder<'a> {
    problem: &'a Problem,
    home: &'a Path,
}

impl Finder<'_> {
    fn item(&self, placed: &Spanned<Placed>) -> Result<Item, Error> {
        let (from, to) = match placed.get_ref() {
            Placed::Renamed { from, to } => (from, to.as_path()),
            Placed::Path(from) if is_inside(from) => (from, from.as_path()),
            Placed::Path(from) => (from, from.file_name().unwrap_or_default().as_ref()),
        };
        let (path, to) = (tidy(&self.home.join(from)), tidy(to));
        let cause = match fs::metadata(&path) {
            Err(cause) => format!("cannot read {}: {cause}", path.display()),
            Ok(_) if !is_inside(&to) => format!("{from:?} needs a name within the call's folder"),
            Ok(_) if OWN_FILES.iter().any(|it| to == Path::new(it)) => {
                format!("mmop writes a file {to:?} of its own in each call's folder")
            }
            Ok(_) => return Ok(Item { from: path, to }),
        };
        Err(self.problem.source().mistake(placed.span(), cause))
    }

    fn template(&self, placed: &Spanned<Placed>) -> Result<(Item, Template, Permissions), Error> {
        let (item, source) = (self.item(placed)?, self.problem.source());
        let name = &item.from.display().to_string();
        let refuse = |cause: &dyn std::fmt::Display| {
            source.mistake(placed.span(), format!("cannot read {name}: {cause}"))
        };
        let text = &fs::read(&item.from).map_err(|it| refuse(&it))?;
        if text.contains(&0) {
            return Err(refuse(
                &"it is binary or UTF-16, and a template must be plain text",
            ));
        }
        let template = Template::parse(text, &self.problem.names());
        let template = template
            .map_err(|(place, cause)| super::Source { name, text }.mistake(place, cause))?;
        let permissions = fs::metadata(&item.from)
            .map_err(|it| refuse(&it))?
            .permissions();
        Ok((item, template, permissions))
    }

    fn words(&self, written: &Spanned<Words>, inputs: &Inputs) -> Result<Vec<Word>, Error> {
        let source = self.problem.source();
        let Some(program) = written.get_ref().first() else {
            return Err(source.mistake(written.span(), "the command must name a program"));
        };
        let is_in_call = |path: &Path| {
            let outputs = self.problem.reader.outputs.iter().flat_map(|it| &it.file);
            (inputs.items().map(|it| &it.to).chain(outputs))
                .any(|it| tidy(path).starts_with(tidy(it)))
        };
        let word = |word: &Spanned<String>| {
            let (text, path) = (word.get_ref(), self.home.join(word.get_ref()));
            let is_command =
                word.span() == program.span() && !text.contains(std::path::is_separator);
            match Template::parse(text.as_bytes(), &self.problem.names()) {
                _ if text.contains('\0') => Err("an argument cannot hold a null character".into()),
                _ if path.is_file()
                    && !is_in_call(text.as_ref())
                    && !(is_command && is_on_path(text)) =>
                {
                    Ok(Word::File(tidy(&path)))
                }
                parsed => parsed.map(Word::Text).map_err(|it| it.1),
            }
            .map_err(|cause| source.mistake(word.span(), cause))
        };
        let words = written
            .get_ref()
            .iter()
            .map(word)
            .collect::<Result<Vec<_>, _>>()?;
        let name = program.get_ref();
        // A launcher may find its program on another machine.
        let is_found =
            !inputs.launcher.is_empty() && !name.starts_with('.') || is_in_call(name.as_ref());
        match &words[0] {
            Word::File(path) if !is_found && !is_executable(path) => {
                let cause = format!("{} may not be run. Try chmod +x on it", path.display());
                Err(source.mistake(program.span(), cause))
            }
            Word::Text(_) if !is_found && !is_on_path(name) => {
                let advice = if name.contains(' ') {
                    ". Each argument is a string of its own"
                } else {
                    ""
                };
                let cause =
                    format!("there is no program {name:?} beside this file or on the PATH{advice}");
                Err(source.mistake(program.span(), cause))
            }
            _ => Ok(words),
        }
    }
}

/// Whether it names something within the folder that it starts from.
pub fn is_inside(path: &Path) -> bool {
    path.file_name().is_some()
        && path
            .components()
            .all(|it| matches!(it, Component::Normal(_) | Component::CurDir))
}

fn tidy(path: &Path) -> PathBuf {
    path.components()
        .filter(|it| *it != Component::CurDir)
        .collect()
}

fn is_on_path(name: &str) -> bool {
    let folders = std::env::var_os("PATH").unwrap_or_default();
    let names = [
        name.to_owned(),
        format!("{name}{}", std::env::consts::EXE_SUFFIX),
    ];
    !name.contains(std::path::is_separator)
        && std::env::split_paths(&folders)
            .any(|it| names.iter().any(|name| is_executable(&it.join(name))))
}

fn is_executable(path: &Path) -> bool {
    #[cfg(unix)]
    return path.is_file() && nix::unistd::access(path, nix::unistd::AccessFlags::X_OK).is_ok();
    #[cfg(not(unix))]
    path.is_file()
}
