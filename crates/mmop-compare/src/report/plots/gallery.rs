//! A report's plots, and their files.

use std::fs;
use std::path::Path;

use xxhash_rust::xxh3::xxh3_64;

use crate::error::Error;
use crate::stored::files::create_folder;

pub struct Plot {
    pub file: String,
    pub svg: String,
}

/// Plots under an optional heading.
pub type Group = (Option<String>, Vec<Plot>);

pub struct Section {
    pub title: &'static str,
    pub note: String,
    pub groups: Vec<Group>,
}

pub struct Gallery {
    pub rankings: Vec<Plot>,
    pub sections: Vec<Section>,
}

impl Gallery {
    /// Writes each plot, and removes those that the folder's earlier plan numbered otherwise.
    pub fn save(&self, folder: &Path) -> Result<(), Error> {
        create_folder(folder)?;
        let entries = fs::read_dir(folder).map_err(Error::io("read", folder))?;
        for path in entries
            .flatten()
            .map(|entry| entry.path())
            .filter(|path| is_ours(path))
        {
            fs::remove_file(&path).map_err(Error::io("remove", &path))?;
        }
        self.plots().try_for_each(|plot| {
            let path = folder.join(&plot.file);
            fs::write(&path, sealed(&plot.file, &plot.svg)).map_err(Error::io("write", &path))
        })
    }

    fn plots(&self) -> impl Iterator<Item = &Plot> {
        let groups = self.sections.iter().flat_map(|section| &section.groups);
        groups.flat_map(|(_, plots)| plots).chain(&self.rankings)
    }
}

/// Whether a file is a plot as it was written here. One that was renamed or edited is the user's.
fn is_ours(path: &Path) -> bool {
    let is_sealed = |text: String| {
        let (svg, _) = text.rsplit_once("<!--")?;
        Some(sealed(path.file_name()?.to_str()?, svg) == text)
    };
    fs::read_to_string(path).ok().and_then(is_sealed) == Some(true)
}

/// A plot, followed by a comment with a hash of it and of its name.
fn sealed(file: &str, svg: &str) -> String {
    let hash = xxh3_64(format!("{file}{svg}").as_bytes());
    format!("{svg}<!-- {hash:016x} -->\n")
}
