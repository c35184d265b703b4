//! Which symbols a question about integers depends on.

use super::definitions::Definition;
use crate::algebra::Polynomial;
use crate::bounds::Care;
use crate::budget::{Budget, Counted};
use crate::rust::graph::{
    Check, Condition, Graph, Loop, Meaning, Step, StepId, SymbolId, ViewKind,
};
use crate::rust::ir::PanicKind;
use crate::rust::types::Type;
use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

const MAX_STEERING: usize = 10;

#[derive(Clone)]
pub(crate) struct Setting {
    pub care: Care,
    /// Steps whose arithmetic is taken to have no limits, so that an overflow is no way out.
    pub unbounded: Range<StepId>,
    /// Whether every transition has the far ends of wide types.
    pub has_far_ends: bool,
}

impl Setting {
    pub fn new(care: Care) -> Self {
        Self { care, unbounded: 0..0, has_far_ends: false }
    }
}

pub(crate) struct Scope<'a> {
    pub(super) graph: &'a Graph,
    pub(super) setting: Setting,
    /// Of each symbol that is followed.
    pub(super) definitions: Vec<Option<Definition>>,
    /// Whether it is as good as random, like a hash, so that how it is computed says little.
    pub(super) is_data: Vec<bool>,
    /// For each symbol, what the edges assign to it.
    assigned: Vec<Vec<&'a Polynomial>>,
    /// The symbols of each step that compares some.
    pub(super) tests: BTreeMap<StepId, Vec<SymbolId>>,
    /// For each symbol, the steps that compare it.
    tested_at: Vec<Vec<StepId>>,
}

impl<'a> Scope<'a> {
    /// It follows nothing.
    pub(super) fn empty(graph: &'a Graph, setting: Setting, budget: &Budget) -> Counted<Self> {
        let count = graph.symbols.len();
        budget.spend(count + graph.steps.len())?;
        let mut it = Self {
            graph,
            setting,
            definitions: std::iter::repeat_with(|| None).take(count).collect(),
            is_data: vec![false; count],
            assigned: vec![Vec::new(); count],
            tests: BTreeMap::new(),
            tested_at: vec![Vec::new(); count],
        };
        graph
            .edges
            .iter()
            .flat_map(|edge| &edge.assignments)
            .for_each(|(symbol, value)| it.assigned[*symbol].push(value));
        for (id, step) in graph.steps.iter().enumerate() {
            let symbols = match step {
                Step::Check(_, Check { kind: PanicKind::Overflow, .. }) => continue,
                Step::Guard(_, guard)
                | Step::Check(_, Check { condition: Condition::Holds(guard), .. }) => {
                    guard.polynomial.variables()
                }
                Step::Fact(_, fact) => fact.variables(),
                _ => continue,
            };
            symbols.iter().for_each(|&symbol| it.tested_at[symbol].push(id));
            it.tests.insert(id, symbols);
        }
        (0..count).for_each(|symbol| it.is_data[symbol] = it.looks_random(symbol));
        Ok(it)
    }

    /// It follows the `seeds`, which are integers, and all that a test or a definition ties to them.
    pub fn new(
        graph: &'a Graph,
        setting: Setting,
        mut seeds: Vec<SymbolId>,
        budget: &Budget,
    ) -> Counted<Self> {
        let (mut it, count) = (Self::empty(graph, setting, budget)?, graph.symbols.len());
        seeds.extend(it.tests.range(it.setting.unbounded.clone()).flat_map(|it| it.1));
        seeds.extend((0..count).filter(|&symbol| it.steers(symbol)));
        it.include(seeds, budget)?;
        // Whether a result fits is worth following only if the result is.
        let is_about_followed = |symbol: &SymbolId| {
            matches!(&graph.symbols[*symbol].meaning,
            Meaning::Computed(crate::rust::graph::Operation::Fits(_), operands) if operands[0].variables().into_iter().any(|symbol| it.follows(symbol)))
        };
        it.include((0..count).filter(is_about_followed).collect(), budget)?;
        Ok(it)
    }

    pub fn include(&mut self, mut pending: Vec<SymbolId>, budget: &Budget) -> Counted<()> {
        while let Some(symbol) = pending.pop() {
            if symbol == self.half_word() || self.follows(symbol) {
                continue;
            }
            let definition = self.define(symbol, budget)?;
            budget.spend(4 + self.tested_at[symbol].len() + self.assigned[symbol].len())?;
            pending.extend(definition.symbols());
            pending.extend(self.assigned[symbol].iter().flat_map(|value| value.variables()));
            pending.extend(self.tested_at[symbol].iter().flat_map(|step| &self.tests[step]));
            // A tested remainder says something of the dividend and the quotient.
            pending.extend(
                self.graph
                    .divisions
                    .iter()
                    .filter(|it| it.dividend.mentions(symbol) && self.is_tested(it.remainder))
                    .map(|it| it.remainder),
            );
            let divisions =
                self.graph.divisions.iter().filter(|_| self.setting.care == Care::Thorough);
            let quotients =
                divisions.filter(|it| it.dividend.mentions(symbol)).map(|it| it.quotient);
            pending.extend(quotients.filter(|&it| self.is_tested(it)));
            self.definitions[symbol] = Some(definition);
        }
        Ok(())
    }

    /// What is tested in the loops that have few variables, and a followed one. Such a test may be all
    /// that keeps the followed ones from going wrong.
    pub fn steering(&self) -> Vec<SymbolId> {
        let matters = |it: &&Loop| {
            let own = it.views.iter().filter(|it| it.kind.varies());
            own.clone().count() <= MAX_STEERING && own.clone().any(|it| self.follows(it.symbol))
        };
        self.graph
            .loops
            .iter()
            .filter(matters)
            .flat_map(|it| self.tested_in(it.steps.clone()))
            .collect()
    }

    pub fn tested_in(&self, steps: Range<StepId>) -> Vec<SymbolId> {
        self.tests.range(steps).flat_map(|it| it.1).copied().collect()
    }

    pub fn follows(&self, symbol: SymbolId) -> bool {
        self.definitions.get(symbol).is_some_and(Option::is_some)
    }

    /// Whether the symbol is followed, and has some relation to older ones.
    pub fn defines(&self, symbol: SymbolId) -> bool {
        matches!(&self.definitions[symbol], Some(it) if !matches!(it, Definition::Free))
    }

    /// Whether some edge gives the symbol a value that has the `part` in it.
    pub(super) fn is_made_from(&self, symbol: SymbolId, part: SymbolId) -> bool {
        self.assigned[symbol].iter().any(|value| value.mentions(part))
    }

    pub(super) fn is_tested(&self, symbol: SymbolId) -> bool {
        !self.tested_at[symbol].is_empty()
    }

    pub(super) fn is_flag(&self, symbol: SymbolId) -> bool {
        self.graph.symbols.get(symbol).is_some_and(|it| *self.graph.types.core(it.ty) == Type::Bool)
    }

    /// Whether a test of it may tell which way an earlier test went, or goes the same way in every round of a loop.
    fn steers(&self, symbol: SymbolId) -> bool {
        let (it, steps) = (&self.graph.symbols[symbol], &self.tested_at[symbol]);
        let is_fixed = |step: &StepId| {
            self.graph.loops.iter().any(|own| own.steps.contains(step) && it.site < own.head)
        };
        if self.is_flag(symbol) {
            let is_set = |it: SymbolId| self.assigned[it].iter().any(|value| value.degree() == 0);
            let is_known = is_set(symbol)
                || self.graph.obligations.premised.contains(&symbol)
                || self.assigned[symbol].iter().flat_map(|it| it.variables()).any(is_set);
            !steps.is_empty()
                && (is_known
                    || (self.setting.care == Care::Thorough && steps.len() > 2)
                    || steps.iter().any(is_fixed))
        } else {
            self.setting.care == Care::Thorough && steps.iter().any(is_fixed)
        }
    }

    /// The older symbols that a loop tests or computes with, or that its variables start from, and
    /// those that an earlier test ties to one of them.
    pub fn ingredients(&self, it: &Loop) -> BTreeSet<SymbolId> {
        let around = self
            .graph
            .loops
            .iter()
            .filter(|outer| outer.steps.contains(&it.head))
            .flat_map(|outer| &outer.views);
        let own = it.views.iter().filter(|view| view.kind.varies() || view.kind == ViewKind::Used);
        let mut pending: Vec<_> = own
            .chain(around.filter(|view| view.kind == ViewKind::Counter))
            .map(|view| view.symbol)
            .collect();
        let mut found = BTreeSet::new();
        pending.extend(self.tests.range(it.steps.clone()).flat_map(|it| it.1));
        while let Some(symbol) = pending.pop() {
            if self.follows(symbol) && found.insert(symbol) {
                let site = self.graph.symbols[symbol].site;
                let is_earlier_head =
                    site < it.head && matches!(self.graph.steps[site], Step::Head);
                pending.extend(
                    self.assigned[symbol]
                        .iter()
                        .filter(|_| !is_earlier_head)
                        .flat_map(|value| value.variables()),
                );
                pending.extend(self.definitions[symbol].iter().flat_map(Definition::symbols));
            }
        }
        let earlier = found
            .iter()
            .flat_map(|&symbol| &self.tested_at[symbol])
            .filter(|&&step| step < it.head);
        let tied: Vec<_> = earlier.flat_map(|step| &self.tests[step]).copied().collect();
        found.extend(tied);
        found
    }
}
