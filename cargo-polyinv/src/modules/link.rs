//! Puts a crate together from its files, and notes those that it lacks.

use super::{
    File, FilePath, Loader, Root, Standing, Tree, UnreadAt, Visit, folder_of, read_text, real,
};
use crate::console::Problem;
use crate::memory;
use polyinv_core::rust::{Crate, FileId, Site, SourceFile, Unread, UnreadKind};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// A file of the crate that is being put together.
struct Member {
    id: FileId,
    visit: Visit,
    /// Whether a `cfg` is on the way to it.
    is_conditional: bool,
}

impl Loader<'_> {
    pub(super) fn add_crate(&mut self, root: &Root) {
        let visit = (root.path.clone(), root.standing);
        let tree = self.settle(&visit);
        let Some(source) = self.source_or_problem(&root.path) else { return };
        let mut krate = if root.is_2015 { Crate::edition_2015() } else { Crate::new() };
        let id =
            if self.is_root(root) { krate.add_root(source) } else { krate.add_detached(source) };
        let (mut pending, mut visits) =
            (vec![Member { id, visit, is_conditional: false }], BTreeMap::new());
        while let Some(member) = pending.pop() {
            self.add_file(&member.visit.0, &krate, member.id, root);
            // Two visits show that a file is shared. More could go round a cycle for ever.
            let count = visits.entry(real(&member.visit.0)).or_insert(0);
            *count += 1;
            if *count <= 2 {
                self.add_inclusions(&mut krate, &member, root);
                pending.extend(self.add_modules(&mut krate, &member, &tree).into_iter().rev());
            }
        }
        self.project.crates.push(krate);
    }

    pub(super) fn is_root(&self, root: &Root) -> bool {
        root.standing == Standing::Root
            || super::has_root_name(&root.path)
            || self.sources[&real(&root.path)].as_ref().is_ok_and(SourceFile::has_main)
    }

    fn add_file(&mut self, path: &Path, krate: &Crate, id: FileId, root: &Root) {
        let (real, source) = (real(path), krate.source(id));
        self.readings.entry(real.clone()).or_default().push((source.clone(), root.is_2015));
        if self.readings[&real].len() == 1 {
            let path = FilePath { shown: self.shown(path), real };
            let (krate, config) = (self.project.crates.len(), root.config);
            self.project.files.push(File { path, krate, id, config });
        }
    }

    fn problem(&mut self, problem: Problem) {
        if !self.project.problems.contains(&problem) {
            self.project.problems.push(problem);
        }
    }

    fn unread(&mut self, path: &Path, unread: Unread) {
        self.project.unread.push(UnreadAt { file: self.shown(path), unread });
    }

    fn source_or_problem(&mut self, path: &Path) -> Option<SourceFile> {
        let result = self.sources[&real(path)].clone();
        result.map_err(|problem| self.problem(problem)).ok()
    }

    fn add_modules(&mut self, krate: &mut Crate, parent: &Member, tree: &Tree) -> Vec<Member> {
        let ((path, standing), source) = (&parent.visit, krate.source(parent.id).clone());
        let (mut members, files) = (Vec::new(), tree.get(&(real(path), *standing)));
        for (index, (module, files)) in
            source.modules().iter().zip(files.into_iter().flatten()).enumerate()
        {
            let is_conditional = parent.is_conditional || module.is_conditional();
            let (name, declaring) = (module.name(), file_of(module.site(), path, &source));
            let unread = |why| {
                Unread::new(module.site().position, UnreadKind::Module, &format!("`{name}` {why}"))
            };
            if files.is_empty() {
                self.unread(&declaring, unread("that has no file"));
            }
            if files.is_empty() && !is_conditional {
                let message = format!("there is no file for module `{name}`");
                self.problem(Problem::in_file(&self.shown(&declaring), message));
            }
            for visit in files.iter().cloned() {
                if let Some(source) = self.source_or_problem(&visit.0) {
                    let id = krate.add_module(parent.id, index, source);
                    members.push(Member { id, visit, is_conditional });
                } else {
                    krate.add_module(parent.id, index, SourceFile::unreadable());
                    self.unread(&declaring, unread("whose file cannot be read"));
                }
            }
        }
        members
    }

    fn add_inclusions(&mut self, krate: &mut Crate, host: &Member, root: &Root) {
        let (host_path, source) = (&host.visit.0, krate.source(host.id).clone());
        for (index, it) in source.inclusions().iter().enumerate() {
            let (path, including) =
                (folder_of(host_path).join(&it.path), file_of(it.site, host_path, &source));
            if let Some(id) = krate.add_included(host.id, index) {
                self.add_file(&path, krate, id, root);
                continue;
            }
            if !it.is_among_items {
                self.scan(path, including, it.site.position);
                continue;
            }
            self.unread(&including, unreadable_inclusion(it.site.position));
            if path.exists() || !(host.is_conditional || it.is_conditional) {
                self.read_new([&path]);
                self.source_or_problem(&path);
            }
        }
    }

    /// Lists what is in a file that is included where it cannot be analysed, as an expression is.
    fn scan(&mut self, path: PathBuf, including: PathBuf, position: (usize, usize)) {
        let mut pending = vec![(path, including, position)];
        while let Some((path, including, position)) = pending.pop() {
            if self.scanned.contains(&real(&path)) {
                continue;
            }
            let shown = self.shown(&path);
            let circumstance = "in a file that is included in a function, a value or a macro";
            let scan = || SourceFile::scan(read_text(&path, &shown).ok()?, circumstance).ok();
            let Some(found) = memory::working_on(&shown, scan) else {
                self.unread(&including, unreadable_inclusion(position));
                continue;
            };
            self.scanned.insert(real(&path));
            for (unread, included) in found {
                match included {
                    Some(next) => pending.push((
                        folder_of(&path).join(next),
                        path.clone(),
                        (unread.line, unread.column),
                    )),
                    None => self.unread(&path, unread),
                }
            }
        }
    }
}

fn unreadable_inclusion(position: (usize, usize)) -> Unread {
    Unread::new(position, UnreadKind::Include, "whose file cannot be read")
}

fn file_of(site: Site, path: &Path, source: &SourceFile) -> PathBuf {
    site.inclusion
        .map_or(path.to_owned(), |index| folder_of(path).join(&source.inclusions()[index].path))
}
