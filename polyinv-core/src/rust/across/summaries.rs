//! What a function that is too large to inline returns and changes.

use super::relation::{self, Variable};
use super::{Across, Snippet};
use crate::algebra::Polynomial;
use crate::bounds::{Care, System};
use crate::budget::{Budget, Counted};
use crate::decide::Products;
use crate::model::{Formula, Model};
use crate::present::Role;
use crate::rust::analyse;
use crate::rust::contract::{Contract, Root, Summary, Term};
use crate::rust::graph::Graph;
use crate::rust::ir::{Callee, Kind, Program};
use crate::rust::observations::{Observation, Occasion};
use crate::rust::resolve::{Contracts, Routine, Watched};
use crate::rust::standard;
use crate::rust::tokens::address;
use crate::rust::types::{Library, Type};
use crate::solve::Degree;
use std::cell::Cell;
use std::sync::Arc;

/// How long a chain of calls is summarised. Beyond it, and so in a recursion, a call is unknown.
const MAX_DEPTH: usize = 3;
const UNITS: u64 = 200_000;
const FINITE_UNITS: u64 = 2_000_000;
/// The most formulas for one way of returning.
const MAX_FORMULAS: usize = 8;

/// The function, the depth that is left, and whether it matters that it returns.
pub(super) type Key = (usize, usize, bool);

#[derive(Clone, Debug)]
pub(super) struct Found {
    summary: Option<Arc<Summary>>,
    /// The least depth that gives this result, and every greater one. Above the limit if there is none.
    height: usize,
}

/// Knows the summaries that rest on chains of at most `depth` calls.
pub(super) struct Summaries<'a> {
    across: Across<'a>,
    depth: usize,
    /// The greatest of those that were asked for.
    height: Cell<usize>,
}

impl<'a> Summaries<'a> {
    pub fn new(across: Across<'a>) -> Self {
        Self { across, depth: MAX_DEPTH, height: Cell::new(0) }
    }

    fn find(&self, callee: Routine, text: &str) -> Found {
        let key = |depth| (address(callee.signature), depth, self.across.options.termination);
        let memo = &self.across.findings.summaries;
        let earlier = (1..=MAX_DEPTH).filter_map(|depth| memo.cell(key(depth)).get().cloned());
        if let Some(found) = earlier.into_iter().find(|it| it.height <= self.depth) {
            return found;
        }
        memo.get(key(self.depth), || {
            let inner = Self { depth: self.depth - 1, ..Self::new(self.across) };
            let snippet = Snippet { text, module: callee.module, container: callee.container };
            let summary = inner.summarise(snippet, callee).map(Arc::new);
            Found { summary, height: inner.height.get() + 1 }
        })
    }

    fn summarise(&self, snippet: Snippet, callee: Routine) -> Option<Summary> {
        let mut is_steady = false;
        let graph = self.across.graph(snippet, self, Watched::Exits, &mut |_, program| {
            is_steady = has_steady_code(program);
            true
        })?;
        let generics = callee.container.map(|it| &it.generics).into_iter();
        let is_generic =
            generics.chain([&callee.signature.generics]).any(|it| !it.parameters.is_empty());
        let exits = Vec::from_iter(&graph.observations.all);
        let contract = contract(&graph, &exits, &Budget::new(UNITS)).unwrap_or_default();
        let is_finite = self.across.options.termination && {
            let budget = Budget::new(FINITE_UNITS);
            let exits = if contract.formulas.is_empty() { &[][..] } else { &exits };
            let scope = relation::scope(&graph, exits, &budget);
            scope.is_ok_and(|it| analyse::is_finite(&graph, &it, &budget))
        };
        Some(Summary {
            contract,
            is_pure: is_steady && !is_generic && !graph.obligations.has_unknown_effects,
            is_finite,
            changes: graph.observations.changes,
        })
    }
}

impl Contracts for Summaries<'_> {
    fn summary(&self, callee: Routine, is_telling: bool) -> Option<Arc<Summary>> {
        let text = callee.signature.longer_source.as_ref()?;
        let is_declared_outside = callee.module.file < self.across.links.len();
        (is_declared_outside && (is_telling || self.across.options.termination)).then_some(())?;
        let found = match self.depth {
            0 => Found { summary: None, height: MAX_DEPTH + 1 },
            _ => self.find(callee, text),
        };
        self.height.set(self.height.get().max(found.height));
        found.summary
    }
}

/// Whether nothing in it can differ from one call to the next, as an address, a capacity or a hash's seed can.
fn has_steady_code(program: &Program) -> bool {
    let is_steady = |ty: &Type| match ty {
        Type::Unknown | Type::Pointer | Type::Library(Library::HashMap | Library::HashSet, _) => {
            Some(false)
        }
        _ => None,
    };
    let mut are_steady = true;
    for body in program.bodies.iter().flatten() {
        body.code.walk(&mut |it| {
            are_steady &= program.types.all(it.ty, &is_steady)
                && match it.kind {
                    Kind::Call(Callee::Format(_), _) => false,
                    Kind::Call(Callee::Standard(_, name), _) => !standard::sees_storage(name),
                    _ => true,
                }
        });
    }
    are_steady
}

fn contract(graph: &Graph, exits: &[&Observation], budget: &Budget) -> Counted<Contract> {
    let is_outcome = |it: &Term| !matches!(it.root, Root::Before(_));
    let has_case = |it: &Observation| matches!(it.occasion, Occasion::Exit(Some(_)));
    let says_something = |it: &&Observation| {
        it.values.iter().any(|it| is_outcome(&it.0)) || (has_case(it) && !it.values.is_empty())
    };
    let (mut contract, mut model, mut cases) = (Contract::default(), Model::new(), Vec::new());
    if !exits.iter().any(says_something) {
        return Ok(contract);
    }
    let places =
        relation::add_graph(&mut model, &relation::scope(graph, exits, budget)?, exits, budget)?;
    let products = Products::default();
    let mut system = System::new(&model, Care::Quick, &products, budget)?;
    budget.keeping(budget.remaining() / 3, |budget| system.search(&|_| true, budget));
    // Only a loop that adds one changing value to another has an equation that the bounds lack.
    if graph.loops.len() == 1 {
        let everywhere = Vec::from_iter(0..model.locations.len());
        let _ = budget.share(2, |it| system.find_equations(&everywhere, Degree::AtMost(2), it));
    }
    for (exit, place) in exits.iter().zip(places) {
        let variable = |(term, _, ty): &(Term, _, _)| Variable {
            name: String::new(),
            int: graph.types.int(*ty),
            role: if is_outcome(term) { Role::Varying } else { Role::Fixed },
        };
        let variables = Vec::from_iter(exit.values.iter().map(variable));
        let formulas = relation::essential(system.formulas(place), &[], &variables, budget);
        let mut number = |term: &Term| {
            let known = contract.terms.iter().position(|it| it == term);
            contract.terms.extend(known.is_none().then(|| term.clone()));
            known.unwrap_or(contract.terms.len() - 1)
        };
        let numbers = Vec::from_iter(exit.values.iter().map(|it| number(&it.0)));
        let own = formulas.iter().take(MAX_FORMULAS).map(|it| it.renamed(|at| numbers[at]));
        let test = match &exit.occasion {
            Occasion::Exit(Some((term, is_set))) => {
                Some(Formula::zero(Polynomial::variable(number(term)).offset(-i64::from(*is_set))))
            }
            _ => None,
        };
        cases.push((test, Vec::from_iter(own)));
    }
    contract.formulas = joined(cases);
    Ok(contract)
}

/// Each case has its test, and what holds in it.
fn joined(mut cases: Vec<(Option<Formula>, Vec<Formula>)>) -> Vec<Formula> {
    let mut shared = cases.first().map(|it| it.1.clone()).unwrap_or_default();
    shared.retain(|formula| cases.iter().all(|it| it.1.contains(formula)));
    cases.iter_mut().for_each(|it| it.1.retain(|it| !shared.contains(it)));
    if cases.iter().any(|it| !it.1.is_empty()) {
        let case =
            |(test, own): (Option<_>, _)| Formula::All(test.into_iter().chain(own).collect());
        shared.push(Formula::Any(cases.into_iter().map(case).collect()));
    }
    shared
}
