//! Writing files so that a failure loses nothing.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use crate::api::{Error, Result, disk};

/// Writes beside the file and then takes its place, so that a failure leaves the old one whole.
pub fn replace(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> Result<()> {
    try_replace(path, body).map_err(|error| Error::io("write", path.display(), &error))
}

fn try_replace(path: &Path, body: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut out = BufWriter::with_capacity(1 << 16, file);
        body(&mut out).and_then(|()| out.flush())
    };
    let target = path.canonicalize().unwrap_or_else(|_| path.to_owned());
    let existing = fs::metadata(&target).ok();
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        // A device or a pipe cannot be replaced.
        return fill(&File::options().write(true).open(path)?);
    }
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty());
    let draft = tempfile::Builder::new()
        .make_in(folder.unwrap_or(Path::new(".")), |path| File::create_new(path))?;
    if let Some(existing) = existing {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    fill(draft.as_file())?;
    draft.as_file().sync_all()?;
    draft.persist(&target).map(drop).map_err(|failed| failed.error)
}

/// Writes all the files or none, and never over one that exists. Each has a path within `root`.
pub fn create_all(
    root: &Path,
    files: impl IntoIterator<Item = (impl AsRef<Path>, impl AsRef<[u8]>)>,
) -> Result<()> {
    let mut made = Vec::new();
    for (name, bytes) in files {
        let path = root.join(name);
        let Err(error) = create(&path, bytes.as_ref(), &mut made) else { continue };
        for path in made.iter().rev() {
            drop(if path.is_dir() { fs::remove_dir(path) } else { fs::remove_file(path) });
        }
        return Err(match error.kind() {
            io::ErrorKind::AlreadyExists => Error::new(
                format!("`{}` already exists", path.display()),
                "move it away, or choose another folder; nothing was written",
            ),
            _ => Error::io("write", path.display(), &error),
        });
    }
    Ok(())
}

/// Notes in `made` each folder and file that it makes.
fn create(path: &Path, bytes: &[u8], made: &mut Vec<PathBuf>) -> io::Result<()> {
    let is_missing = |folder: &&Path| !folder.as_os_str().is_empty() && !folder.exists();
    let missing: Vec<&Path> = path.ancestors().skip(1).take_while(is_missing).collect();
    for folder in missing.into_iter().rev() {
        fs::create_dir_all(folder)?;
        made.push(folder.to_owned());
    }
    let mut file = File::create_new(path)?;
    made.push(path.to_owned());
    file.write_all(bytes)
}

/// Whether writing to `output` would destroy an input: a file, standard input, or a rules folder.
pub fn would_overwrite(output: &Path, input: &Path) -> bool {
    if !output.is_file() {
        return false;
    }
    if input == Path::new("-") {
        let handles = (same_file::Handle::stdin(), same_file::Handle::from_path(output));
        return matches!(handles, (Ok(stdin), Ok(output)) if stdin == output);
    }
    if input.is_dir() {
        let (Ok(output), Ok(folder)) = (output.canonicalize(), input.canonicalize()) else {
            return false;
        };
        return output.starts_with(folder) && disk::is_part_of_rules(&output);
    }
    input.is_file() && same_file::is_same_file(output, input).unwrap_or(false)
}
