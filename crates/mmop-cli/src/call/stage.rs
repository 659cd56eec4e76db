//! Fills a call's folder.

use std::path::Path;
use std::{fs, io};

use super::{POINT, Reader};
use crate::error::{Context, Error};
use crate::problem::Inputs;
use crate::text::numbers;

pub fn fill(inputs: &Inputs, reader: &Reader, point: &[f64], folder: &Path) -> Result<(), Error> {
    if folder.exists() {
        fs::remove_dir_all(folder).context("empty", folder)?;
    }
    fs::create_dir_all(folder).context("create", folder)?;
    let point_file = &folder.join(POINT);
    fs::write(point_file, numbers(point) + "\n").context("write", point_file)?;
    let place = |to: &Path, put: &dyn Fn(&Path) -> io::Result<()>| {
        let path = folder.join(to);
        let parent = fs::create_dir_all(path.parent().unwrap_or(folder));
        parent.and_then(|()| put(&path)).context("write", &path)
    };
    for item in &inputs.files {
        place(&item.to, &|to| copy(&item.from, to, folder))?;
    }
    // An output that came with a copied folder would pass for this call's.
    for output in reader.outputs.iter().flat_map(|it| &it.file) {
        _ = fs::remove_file(folder.join(output));
    }
    for (item, template, permissions) in &inputs.templates {
        place(&item.to, &|to| {
            _ = fs::remove_file(to);
            fs::write(to, template.fill(point, point_file))?;
            fs::set_permissions(to, permissions.clone())
        })?;
    }
    (inputs.links.iter()).try_for_each(|item| place(&item.to, &|to| link(&item.from, to)))
}

fn copy(from: &Path, to: &Path, call: &Path) -> io::Result<()> {
    if !from.is_dir() {
        return fs::copy(from, to).map(drop);
    } else if call.canonicalize()?.starts_with(from.canonicalize()?) {
        return Err(io::Error::other(format!(
            "it lies within {}, which is to be copied",
            from.display()
        )));
    }
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        copy(&from.join(&name), &to.join(&name), call)?;
    }
    Ok(())
}

fn link(from: &Path, to: &Path) -> io::Result<()> {
    #[cfg(unix)]
    return std::os::unix::fs::symlink(from, to);
    // There a link needs special rights.
    #[cfg(not(unix))]
    copy(from, to, to.parent().unwrap_or(to))
}
