//! What is proved across functions: summaries of callees, the invariants of structs, and what all
//! callers of a private function establish.
//!
//! Each kind rests only on those before it in that list, and a summary only on shallower ones. So no
//! argument is circular, and no result depends on which thread asked first.

mod callers;
mod privacy;
mod relation;
pub(crate) mod structs;
mod summaries;
mod words;

use super::attribute::Settings;
use super::contract::{Contract, Invariants, Summary, Term};
use super::gather::{
    Body, Code, Collector, Container, Data, Linked, ModuleId, Outline, Owner, Resolver,
};
use super::graph::Graph;
use super::ir::Program;
use super::resolve::{self, Arena, Contracts, Input, Routine, Watched};
use super::source::SourceFile;
use super::tokens::address;
use super::{Options, execute, syntax};
use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Values that are worked out once, by the first thread that asks.
#[derive(Debug)]
struct Memo<K, V>(Mutex<BTreeMap<K, Arc<OnceLock<V>>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Ord, V: Clone> Memo<K, V> {
    fn cell(&self, key: K) -> Arc<OnceLock<V>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).entry(key).or_default().clone()
    }

    fn get(&self, key: K, find: impl FnOnce() -> V) -> V {
        self.cell(key).get_or_init(find).clone()
    }
}

/// All that has been found so far in one crate. Definitions go by their addresses.
#[derive(Debug, Default)]
pub(crate) struct Findings {
    summaries: Memo<summaries::Key, summaries::Found>,
    structs: Memo<(usize, u32), Arc<structs::Found>>,
    numbered: Memo<usize, bool>,
    surveys: Memo<usize, Option<Arc<structs::Survey>>>,
    spellings: privacy::Spellings,
}

/// The files of a crate.
#[derive(Clone, Copy)]
pub(crate) struct Across<'a> {
    pub links: &'a [Linked],
    pub sources: &'a [SourceFile],
    /// For each file, the settings of the modules around it.
    pub inherited: &'a [Settings],
    pub is_2015: bool,
    pub findings: &'a Findings,
    pub options: &'a Options,
}

/// The text of a function or a constant, and where it stands.
#[derive(Clone, Copy)]
struct Snippet<'a> {
    text: &'a str,
    module: ModuleId,
    container: Option<&'a Arc<Container>>,
}

/// Looks at some code before it is executed, and says whether that is still wanted.
pub(crate) type Inspector<'a> = &'a mut dyn FnMut(Code, &Program) -> bool;

/// The graph of one body, for what it shows of other code.
pub(crate) fn graph_of<'a>(input: &Input<'_, 'a>, inspect: Inspector) -> Option<Graph> {
    let stated = input.body.loops.iter().map(|&it| (address(it), Vec::new())).collect();
    let (arena, input) = (Arena::default(), &Input { stated: &stated, ..*input });
    let program = resolve::resolve(input, &arena)?.program;
    inspect(input.body.code, &program).then(|| execute::execute(&program))?
}

impl<'a> Across<'a> {
    fn resolver<'s>(&'s self, inside: &'s Outline, around: Option<ModuleId>) -> Resolver<'s> {
        Resolver::new(self.links, inside, around, self.is_2015)
    }

    fn graph(
        &self,
        snippet: Snippet,
        contracts: &dyn Contracts,
        watched: Watched,
        inspect: Inspector,
    ) -> Option<Graph> {
        let item: syn::Item = syntax::parse(snippet.text).ok()?;
        let owner = Owner { container: snippet.container.cloned(), ..Owner::default() };
        let inside = Collector::unit(&item, owner.clone());
        let value = |it| Body {
            name: String::new(),
            code: Code::Value(it),
            owner,
            loops: vec![],
            hygiene: Default::default(),
            macro_crates: Default::default(),
        };
        let constant = match &item {
            syn::Item::Const(syn::ItemConst { expr, .. })
            | syn::Item::Static(syn::ItemStatic { expr, .. }) => Some(value(expr)),
            _ => None,
        };
        let input = Input {
            body: constant.as_ref().or(inside.bodies.last())?,
            names: &self.resolver(&inside.outline, Some(snippet.module)),
            blocks: &inside.blocks,
            stated: &BTreeMap::new(),
            is_in_attribute: false,
            is_wary: false,
            contracts,
            watched,
        };
        graph_of(&input, inspect)
    }

    fn source(&self, file: usize) -> &'a SourceFile {
        &self.sources[file]
    }

    /// For the analysis of a function in this module.
    pub fn around(self, module: ModuleId) -> impl Contracts + 'a {
        Around { across: self, module: Some(module) }
    }
}

/// Knows everything, and preconditions if it has the module of the function under analysis.
struct Around<'a> {
    across: Across<'a>,
    module: Option<ModuleId>,
}

impl Contracts for Around<'_> {
    fn summary(&self, callee: Routine, is_telling: bool) -> Option<Arc<Summary>> {
        summaries::Summaries::new(self.across).summary(callee, is_telling)
    }

    fn invariants(&self, module: ModuleId, data: &Data) -> Option<Arc<Invariants>> {
        self.across.invariants(module, data)?.invariants.clone()
    }

    fn precondition(&self, function: &Body, terms: &[Term]) -> Option<Contract> {
        self.across.precondition(function, self.module?, terms)
    }
}
