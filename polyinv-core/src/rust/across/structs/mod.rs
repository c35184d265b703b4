//! The invariants of structs: what holds of every value whenever no method is running on it.
//!
//! Only the code of a struct's module, and of the modules in that, can name a private field. The
//! [survey](survey) reads it all, and a field is followed only if nothing changes it but `self.field`
//! in a method. Those methods and the literals are then executed.

mod attribute;
mod deeds;
mod fields;
mod report;
mod solve;
mod survey;
mod transitions;
mod variables;

pub(crate) use attribute::InItem;
pub(super) use survey::Survey;

use super::summaries::Summaries;
use super::words::MacroWords;
use super::{Across, Inspector, Snippet};
use crate::model::Formula;
use crate::rust::contract::Invariants;
use crate::rust::gather::{Data, Definition, ModuleId, Outline, Resolver};
use crate::rust::graph::Graph;
use crate::rust::resolve::Watched;
use crate::rust::tokens::address;
use crate::rust::{MAX_BUDGET, syntax};
use deeds::Deeds;
use fields::Field;
use std::sync::Arc;
use survey::{Declared, Function};

/// The most text that is read for one struct.
const MAX_BYTES: usize = 1 << 20;

/// What is known of one struct.
#[derive(Debug, Default)]
pub(crate) struct Found {
    pub(super) invariants: Option<Arc<Invariants>>,
    /// Those that are followed.
    fields: Vec<Field>,
    /// For each of them, whether a method may change it.
    varies: Vec<bool>,
    /// For each claim that could be read.
    proved: Vec<bool>,
    /// For each claim, why it cannot be checked.
    errors: Vec<Option<String>>,
    notes: Vec<String>,
}

/// All the code that can see a struct's private fields.
struct Sight<'a> {
    names: &'a Resolver<'a>,
    /// The first has the struct's own module, and may have others beside it.
    surveys: &'a [Arc<Survey>],
    macros: &'a MacroWords,
    /// How often that code has a word.
    mentions: &'a dyn Fn(&str) -> usize,
    graph: &'a dyn Fn(&Function, Watched, Inspector) -> Option<Graph>,
    is_in_attribute: bool,
}

impl Found {
    /// Nothing is known, for this reason.
    fn nothing(it: &Declared, reason: &str) -> Self {
        let errors = vec![Some(reason.to_owned()); it.claims.len()];
        Self { errors, notes: vec![reason.to_owned()], ..Self::default() }
    }
}

impl Declared {
    /// `None` if its module has another type of this name.
    fn definition<'a>(&self, outline: &'a Outline) -> Option<(ModuleId, &'a Data)> {
        let all = outline.modules[self.module?.module].names.get(&self.name)?;
        let mut types = all.iter().filter_map(|it| match &it.1 {
            Definition::Data(data) => Some(&**data),
            _ => None,
        });
        Some((self.module?, types.next().filter(|_| types.next().is_none())?))
    }
}

impl Sight<'_> {
    fn sees(&self, survey: usize, user: ModuleId, owner: ModuleId) -> bool {
        survey > 0 || self.names.is_within(user, owner)
    }

    fn deeds(&self, module: ModuleId) -> Vec<&Deeds> {
        let each = self.surveys.iter().enumerate().flat_map(|(at, it)| {
            it.deeds.iter().filter(move |it| self.sees(at, *it.0, module)).map(|it| it.1)
        });
        each.collect()
    }

    fn functions(&self, module: ModuleId) -> Vec<&Function> {
        let each = self.surveys.iter().enumerate().flat_map(|(at, it)| {
            it.functions.iter().filter(move |it| self.sees(at, it.module, module))
        });
        each.collect()
    }

    fn find(&self, it: &Declared, definition: (ModuleId, &Data), scale: u32) -> Found {
        let (fields, notes) = match self.followed(it, definition) {
            Ok(followed) => followed,
            Err(reason) => return Found::nothing(it, &reason),
        };
        let (names, mut claims) = (Vec::from_iter(fields.iter().map(Field::text)), Vec::new());
        let read = |(text, _): &(String, _)| {
            let error = Formula::parse(text, &names).map(|it| claims.push(it)).err()?;
            Some(
                [error.message().to_owned()]
                    .iter()
                    .chain(&notes)
                    .cloned()
                    .collect::<Vec<_>>()
                    .join("; "),
            )
        };
        let errors = it.claims.iter().map(read).collect();
        let mut found = Found { fields, notes, errors, ..Found::default() };
        if found.fields.is_empty() {
            return found;
        }
        let graphs = match self.transitions(it, definition, &found.fields) {
            Ok(graphs) => graphs,
            Err(reason) => return Found::nothing(it, &reason),
        };
        if solve::solve(it, &graphs, &claims, scale, &mut found).is_err() {
            found.notes.push(solve::OUT_OF_BUDGET.to_owned());
        }
        found
    }
}

impl Across<'_> {
    /// `None` if the file is too large.
    fn survey(&self, file: usize) -> Option<Arc<Survey>> {
        self.findings.surveys.get(file, || {
            let (source, nothing) = (self.source(file), Outline::default());
            let text = Some(&source.text()[source.start..]).filter(|it| it.len() <= MAX_BYTES)?;
            let (items, module) =
                (syntax::parse::<syn::File>(text).ok()?.items, ModuleId { file, module: 0 });
            let (outline, names) = (&self.links[file].outline, self.resolver(&nothing, None));
            Some(Arc::new(Survey::of(&items, module, outline, &names)))
        })
    }

    /// `None` unless the struct stands plainly in a module, and has a private number.
    pub(super) fn invariants(&self, module: ModuleId, data: &Data) -> Option<Arc<Found>> {
        let outline = &self.links.get(module.file)?.outline;
        let has_numbers = self.findings.numbered.get(address(data), || {
            fields::may_have_invariants(data, module, &self.resolver(&Outline::default(), None))
        });
        let survey = has_numbers.then(|| self.survey(module.file))??;
        let is_it = |it: &&Declared| {
            it.module == Some(module)
                && it.definition(outline).is_some_and(|it| std::ptr::eq(it.1, data))
        };
        Some(self.examine(survey.structs.iter().find(is_it)?, (module, data)))
    }

    fn examine(&self, it: &Declared, (module, data): (ModuleId, &Data)) -> Arc<Found> {
        let scale = self.options.budget.or(it.settings.budget).or(self.options.default_budget);
        let scale = scale.unwrap_or(1).min(MAX_BUDGET);
        self.findings.structs.get((address(data), scale), || {
            let nothing = |reason| Arc::new(Found::nothing(it, reason));
            if it.settings.within(self.inherited[module.file]).skip {
                return nothing("skipped by `#[polyinv(skip)]`");
            }
            let Some(files) = self.files_within(module) else {
                return nothing("some code that can see its fields is not read");
            };
            let text = |file: usize| self.source(file).text();
            let is_short = files.iter().map(|&it| text(it).len()).sum::<usize>() <= MAX_BYTES;
            let surveys = files.iter().map(|&it| is_short.then(|| self.survey(it))?);
            let Some(surveys) = surveys.collect::<Option<Vec<_>>>() else {
                return nothing("more than 1 MiB of code can see its fields");
            };
            let graph = |function: &Function, watched: Watched, inspect: Inspector| {
                let source = self.source(function.module.file);
                let text = source.text()[source.start..].get(function.bytes.clone())?;
                let snippet = Snippet {
                    text,
                    module: function.module,
                    container: function.container.as_ref(),
                };
                self.graph(snippet, &Summaries::new(*self), watched, inspect)
            };
            let outline = Outline::default();
            let sight = Sight {
                names: &self.resolver(&outline, None),
                surveys: &surveys,
                macros: self.macro_words(),
                mentions: &|word| files.iter().map(|&it| self.mentions(it, word).len()).sum(),
                graph: &graph,
                is_in_attribute: false,
            };
            Arc::new(sight.find(it, (module, data), scale))
        })
    }
}
