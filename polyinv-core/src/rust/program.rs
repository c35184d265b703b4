//! The files of a crate, and the analysis of one item at a time.

mod combine;
mod placer;

use super::across::{Across, Findings};
use super::analyse::{Caller, Context, Finding, Function};
use super::attribute::Settings;
use super::gather::{self, Body, Linked, ModuleId, Resolver, UnitKind};
use super::macros::{Definitions, Files, Parsed, Place, Survey};
use super::report::{
    Check, Edit, FunctionReport, LoopReport, Purpose, SourceError, TypeChoice, TypeReport,
};
use super::source::{Piece, SourceFile};
use super::{Options, Task, tokens};
use crate::emit;
use crate::invariants::Proof;
use crate::model::Model;
use crate::termination::RealSolver;
use placer::Placer;
use std::sync::OnceLock;

/// Source files, linked by their `mod` declarations, so that each can use the others' constants,
/// types and small functions.
#[derive(Debug, Default)]
pub struct Crate {
    sources: Vec<SourceFile>,
    /// For each file, the settings of the modules around it.
    inherited: Vec<Settings>,
    links: Vec<Linked>,
    /// For each file, the one whose modules its items are in: itself, unless it is included.
    hosts: Vec<usize>,
    is_2015: bool,
    findings: Findings,
    definitions: OnceLock<Definitions>,
    survey: OnceLock<Survey>,
}

/// A file of the [`Crate`] that returned it. Any other crate may panic on it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileId(usize);

/// A function, a constant that has a loop, or a macro call among items, in the [`Crate`] that returned it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct ItemId(FileId, usize);

/// What was found in one item. Only [`Crate::combine`] shows what is in macros of other files, and
/// the edits of macros.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ItemReport {
    /// In source order.
    pub loops: Vec<LoopReport>,
    /// With [`Options::panics`] all of them, and otherwise those that `deny` is about. In source order.
    pub checks: Vec<Check>,
    /// With [`Options::panics`], its function and those inside that.
    pub functions: Vec<FunctionReport>,
    /// Mistakes in its attributes.
    pub errors: Vec<SourceError>,
    /// For [`Task::Fix`]. They do not overlap, and those at one place go in this order.
    pub edits: Vec<Edit>,
    /// For [`Task::Evidence`].
    pub evidence: Vec<Evidence>,
    /// What is in the definitions of macros in other files.
    elsewhere: Vec<(FileId, ItemReport)>,
    /// The edits that one expansion asks for in a macro's definition.
    proposals: Vec<Edit>,
}

/// A model of a function, with a proof about it. Its location `gcd: loop 1` is the first loop's head.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Evidence {
    /// The function's name.
    pub function: String,
    /// What the model is for.
    pub kind: ModelKind,
    /// The model.
    pub model: Model,
    /// The proof of the invariants, the facts, a claim or a measure.
    pub proof: Proof,
}

/// What a model of a function is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ModelKind {
    /// Equations. It has no inequalities.
    Equations,
    /// Facts, formulas and measures. It has all that is known of the integers.
    Integers,
}

impl Crate {
    /// A crate with no files, of edition 2018 or later.
    pub fn new() -> Self {
        Self::default()
    }

    /// A crate of edition 2015, where imports start at the root.
    pub fn edition_2015() -> Self {
        Self { is_2015: true, ..Self::default() }
    }

    fn add(
        &mut self,
        source: SourceFile,
        parent: Option<ModuleId>,
        is_root: bool,
        settings: Settings,
    ) -> FileId {
        self.push(source.standing_alone(), parent, is_root, settings)
    }

    fn push(
        &mut self,
        source: SourceFile,
        parent: Option<ModuleId>,
        is_root: bool,
        settings: Settings,
    ) -> FileId {
        self.findings = Findings::default();
        self.hosts.push(self.links.len());
        self.links.push(Linked {
            outline: source.outline.clone(),
            parent,
            is_root,
            children: vec![Vec::new(); source.modules().len()],
        });
        self.sources.push(source);
        self.inherited.push(settings);
        (self.definitions, self.survey) = Default::default();
        FileId(self.links.len() - 1)
    }

    /// Adds the file that `crate::` names.
    pub fn add_root(&mut self, source: SourceFile) -> FileId {
        self.add(source, None, true, Settings::default())
    }

    /// Adds a file whose place in the crate is not known.
    pub fn add_detached(&mut self, source: SourceFile) -> FileId {
        self.add(source, None, false, Settings::default())
    }

    /// Adds the contents of `parent`'s module declaration of this number. If a macro hides where
    /// that module is, the file is detached.
    ///
    /// # Panics
    /// If `parent` has no such declaration.
    pub fn add_module(&mut self, parent: FileId, declaration: usize, source: SourceFile) -> FileId {
        let (it, outer) = (&self.source(parent).modules()[declaration], self.inherited[parent.0]);
        let file = self.add(
            source,
            it.module.map(|module| ModuleId { file: parent.0, module }),
            false,
            it.settings.within(outer),
        );
        self.links[parent.0].children[declaration].push(file.0);
        file
    }

    /// Adds the file of `parent`'s inclusion of this number, if [`SourceFile::in_crate`] read its items.
    pub fn add_included(&mut self, parent: FileId, inclusion: usize) -> Option<FileId> {
        let source = self.source(parent).inclusions().get(inclusion)?.source.clone()?;
        let file = self.push(source, None, false, self.inherited[parent.0]);
        self.hosts[file.0] = parent.0;
        Some(file)
    }

    /// Whether it has the file of every module, and of every `include!` among items.
    pub fn has_all_files(&self) -> bool {
        !gather::lacks_items(&self.links)
    }

    /// The source of a file.
    pub fn source(&self, file: FileId) -> &SourceFile {
        &self.sources[file.0]
    }

    /// The items of a file that have a loop or something to prove, in source order.
    pub fn items(&self, file: FileId) -> impl ExactSizeIterator<Item = ItemId> + use<> {
        let (source, inherited) = (self.source(file), &self.inherited[file.0]);
        let matters = |item: &ItemId| {
            let unit = &source.outline.units[item.1];
            !unit.is_plain
                || !unit.owner.settings.within(*inherited).deny.is_empty()
                || self.survey().looping.contains_key(&item.place())
        };
        Vec::from_iter(self.all_items(file).filter(matters)).into_iter()
    }

    /// The same, with every other function too, as [`Options::panics`] and [`Task::Horn`] want them.
    pub fn all_items(&self, file: FileId) -> impl ExactSizeIterator<Item = ItemId> + use<> {
        (0..self.source(file).outline.units.len()).map(move |index| ItemId(file, index))
    }

    fn across<'a>(&'a self, options: &'a Options) -> Across<'a> {
        let Self { links, sources, inherited, is_2015, findings, .. } = self;
        Across { links, sources, inherited, is_2015: *is_2015, findings, options }
    }

    /// The invariants of a file's structs, in source order.
    pub fn types(&self, file: FileId, choice: TypeChoice, options: &Options) -> Vec<TypeReport> {
        let mut all = self.across(options).types(file.0, choice);
        all.iter_mut().for_each(|it| it.test |= self.inherited[file.0].is_test);
        all
    }

    /// Analyses one item. Items are independent, so threads can share them out. The `solver` helps
    /// with termination.
    pub fn analyse(
        &self,
        item: ItemId,
        options: &Options,
        solver: Option<&dyn RealSolver>,
    ) -> ItemReport {
        let (source, inherited) = (self.source(item.0), &self.inherited[item.0.0]);
        let unit = &source.outline.units[item.1];
        let is_named_in = |text: &str| {
            let mut names = options.functions.iter().map(|it| it.rsplit("::").next().unwrap_or(it));
            options.functions.is_empty() || names.any(|name| text.contains(name))
        };
        let is_wanted = match unit.kind {
            UnitKind::Written => {
                is_named_in(source.text().get(unit.bytes.clone()).unwrap_or_default())
            }
            UnitKind::Call => {
                !self.survey().passed_over.contains(&item.place())
                    || !unit.owner.settings.within(*inherited).deny.is_empty()
            }
        };
        let parsed = match is_wanted.then(|| self.parse(item)) {
            None => return ItemReport::default(),
            Some(Ok(parsed)) => parsed,
            Some(Err(error)) => {
                let piece = Piece { text: &source.text, start: unit.bytes.start };
                return ItemReport { errors: vec![piece.error(&error)], ..ItemReport::default() };
            }
        };
        let (inside, mut placer) = (parsed.collect(), Placer::new(self.files(), item.0, &parsed));
        let module = ModuleId { file: self.hosts[item.0.0], module: unit.owner.module };
        let resolver = Resolver::new(&self.links, &inside.outline, Some(module), self.is_2015);
        let context = Context {
            resolver: &resolver,
            blocks: &inside.blocks,
            options,
            solver,
            caller: Caller::Command,
            is_wary: false,
            contracts: &self.across(options).around(module),
        };
        inside.errors.iter().for_each(|error| placer.error(error));
        let bodies = parsed.within_limits(&inside.bodies, *inherited).into_iter();
        for body in bodies.filter(|body| is_selected(&body.name, &options.functions)) {
            let Some(function) = context.analyse(body, *inherited) else { continue };
            placer.function(body, &function, options);
            match options.task {
                Task::Fix => {
                    let around =
                        emit::Surroundings::new(body, &resolver, &inside.blocks, self.is_2015);
                    placer.edits(|piece| emit::fix(body, &function, piece, &around, options));
                }
                Task::Probe => placer.edits(|piece| probes(body, &function, piece)),
                Task::Evidence => placer.own().evidence.extend(evidence(&body.name, function)),
                _ => {}
            }
        }
        placer.finish()
    }

    /// An item's syntax, with the crate's macros expanded.
    pub(super) fn parse(&self, item: ItemId) -> syn::Result<Parsed<'_>> {
        Parsed::new(self.files(), self.definitions(), item.place())
    }

    fn files(&self) -> Files<'_> {
        Files { sources: &self.sources, links: &self.links }
    }

    fn definitions(&self) -> &Definitions {
        self.definitions.get_or_init(|| Definitions::of(self.files()))
    }

    fn survey(&self) -> &Survey {
        self.survey.get_or_init(|| self.definitions().survey(self.files()))
    }
}

impl ItemId {
    fn place(self) -> Place {
        (self.0.0, self.1)
    }
}

fn evidence(name: &str, function: Function) -> impl Iterator<Item = Evidence> {
    let proofs = function
        .proofs
        .into_iter()
        .filter(|(model, _)| model.locations.iter().any(|location| !location.variables.is_empty()));
    proofs.map(move |(mut model, proof)| {
        model
            .locations
            .iter_mut()
            .for_each(|location| location.name = format!("{name}: {}", location.name));
        let kind =
            if proof.integers.is_some() { ModelKind::Integers } else { ModelKind::Equations };
        Evidence { function: name.to_owned(), kind, model, proof }
    })
}

fn probes(body: &Body, function: &Function, piece: Piece) -> Vec<Edit> {
    let edit = |it: &Finding| {
        let brace = tokens::loop_body(it.expr)?.brace_token.span.open();
        let at = (body.hygiene.if_writable(brace) == Some(0)).then(|| piece.bytes(brace).end)?;
        let text = function.probes.get(&tokens::address(it.expr))?.clone();
        Some(Edit { bytes: at..at, text, purpose: Purpose::Probe })
    };
    function.loops.iter().filter_map(edit).collect()
}

fn is_selected(name: &str, wanted: &[String]) -> bool {
    let matches = |wanted: &String| {
        let wanted = wanted.replace("r#", "");
        name == wanted || name.strip_suffix(&wanted).is_some_and(|owner| owner.ends_with("::"))
    };
    wanted.is_empty() || wanted.iter().any(matches)
}
