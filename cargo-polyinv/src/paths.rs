//! The files under the paths on the command line.

use crate::args::Args;
use crate::config::Config;
use crate::console::{Console, Failure, Problem};
use crate::modules::{self, Project, Root, Standing};
use crate::packages;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::{Path, PathBuf};

pub fn load(args: &Args, console: &Console) -> Result<Project, Failure> {
    let (mut roots, mut problems, mut configs) = (Vec::new(), Vec::new(), BTreeMap::new());
    let mut seen = BTreeSet::new();
    for path in &args.paths {
        let manifest = args.manifest.manifest_path.clone().or_else(|| configured_manifest(path));
        let config = match configs.get(&manifest) {
            Some(known) => *known,
            None => manifest
                .as_deref()
                .map(|manifest| config_of(manifest, console))
                .transpose()?
                .unwrap_or_default(),
        };
        configs.insert(manifest, config);
        let files = if path.is_dir() {
            rust_files(path, &mut seen, &mut problems)
        } else {
            vec![path.clone()]
        };
        roots.extend(files.into_iter().map(|path| Root {
            path,
            standing: Standing::Unknown,
            is_2015: false,
            config,
        }));
    }
    if roots.is_empty() && problems.is_empty() {
        console.warning("there is no `.rs` file to analyse");
    }
    let mut project = modules::load(roots, None);
    project.problems.splice(..0, problems);
    Ok(project)
}

/// The nearest manifest, if it or one above it could configure us. Asking cargo takes longer than most runs.
fn configured_manifest(path: &Path) -> Option<PathBuf> {
    let real = fs::canonicalize(path).ok()?;
    let manifests: Vec<_> = real
        .ancestors()
        .map(|folder| folder.join("Cargo.toml"))
        .filter(|manifest| manifest.is_file())
        .collect();
    let mentions_us = |manifest: &PathBuf| {
        fs::read_to_string(manifest)
            .is_ok_and(|text| text.contains("metadata") && text.contains("polyinv"))
    };
    manifests.iter().any(mentions_us).then(|| manifests[0].clone())
}

fn config_of(manifest: &Path, console: &Console) -> Result<Config, Failure> {
    let mut command = cargo_metadata::MetadataCommand::new();
    command.manifest_path(manifest);
    let metadata = packages::metadata(command)?;
    let shared = Config::of_workspace(&metadata, console)?;
    let real = fs::canonicalize(manifest).ok();
    let own = metadata
        .packages
        .iter()
        .find(|package| fs::canonicalize(&package.manifest_path).ok() == real);
    own.map_or(Ok(shared), |package| shared.with_package(package, console))
}

/// In a fixed order, without hidden folders and build output. Each real folder is read once, and
/// links are followed last, so that a file goes by its own path if it has one.
fn rust_files(
    top: &Path,
    seen: &mut BTreeSet<PathBuf>,
    problems: &mut Vec<Problem>,
) -> Vec<PathBuf> {
    let (mut files, mut pending) = (Vec::new(), BTreeSet::from([(false, top.to_owned())]));
    while let Some((is_linked, folder)) = pending.pop_first() {
        if !fs::canonicalize(&folder).is_ok_and(|real| seen.insert(real)) {
            continue;
        }
        match fs::read_dir(&folder).and_then(|entries| {
            entries.map(|entry| Ok(entry?.path())).collect::<Result<Vec<_>, _>>()
        }) {
            Err(error) => problems.push(Problem::in_file(
                &folder.to_string_lossy(),
                format!("cannot read the folder: {error}"),
            )),
            Ok(entries) => {
                for path in entries.into_iter().filter(|path| {
                    !path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
                }) {
                    let is_linked = is_linked || path.is_symlink();
                    if path.is_dir() && !path.join("CACHEDIR.TAG").exists() {
                        pending.insert((is_linked, path));
                    } else if !path.is_dir()
                        && path.extension().is_some_and(|extension| extension == "rs")
                    {
                        files.push((is_linked, path));
                    }
                }
            }
        }
    }
    files.sort();
    files.into_iter().map(|file| file.1).collect()
}
