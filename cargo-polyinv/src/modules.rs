//! Reads files, and follows their `mod` declarations as rustc does.

use crate::config::Config;
use crate::console::Problem;
use polyinv_core::rust::{Crate, FileId, ModuleDeclaration, SourceFile};
use rayon::prelude::*;
use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::io::Read;
use std::path::{Component, Path, PathBuf};

/// Where a file stands in its crate, which decides where its modules' files are.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Standing {
    Root,
    /// A `mod.rs`, or the target of a `#[path]`: its modules are beside it.
    OwnsFolder,
    /// Its modules are in a folder of its name.
    Named,
    /// It was named on the command line.
    Unknown,
}

pub struct Root {
    pub path: PathBuf,
    pub standing: Standing,
    pub is_2015: bool,
    pub config: Config,
}

#[derive(Clone)]
pub struct FilePath {
    /// As reports show it.
    pub shown: String,
    /// With every link resolved.
    pub real: PathBuf,
}

pub struct File {
    pub path: FilePath,
    pub krate: usize,
    pub id: FileId,
    pub config: Config,
}

#[derive(Default)]
pub struct Project {
    pub crates: Vec<Crate>,
    /// Each real file once, by its shown path.
    pub files: Vec<File>,
    pub problems: Vec<Problem>,
}

type Visit = (PathBuf, Standing);

struct Loader<'a> {
    base: Option<&'a Path>,
    /// By real path; `None` for a file that could not be read.
    sources: BTreeMap<PathBuf, Option<SourceFile>>,
    /// The files of each visited file's modules, each with its declaration's number.
    children: BTreeMap<(PathBuf, Standing), Vec<(usize, Visit)>>,
    /// How often each real file is part of a crate.
    uses: BTreeMap<PathBuf, usize>,
    project: Project,
}

fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

/// Paths are shown relative to `base`, if there is one.
pub fn load(roots: Vec<Root>, base: Option<&Path>) -> Project {
    let mut loader = Loader {
        base,
        sources: BTreeMap::new(),
        children: BTreeMap::new(),
        uses: BTreeMap::new(),
        project: Project::default(),
    };
    loader.read_all(roots.iter().map(|root| (root.path.clone(), root.standing)).collect());
    // A listed file that another one declares is no crate of its own.
    let declared: BTreeSet<_> =
        loader.children.values().flatten().map(|(_, child)| real(&child.0)).collect();
    let (tops, others): (Vec<_>, Vec<_>) = roots
        .iter()
        .partition(|root| root.standing == Standing::Root || !declared.contains(&real(&root.path)));
    for root in tops.into_iter().chain(others) {
        if root.standing == Standing::Root || !loader.uses.contains_key(&real(&root.path)) {
            loader.add_crate(root);
        }
    }
    let Loader { mut project, uses, .. } = loader;
    // A file in two places must hold in both, so it is analysed without either.
    for file in project.files.iter_mut().filter(|file| uses[&file.path.real] > 1) {
        let mut alone = Crate::new();
        file.id = alone.add_detached(project.crates[file.krate].source(file.id).clone());
        file.krate = project.crates.len();
        project.crates.push(alone);
    }
    project.files.sort_by(|a, b| a.path.shown.cmp(&b.path.shown));
    project
}

fn read(path: &Path, shown: &str) -> Result<SourceFile, Problem> {
    let unreadable =
        |error: std::io::Error| Problem::in_file(shown, format!("cannot read the file: {error}"));
    if !fs::metadata(path).map_err(unreadable)?.is_file() {
        return Err(Problem::in_file(shown, "not a regular file"));
    }
    let mut bytes = Vec::new();
    fs::File::open(path)
        .and_then(|file| file.take(SourceFile::MAX_BYTES as u64 + 1).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    if bytes.len() > SourceFile::MAX_BYTES {
        return Err(Problem::in_file(
            shown,
            format!("the file is larger than the limit of {} MiB", SourceFile::MAX_BYTES >> 20),
        ));
    }
    if bytes.starts_with(&[0xff, 0xfe])
        || bytes.starts_with(&[0xfe, 0xff])
        || bytes.iter().take(2).any(|&byte| byte == 0)
    {
        return Err(Problem::in_file(
            shown,
            "the file is not UTF-8, which Rust requires: it looks like UTF-16",
        ));
    }
    let text = String::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
        let column = valid.rsplit('\n').next().map_or(0, |line| line.chars().count());
        Problem::at(
            shown,
            (valid.matches('\n').count() + 1, column + 1),
            "the file is not UTF-8, which Rust requires",
        )
    })?;
    SourceFile::parse(text).map_err(|error| {
        Problem::at(
            shown,
            (error.line, error.column),
            format!("cannot parse the file: {}", error.message),
        )
    })
}

/// The files that a declaration may stand for, and that exist.
fn module_files((path, standing): &Visit, module: &ModuleDeclaration) -> Vec<Visit> {
    let beside = path.parent().unwrap_or(Path::new("")).to_owned();
    let below = path.with_extension("");
    let bases = match standing {
        Standing::Named => vec![below],
        Standing::Unknown if !has_root_name(path) && !path.ends_with("mod.rs") => {
            vec![below, beside.clone()]
        }
        _ => vec![beside.clone()],
    };
    let in_base = |base: PathBuf| {
        let folder = module.folders().iter().fold(base, |folder, inner| folder.join(inner));
        let explicit = module.paths().iter().map(|it| {
            (
                if module.folders().is_empty() { &beside } else { &folder }.join(it),
                Standing::OwnsFolder,
            )
        });
        let usual = [
            (folder.join(format!("{}.rs", module.name())), Standing::Named),
            (folder.join(module.name()).join("mod.rs"), Standing::OwnsFolder),
        ];
        let usual =
            usual.into_iter().filter(|_| module.paths().is_empty() || module.is_conditional());
        Some(explicit.chain(usual).filter(|it| it.0.exists()).collect::<Vec<_>>())
            .filter(|found| !found.is_empty())
    };
    bases.into_iter().find_map(in_base).unwrap_or_default()
}

fn has_root_name(path: &Path) -> bool {
    path.ends_with("lib.rs") || path.ends_with("main.rs")
}

impl Loader<'_> {
    fn shown(&self, path: &Path) -> String {
        let mut tidy = PathBuf::new();
        for component in
            self.base.and_then(|base| path.strip_prefix(base).ok()).unwrap_or(path).components()
        {
            match component {
                Component::CurDir => {}
                Component::ParentDir
                    if tidy.file_name().is_some()
                        && !self.base.unwrap_or(Path::new("")).join(&tidy).is_symlink() =>
                {
                    tidy.pop();
                }
                other => tidy.push(other),
            }
        }
        tidy.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
    }

    /// Parses the files in parallel, then their modules' files, and so on.
    fn read_all(&mut self, mut wave: Vec<Visit>) {
        while !wave.is_empty() {
            let mut unread = BTreeMap::new();
            for (path, _) in wave.iter().filter(|(path, _)| !self.sources.contains_key(&real(path)))
            {
                unread.entry(real(path)).or_insert_with(|| self.shown(path));
            }
            let results: Vec<_> = unread
                .into_iter()
                .collect::<Vec<_>>()
                .into_par_iter()
                .with_max_len(1)
                .map(|(path, shown)| (read(&path, &shown), path))
                .collect();
            for (result, path) in results {
                self.sources.insert(
                    path,
                    result.map_err(|problem| self.project.problems.push(problem)).ok(),
                );
            }
            for visit in std::mem::take(&mut wave) {
                let key = (real(&visit.0), visit.1);
                let Some(source) =
                    self.sources[&key.0].clone().filter(|_| !self.children.contains_key(&key))
                else {
                    continue;
                };
                let mut children = Vec::new();
                for (index, module) in source.modules().iter().enumerate() {
                    let files = module_files(&visit, module);
                    let missing = Problem::in_file(
                        &self.shown(&visit.0),
                        format!("there is no file for module `{}`", module.name()),
                    );
                    if files.is_empty()
                        && !module.is_conditional()
                        && !self.project.problems.contains(&missing)
                    {
                        self.project.problems.push(missing);
                    }
                    children.extend(files.into_iter().map(|file| (index, file)));
                }
                wave.extend(children.iter().map(|child| child.1.clone()));
                self.children.insert(key, children);
            }
        }
    }

    fn add_crate(&mut self, root: &Root) {
        let Some(source) = self.sources[&real(&root.path)].clone() else { return };
        let mut krate = if root.is_2015 { Crate::edition_2015() } else { Crate::new() };
        let is_root =
            root.standing == Standing::Root || has_root_name(&root.path) || source.has_main();
        let top = if is_root { krate.add_root(source) } else { krate.add_detached(source) };
        let (mut pending, mut visits) =
            (vec![(top, (root.path.clone(), root.standing))], BTreeMap::new());
        while let Some((id, (path, standing))) = pending.pop() {
            let (real_path, uses) = (real(&path), self.uses.entry(real(&path)).or_default());
            *uses += 1;
            if *uses == 1 {
                let path = FilePath { shown: self.shown(&path), real: real_path.clone() };
                self.project.files.push(File {
                    path,
                    krate: self.project.crates.len(),
                    id,
                    config: root.config,
                });
            }
            // Two visits show that a file is shared. More could go round a cycle for ever.
            let count = visits.entry(real_path.clone()).or_insert(0);
            *count += 1;
            for (declaration, child) in self
                .children
                .get(&(real_path, standing))
                .filter(|_| *count <= 2)
                .into_iter()
                .flatten()
                .rev()
            {
                if let Some(source) = self.sources[&real(&child.0)].clone() {
                    pending.push((krate.add_module(id, *declaration, source), child.clone()));
                }
            }
        }
        self.project.crates.push(krate);
    }
}
