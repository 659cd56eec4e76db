//! Puts shards together.

use std::collections::BTreeMap;
use std::path::Path;

use crate::error::Error;
use crate::report::{self, Summary};
use crate::stored::files::{COMPETITION, create_folder};
use crate::stored::{Contents, Folder, Manifest, Placement, Records, Shard, competition};

/// Joins the finished shards in `folders` into `out`, whose files are then those of one run.
///
/// It runs nothing, so it also writes the report afresh for one whole folder, from any build or
/// earlier release. Every shard that is missing, repeated, unfinished or foreign is named.
pub fn merge(
    folders: impl IntoIterator<Item = impl AsRef<Path>>,
    out: impl AsRef<Path>,
) -> Result<Summary, Error> {
    let folders: Vec<_> = folders.into_iter().collect();
    merge_as(&folders, out.as_ref(), &Requests::default())
}

/// What the command line may ask of a merge.
#[derive(Default)]
pub struct Requests {
    /// That of the plan which every shard must hold.
    pub plan_id: Option<String>,
    /// They are also written if any of the folders has them.
    pub competition_files: bool,
}

pub fn merge_as(
    folders: &[impl AsRef<Path>],
    out: &Path,
    requests: &Requests,
) -> Result<Summary, Error> {
    let (mut parts, mut faults) = (Vec::new(), Vec::new());
    for folder in folders.iter().map(AsRef::as_ref) {
        match Contents::read(folder) {
            Ok((manifest, _))
                if requests
                    .plan_id
                    .as_ref()
                    .is_some_and(|id| *id != manifest.id()) =>
            {
                let id = manifest.id();
                faults.push(format!(
                    "{folder:?} holds the plan {id}, not the one that was asked for"
                ));
            }
            Ok((manifest, records)) => parts.push(Part {
                folder,
                manifest,
                records,
            }),
            Err(cause) => faults.push(cause.to_string()),
        }
    }
    let Some(mut manifest) = commonest(&parts).cloned() else {
        faults.push("there is no folder of results to merge".into());
        return Err(Error::Merge { faults });
    };
    faults.extend(find_faults(&manifest, &parts));
    if !faults.is_empty() {
        return Err(Error::Merge { faults });
    }

    manifest.shard = Shard::WHOLE;
    let mut all_folders = parts.iter().map(|part| part.folder).chain([out]);
    let for_competition = requests.competition_files || all_folders.any(competition::is_kept_in);
    if for_competition {
        competition::check(&manifest.design)?;
    }
    let mut records = Records::new();
    for part in &parts {
        let placed = Placement::new(&part.manifest, &manifest)
            .and_then(|x| x.place_all(part.records.clone()));
        records.extend(placed.map_err(|reason| Error::folder(part.folder, reason))?);
    }
    let mut folder = Folder::open(out, &manifest)?;
    folder.records = records;
    folder.finish()?;
    if for_competition {
        create_folder(&out.join(COMPETITION))?;
        parts.iter().try_for_each(|part| part.copy_run_files(out))?;
    }
    report::write(&manifest, &folder)
}

struct Part<'a> {
    folder: &'a Path,
    manifest: Manifest,
    records: Records,
}

impl Part<'_> {
    fn copy_run_files(&self, out: &Path) -> Result<(), Error> {
        for &job in self.records.keys() {
            let file = |folder| competition::run_file(folder, &self.manifest.design, job);
            competition::copy(&file(self.folder), &file(out))?;
        }
        Ok(())
    }
}

/// The run that most parts belong to, so that it is the stray ones that are called foreign.
fn commonest<'a>(parts: &'a [Part]) -> Option<&'a Manifest> {
    let mut runs: Vec<(&Manifest, usize)> = Vec::new();
    for Part { manifest, .. } in parts {
        match runs
            .iter_mut()
            .find(|(run, _)| foreignness(manifest, run).is_none())
        {
            Some((_, count)) => *count += 1,
            None => runs.push((manifest, 1)),
        }
    }
    runs.into_iter()
        .rev()
        .max_by_key(|&(_, count)| count)
        .map(|(run, _)| run)
}

fn foreignness(part: &Manifest, run: &Manifest) -> Option<String> {
    let is_same = Placement::new(part, run).is_ok_and(|places| places.is_rearrangement());
    part.difference(run).filter(|_| !is_same).or_else(|| {
        let (shard, count) = (part.shard, run.shard.count);
        (shard.count != count).then(|| format!("holds shard {shard}, not one of {count}"))
    })
}

fn find_faults(run: &Manifest, parts: &[Part]) -> Vec<String> {
    let (mut faults, mut seen) = (Vec::new(), BTreeMap::new());
    for Part {
        folder,
        manifest,
        records,
    } in parts
    {
        let stored = records.values().filter(|record| record.is_whole()).count();
        let (shard, expected) = (manifest.shard, manifest.jobs().count());
        if let Some(reason) = foreignness(manifest, run) {
            faults.push(format!("{folder:?} is foreign: it {reason}"));
        } else if let Some(first) = seen.insert(shard.number, folder) {
            faults.push(format!(
                "shard {shard} is repeated, in {first:?} and {folder:?}"
            ));
        } else if stored < expected {
            faults.push(format!(
                "shard {shard} in {folder:?} is unfinished, with {stored} of {expected} trials"
            ));
        }
    }
    let missing = (1..=run.shard.count).filter(|number| !seen.contains_key(number));
    faults.extend(missing.map(|number| {
        format!(
            "shard {} is missing",
            Shard {
                number,
                ..run.shard
            }
        )
    }));
    faults
}
