//! Reads files, and follows their `mod` declarations and `include!`s as rustc does.

mod link;

use crate::config::Config;
use crate::console::Problem;
use crate::memory;
use polyinv_core::rust::{
    Crate, FileId, ItemMacros, ModuleDeclaration, SourceError, SourceFile, Unread, UnreadKind,
};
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

#[derive(Clone)]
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

#[derive(serde::Serialize, PartialEq)]
pub struct UnreadAt {
    pub file: String,
    #[serde(flatten)]
    pub unread: Unread,
}

impl UnreadAt {
    pub fn is_claim(&self) -> bool {
        self.unread.kind == UnreadKind::Claim
    }
}

#[derive(Default)]
pub struct Project {
    pub crates: Vec<Crate>,
    /// Each real file once, by its shown path.
    pub files: Vec<File>,
    pub problems: Vec<Problem>,
    /// In source order.
    pub unread: Vec<UnreadAt>,
    roots: Vec<Root>,
    base: Option<PathBuf>,
}

/// Texts that stand in for files, by real path.
pub type Drafts<'a> = BTreeMap<&'a Path, &'a str>;

impl Project {
    /// The project as it would load if these texts were saved.
    pub fn with_drafts(&self, drafts: Drafts) -> Self {
        load_with(&self.roots, self.base.as_deref(), drafts)
    }
}

type Visit = (PathBuf, Standing);

/// By each visited file's real path: for each of its modules, the files that exist.
type Tree = BTreeMap<Visit, Vec<Vec<Visit>>>;

#[derive(Default)]
struct Loader<'a> {
    base: Option<&'a Path>,
    drafts: Drafts<'a>,
    /// By real path, as last read.
    sources: BTreeMap<PathBuf, Result<SourceFile, Problem>>,
    /// Those of all crates so far. They are a new file's likeliest, which saves reading it twice.
    seen_macros: ItemMacros,
    /// For each time that a real file is part of a crate: how it read, and whether as edition 2015.
    readings: BTreeMap<PathBuf, Vec<(SourceFile, bool)>>,
    /// The real files that are included where they cannot be analysed.
    scanned: BTreeSet<PathBuf>,
    project: Project,
}

fn real(path: &Path) -> PathBuf {
    fs::canonicalize(path).unwrap_or_else(|_| path.to_owned())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().unwrap_or(Path::new(""))
}

/// Paths are shown relative to `base`, if there is one.
pub fn load(roots: Vec<Root>, base: Option<&Path>) -> Project {
    let project = load_with(&roots, base, Drafts::new());
    Project { roots, base: base.map(Path::to_owned), ..project }
}

fn load_with(roots: &[Root], base: Option<&Path>, drafts: Drafts) -> Project {
    let mut loader = Loader { base, drafts, ..Loader::default() };
    let tree =
        loader.explore(roots.iter().map(|root| (root.path.clone(), root.standing)).collect());
    // A listed file that another one names is no crate of its own.
    let mut named: BTreeSet<_> = tree.values().flatten().flatten().map(|it| real(&it.0)).collect();
    for (path, source) in &loader.sources {
        let inclusions = source.iter().flat_map(SourceFile::inclusions);
        named.extend(inclusions.map(|it| real(&folder_of(path).join(&it.path))));
    }
    // Macros may name more, so the likeliest tops go first.
    let mut roots: Vec<_> = roots.iter().collect();
    roots.sort_by_cached_key(|root| {
        let (path, is_listed) = (real(&root.path), root.standing != Standing::Root);
        is_listed
            .then(|| (named.contains(&path), loader.sources[&path].is_err(), !loader.is_root(root)))
    });
    for root in roots {
        let path = real(&root.path);
        if root.standing == Standing::Root
            || !(loader.readings.contains_key(&path) || loader.scanned.contains(&path))
        {
            loader.add_crate(root);
        }
    }
    let Loader { mut project, readings, .. } = loader;
    for file in &mut project.files {
        if let readings @ [_, _, ..] = readings[&file.path.real].as_slice() {
            let (alone, id) = memory::working_on(&file.path.shown, || detached(readings));
            (file.krate, file.id) = (project.crates.len(), id);
            project.crates.push(alone);
        }
        // Files are followed wherever it is, and its loops analysed in one place.
        let is_file = |it: &&Unread| matches!(it.kind, UnreadKind::Module | UnreadKind::Include);
        let files = readings[&file.path.real].iter().flat_map(|it| it.0.unread()).filter(is_file);
        let code = project.crates[file.krate].unread(file.id);
        let unread = code.iter().filter(|it| !is_file(it)).chain(files).cloned();
        project
            .unread
            .extend(unread.map(|unread| UnreadAt { file: file.path.shown.clone(), unread }));
    }
    project.files.sort_by(|a, b| a.path.shown.cmp(&b.path.shown));
    project.unread.sort_by_cached_key(|UnreadAt { file, unread }| {
        (file.clone(), unread.line, unread.column, unread.reason.clone())
    });
    project.unread.dedup();
    project
}

/// A file in two places must hold in both, so it is analysed without either.
fn detached(readings: &[(SourceFile, bool)]) -> (Crate, FileId) {
    // The file that includes it has names that it sees, and sees its private ones.
    let mut source =
        readings.iter().find(|it| it.0.is_included()).unwrap_or(&readings[0]).0.clone();
    if readings.iter().any(|other| !other.0.reads_like(&source)) {
        source = source.in_crate(&ItemMacros::default(), &|_| None).unwrap_or(source);
    }
    let mut alone =
        if readings.iter().any(|it| it.1) { Crate::edition_2015() } else { Crate::new() };
    let id = alone.add_detached(source);
    (alone, id)
}

fn unparsed(shown: &str, error: &SourceError) -> Problem {
    Problem::at(
        shown,
        (error.line, error.column),
        format!("cannot parse the file: {}", error.message),
    )
}

fn read_text(path: &Path, shown: &str) -> Result<String, Problem> {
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
    String::from_utf8(bytes).map_err(|error| {
        let valid = String::from_utf8_lossy(&error.as_bytes()[..error.utf8_error().valid_up_to()]);
        let column = valid.rsplit('\n').next().map_or(0, |line| line.chars().count());
        Problem::at(
            shown,
            (valid.matches('\n').count() + 1, column + 1),
            "the file is not UTF-8, which Rust requires",
        )
    })
}

/// The files that a declaration may stand for, and that exist.
fn module_files((path, standing): &Visit, module: &ModuleDeclaration) -> Vec<Visit> {
    let beside = folder_of(path).to_owned();
    let below = path.with_extension("");
    let bases = match standing {
        Standing::Named => vec![below],
        Standing::Unknown if !has_root_name(path) && !path.ends_with("mod.rs") => {
            vec![below, beside.clone()]
        }
        _ => vec![beside.clone()],
    };
    let in_base = |base: PathBuf| {
        let files = module.files(&beside, &base).into_iter().filter(|it| it.path.exists());
        let standing =
            |owns_folder| if owns_folder { Standing::OwnsFolder } else { Standing::Named };
        let mut found: Vec<_> = files.map(|it| (it.path, standing(it.owns_folder))).collect();
        // Two `cfg`s may lead to one file.
        let mut seen = BTreeSet::new();
        found.retain(|it| seen.insert((real(&it.0), real(folder_of(&it.0)), it.1)));
        Some(found).filter(|found| !found.is_empty())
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

    fn read(&self, path: &Path, shown: &str, macros: &ItemMacros) -> Result<SourceFile, Problem> {
        let text = match self.drafts.get(real(path).as_path()) {
            Some(&draft) => draft.to_owned(),
            None => read_text(path, shown)?,
        };
        SourceFile::parse_with(text, macros).map_err(|error| unparsed(shown, &error))
    }

    /// Parses, in parallel, those of the files that are new.
    fn read_new<'p>(&mut self, paths: impl IntoIterator<Item = &'p PathBuf>) {
        let mut new = BTreeMap::new();
        for path in paths {
            new.entry(real(path)).or_insert_with(|| self.shown(path));
        }
        let new: Vec<_> = new.into_iter().filter(|it| !self.sources.contains_key(&it.0)).collect();
        let read = |(path, shown): (PathBuf, String)| {
            let result = memory::working_on(&shown, || self.read(&path, &shown, &self.seen_macros));
            (path, result)
        };
        let results: Vec<_> = new.into_par_iter().with_max_len(1).map(read).collect();
        results.iter().flat_map(|it| &it.1).for_each(|source| self.seen_macros.learn(source));
        self.sources.extend(results);
    }

    /// Reads the files, then their modules' files, and so on.
    fn explore(&mut self, mut wave: Vec<Visit>) -> Tree {
        let mut tree = Tree::new();
        while !wave.is_empty() {
            self.read_new(wave.iter().map(|it| &it.0));
            for visit in std::mem::take(&mut wave) {
                let key = (real(&visit.0), visit.1);
                if let (Ok(source), false) = (&self.sources[&key.0], tree.contains_key(&key)) {
                    let files: Vec<_> =
                        source.modules().iter().map(|it| module_files(&visit, it)).collect();
                    wave.extend(files.iter().flatten().cloned());
                    tree.insert(key, files);
                }
            }
        }
        tree
    }

    /// Reads a crate's files with its macros. That may show more files, and they more macros.
    fn settle(&mut self, root: &Visit) -> Tree {
        let mut macros = ItemMacros::default();
        loop {
            let tree = self.explore(vec![root.clone()]);
            let children = tree.values().flatten().flatten();
            let paths: BTreeMap<_, _> =
                children.chain([root]).map(|it| (real(&it.0), &it.0)).collect();
            let sources =
                || paths.iter().filter_map(|it| Some((it, self.sources[it.0].as_ref().ok()?)));
            sources().for_each(|(_, source)| macros.learn(source));
            let stale: Vec<_> = sources().filter(|it| !it.1.is_read_with(&macros)).collect();
            if stale.is_empty() {
                return tree;
            }
            let read_again = |((real, path), source): ((&PathBuf, &&PathBuf), &SourceFile)| {
                let (shown, include) = (self.shown(path), |it: &Path| {
                    self.read(&folder_of(path).join(it), "", &ItemMacros::default()).ok()
                });
                let result = memory::working_on(&shown, || source.in_crate(&macros, &include));
                (real.clone(), result.map_err(|error| unparsed(&shown, &error)))
            };
            let fresh: Vec<_> = stale.into_par_iter().with_max_len(1).map(read_again).collect();
            self.sources.extend(fresh);
        }
    }
}
