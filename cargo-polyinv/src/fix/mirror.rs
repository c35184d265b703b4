//! A temporary likeness of the file system, where edits can be compiled without touching the user's
//! files. It has real folders only on the way to the files of interest, and links to all else, so
//! that relative paths in manifests and sources keep their meaning.

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};
use std::{fs, io};
use tempfile::TempDir;

pub struct Mirror {
    root: PathBuf,
    _folder: TempDir,
}

#[cfg(unix)]
fn link(target: &Path, at: &Path, _is_folder: bool) -> io::Result<()> {
    std::os::unix::fs::symlink(target, at)
}

#[cfg(windows)]
fn link(target: &Path, at: &Path, is_folder: bool) -> io::Result<()> {
    use std::os::windows::fs::{symlink_dir, symlink_file};
    if is_folder { symlink_dir(target, at) } else { symlink_file(target, at) }
}

/// A folder that only this user can read, since it holds what is made of their sources.
pub fn private_folder(parent: &Path) -> io::Result<TempDir> {
    let mut builder = tempfile::Builder::new();
    #[cfg(unix)]
    builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
    builder.prefix("polyinv-").tempdir_in(parent)
}

impl Mirror {
    /// Any of `files`, which are absolute, can then be written.
    pub fn new<'a>(files: impl Iterator<Item = &'a Path>) -> io::Result<Self> {
        let folder = private_folder(&std::env::temp_dir())?;
        let mirror = Self { root: fs::canonicalize(folder.path())?, _folder: folder };
        let parents: BTreeSet<_> = files.filter_map(Path::parent).collect();
        let parents: Vec<_> = parents.iter().filter_map(|it| fs::canonicalize(it).ok()).collect();
        let opened: BTreeSet<_> = parents.iter().flat_map(|it| it.ancestors()).collect();
        for folder in &opened {
            fs::create_dir_all(mirror.path(folder))?;
            // A folder above the package need not be readable.
            for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
                if !opened.contains(entry.path().as_path()) {
                    mirror.reflect(&entry.path(), &opened)?;
                }
            }
        }
        Ok(mirror)
    }

    fn reflect(&self, entry: &Path, opened: &BTreeSet<&Path>) -> io::Result<()> {
        // The user's own link must lead to the edited file, not past it.
        let inside =
            entry.is_symlink().then(|| fs::canonicalize(entry).ok()).flatten().filter(|real| {
                opened.contains(real.as_path())
                    || real.parent().is_some_and(|it| opened.contains(it))
            });
        let target = inside.map_or_else(|| entry.to_owned(), |real| self.path(&real));
        link(&target, &self.path(entry), cfg!(windows) && entry.is_dir())
    }

    /// The counterpart of an absolute path.
    pub fn path(&self, real: &Path) -> PathBuf {
        let parts = real.components().filter_map(|part| match part {
            Component::RootDir => None,
            Component::Prefix(drive) => {
                Some(drive.as_os_str().to_string_lossy().replace(['\\', '?', ':'], "").into())
            }
            other => Some(other.as_os_str().to_owned()),
        });
        parts.fold(self.root.clone(), |path, part| path.join(part))
    }

    /// Gives the mirror a file of its own. An unchanged one keeps its date, so cargo can skip it.
    pub fn write(&self, real: &Path, contents: &[u8]) -> io::Result<()> {
        let path = self.path(real);
        // Through a link, this would change the user's file.
        if !fs::canonicalize(path.parent().unwrap_or(&path))?.starts_with(&self.root) {
            return Err(io::Error::other(format!("{} is not mirrored", real.display())));
        }
        if !path.is_symlink() && fs::read(&path).is_ok_and(|old| old == contents) {
            return Ok(());
        }
        fs::remove_file(&path)?;
        fs::write(path, contents)
    }
}
