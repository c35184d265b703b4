//! Which cargo workspace compiles each edited file.

use crate::args::Args;
use crate::console::Failure;
use crate::packages;
use cargo_metadata::{Metadata, MetadataCommand};
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

pub struct Workspace {
    pub metadata: Metadata,
    /// The manifest to give cargo.
    pub manifest: PathBuf,
    /// Where cargo runs, which decides its configuration and toolchain.
    pub folder: PathBuf,
    /// The flags that select packages.
    pub selection: BTreeSet<String>,
    pub files: BTreeSet<usize>,
}

fn nearest_manifest(path: &Path) -> Option<PathBuf> {
    path.ancestors().map(|folder| folder.join("Cargo.toml")).find(|manifest| manifest.is_file())
}

/// The manifest itself may be a link, which cargo does not follow.
fn in_real_folder(manifest: &Path) -> Option<PathBuf> {
    let absolute = std::path::absolute(manifest).ok()?;
    Some(fs::canonicalize(absolute.parent()?).ok()?.join(absolute.file_name()?))
}

fn selection(args: &Args, metadata: &Metadata, manifest: &Path) -> Vec<String> {
    let wanted = &args.packages;
    if args.paths.is_empty() {
        let named = wanted.package.iter().map(|it| format!("--package={it}"));
        let excluded = wanted.exclude.iter().map(|it| format!("--exclude={it}"));
        return if wanted.workspace {
            excluded.chain(["--workspace".to_owned()]).collect()
        } else {
            named.collect()
        };
    }
    let owner = metadata.packages.iter().find(|it| it.manifest_path == manifest);
    vec![
        owner
            .map_or("--workspace".to_owned(), |it| format!("--package={}@{}", it.name, it.version)),
    ]
}

/// Groups files, given by number and real path. Those that cargo cannot compile come with the reason.
pub fn group<'a>(
    files: impl Iterator<Item = (usize, &'a Path)>,
    args: &Args,
) -> (Vec<Workspace>, Vec<(usize, String)>) {
    let here = std::env::current_dir().unwrap_or_default();
    let given = match &args.manifest.manifest_path {
        Some(manifest) => in_real_folder(manifest),
        None => nearest_manifest(&here).filter(|_| args.paths.is_empty()),
    };
    let mut by_manifest = BTreeMap::<_, Vec<_>>::new();
    for (file, path) in files {
        by_manifest.entry(given.clone().or_else(|| nearest_manifest(path))).or_default().push(file);
    }
    let (mut workspaces, mut loose) = (BTreeMap::new(), Vec::new());
    for (manifest, files) in by_manifest {
        let Some(manifest) = manifest else {
            loose.extend(files.into_iter().map(|file| (file, "there is no Cargo.toml".to_owned())));
            continue;
        };
        let folder = manifest.parent().filter(|_| given.is_none()).unwrap_or(&here).to_owned();
        let mut command = MetadataCommand::new();
        command.manifest_path(&manifest).current_dir(&folder);
        match packages::metadata(command) {
            Ok(metadata) => {
                let flags = selection(args, &metadata, &manifest);
                let workspace =
                    workspaces.entry(metadata.workspace_root.clone()).or_insert(Workspace {
                        metadata,
                        manifest,
                        folder,
                        selection: BTreeSet::new(),
                        files: BTreeSet::new(),
                    });
                workspace.selection.extend(flags);
                workspace.files.extend(files);
            }
            Err(Failure(cause)) => {
                let cause = cause.lines().next().unwrap_or_default();
                loose.extend(files.into_iter().map(|file| (file, cause.to_owned())));
            }
        }
    }
    (workspaces.into_values().collect(), loose)
}
