//! Which symbols a question depends on, and which named values each head shows.

use super::Question;
use crate::algebra::Polynomial;
use crate::model::{Guard, Relation};
use crate::rust::graph::{
    Course, Division, Graph, Loop, Meaning, Step, StepId, SymbolId, View, ViewKind,
};
use crate::rust::types::{Type, Width};
use std::collections::{BTreeMap, BTreeSet};

/// A head shows the variables of earlier loops only while it has no more than this many.
const ROOM: usize = 10;
/// The most values of a remainder that are told apart.
pub(super) const MAX_REMAINDERS: i64 = 9;

pub(super) struct Relevance<'a> {
    graph: &'a Graph,
    modulus: Option<Width>,
    /// For each symbol, what the edges assign to it.
    assigned: Vec<Vec<&'a Polynomial>>,
    /// The guards that may be used, with their symbols.
    guards: Vec<(StepId, &'a Guard, Vec<SymbolId>)>,
    pub is_relevant: Vec<bool>,
    /// It has an ideal value, which is only congruent to the real one.
    pub is_ideal: Vec<bool>,
    /// The last step whose guard mentions the symbol, directly or through a merged value.
    pub last_tested: Vec<Option<StepId>>,
    /// Whether some small remainder's value could settle that of a relevant division.
    pub relates_remainders: bool,
    /// The symbols that are asked about at each head.
    pub asked: BTreeMap<StepId, BTreeSet<SymbolId>>,
}

pub(super) fn is_small(division: &Division) -> bool {
    division
        .remainders()
        .is_some_and(|range| range.end.saturating_sub(range.start) <= MAX_REMAINDERS)
}

impl<'a> Relevance<'a> {
    pub fn new(graph: &'a Graph, question: Question, modulus: Option<Width>) -> Self {
        let count = graph.symbols.len();
        let (is_relevant, is_ideal, last_tested) =
            (vec![false; count], vec![false; count], vec![None; count]);
        let (assigned, guards, asked) = (vec![Vec::new(); count], Vec::new(), BTreeMap::new());
        let mut it = Self {
            graph,
            modulus,
            assigned,
            guards,
            is_relevant,
            is_ideal,
            last_tested,
            relates_remainders: false,
            asked,
        };
        graph
            .edges
            .iter()
            .flat_map(|edge| &edge.assignments)
            .for_each(|(symbol, value)| it.assigned[*symbol].push(value));
        it.find_ideal();
        it.find_tests();
        match question {
            Question::Values(_, values, (head, symbols)) => {
                it.asked.insert(head, symbols.iter().copied().collect());
                it.include(
                    values
                        .iter()
                        .flat_map(Polynomial::variables)
                        .chain(symbols.iter().copied())
                        .collect(),
                );
            }
            Question::Termination(index) => {
                let inside =
                    it.guards.iter().filter(|(step, ..)| graph.loops[index].steps.contains(step));
                it.include(inside.flat_map(|guard| guard.2.clone()).collect());
            }
            Question::Alone(index) => {
                it.ask_varying(&graph.loops[index], |view| view.kind != ViewKind::Iterations)
            }
            Question::Invariants(marked) => {
                let loops =
                    || graph.loops.iter().zip(marked).filter(|pair| *pair.1).map(|pair| pair.0);
                loops().for_each(|each| it.ask_varying(each, |_| true));
                let mut earlier = BTreeSet::new();
                loops().for_each(|each| it.ask_unchanged(each, &mut earlier));
            }
        }
        it
    }

    /// The polynomial that the symbol equals, in this model.
    pub fn definition(&self, symbol: SymbolId) -> Option<&'a Polynomial> {
        match &self.graph.symbols[symbol].meaning {
            Meaning::Named(value) => Some(value),
            Meaning::Wrapped(value, int)
                if self.modulus.is_some_and(|modulus| int.width >= modulus) =>
            {
                Some(value)
            }
            _ => None,
        }
    }

    fn sources(&self, symbol: SymbolId) -> impl Iterator<Item = SymbolId> {
        self.assigned[symbol]
            .iter()
            .copied()
            .chain(self.definition(symbol))
            .flat_map(Polynomial::variables)
    }

    fn find_ideal(&mut self) {
        let mut changed = self.modulus.is_some();
        while std::mem::take(&mut changed) {
            for (symbol, it) in self.graph.symbols.iter().enumerate() {
                let wraps =
                    matches!(it.meaning, Meaning::Wrapped(..)) && self.definition(symbol).is_some();
                if !self.is_ideal[symbol]
                    && (wraps || self.sources(symbol).any(|source| self.is_ideal[source]))
                {
                    (self.is_ideal[symbol], changed) = (true, true);
                }
            }
        }
    }

    /// The heads that show a value which is made from a result that wraps at just this model's width.
    pub fn wrapping_heads(&self) -> BTreeSet<StepId> {
        let wraps = |symbol: SymbolId| matches!(self.graph.symbols[symbol].meaning, Meaning::Wrapped(_, int) if Some(int.width) == self.modulus);
        let depends = |asked: &BTreeSet<SymbolId>| {
            let (mut pending, mut seen) = (Vec::from_iter(asked.iter().copied()), BTreeSet::new());
            while let Some(symbol) = pending.pop() {
                if wraps(symbol) {
                    return true;
                } else if self.is_ideal[symbol] && seen.insert(symbol) {
                    pending.extend(self.sources(symbol));
                }
            }
            false
        };
        self.asked.iter().filter(|(_, asked)| depends(asked)).map(|(&head, _)| head).collect()
    }

    pub fn is_exact(&self, polynomial: &Polynomial) -> bool {
        self.modulus.is_none()
            || !polynomial.variables().into_iter().any(|symbol| self.is_ideal[symbol])
    }

    fn find_tests(&mut self) {
        for (id, step) in self.graph.steps.iter().enumerate() {
            if let Step::Guard(_, guard) = step
                && self.is_exact(&guard.polynomial)
            {
                let symbols = guard.polynomial.variables();
                symbols.iter().for_each(|&symbol| self.last_tested[symbol] = Some(id));
                self.guards.push((id, guard, symbols));
            }
        }
        // A flag that is merged from other flags is a test of those.
        for symbol in (0..self.graph.symbols.len()).rev() {
            if let (Some(step), Step::Join) =
                (self.last_tested[symbol], &self.graph.steps[self.graph.symbols[symbol].site])
            {
                for source in self.sources(symbol).collect::<Vec<_>>() {
                    self.last_tested[source] = self.last_tested[source].max(Some(step));
                }
            }
        }
    }

    pub fn is_usable(&self, division: &Division) -> bool {
        self.is_exact(&division.dividend) && self.is_exact(&division.divisor)
    }

    /// Marks symbols, with all that their values depend on or that an equation ties them to.
    fn include(&mut self, mut pending: Vec<SymbolId>) {
        let graph = self.graph;
        while !pending.is_empty() {
            while let Some(symbol) = pending.pop() {
                if !std::mem::replace(&mut self.is_relevant[symbol], true) {
                    pending.extend(self.sources(symbol));
                }
            }
            for (_, guard, symbols) in &self.guards {
                if guard.relation == Relation::Zero
                    && symbols.iter().any(|&symbol| self.is_relevant[symbol])
                {
                    pending.extend(symbols);
                }
            }
            let is_tested = |division: &Division| self.last_tested[division.remainder].is_some();
            let has_parity =
                graph.divisions.iter().any(|division| is_small(division) && is_tested(division));
            let mut relates = false;
            for division in graph
                .divisions
                .iter()
                .filter(|it| self.is_relevant[it.quotient] && self.is_usable(it))
            {
                let is_related = has_parity && is_small(division);
                relates |= is_related;
                if self.is_relevant[division.remainder] || is_tested(division) || is_related {
                    pending.extend(
                        [&division.dividend, &division.divisor]
                            .into_iter()
                            .flat_map(Polynomial::variables)
                            .chain([division.remainder]),
                    );
                }
            }
            self.relates_remainders |= relates;
            pending.retain(|&symbol| !self.is_relevant[symbol]);
        }
    }

    /// An ideal value says nothing of a float that was made from the real one.
    fn is_shown(&self, view: &View) -> bool {
        self.modulus.is_none() || self.graph.types.is_integer(view.ty)
    }

    fn ask_varying(&mut self, it: &Loop, wants: impl Fn(&View) -> bool) {
        let has_changes = it.views.iter().any(|view| view.kind == ViewKind::Changed);
        let shown = it.views.iter().filter(|view| {
            view.kind.varies()
                && self.is_shown(view)
                && wants(view)
                && (has_changes || view.kind == ViewKind::Counter)
        });
        let symbols: Vec<_> = shown.map(|view| view.symbol).collect();
        self.asked.insert(it.head, symbols.iter().copied().collect());
        self.include(symbols);
    }

    /// The older symbols that the loop uses, or that its variables start from.
    fn ingredients(&self, it: &Loop) -> BTreeSet<SymbolId> {
        let graph = self.graph;
        let inner_edges = graph.edges.iter().filter(|edge| it.steps.contains(&edge.end));
        let updates = inner_edges
            .flat_map(|edge| &edge.assignments)
            .filter(|(symbol, _)| self.is_relevant[*symbol])
            .map(|(_, value)| value);
        let arrivals =
            it.views.iter().filter(|view| view.course != Course::Other).map(|view| &view.arrival);
        let mut pending: Vec<_> = updates.chain(arrivals).flat_map(Polynomial::variables).collect();
        pending.extend(
            self.guards
                .iter()
                .filter(|(step, guard, _)| {
                    it.steps.contains(step) && guard.relation == Relation::Zero
                })
                .flat_map(|guard| &guard.2),
        );
        let mut found = BTreeSet::new();
        while let Some(symbol) = pending.pop() {
            if self.is_relevant[symbol] && found.insert(symbol) {
                match (&graph.symbols[symbol].meaning, &graph.steps[graph.symbols[symbol].site]) {
                    (Meaning::Divided(index), _) => pending.extend(
                        [&graph.divisions[*index].dividend, &graph.divisions[*index].divisor]
                            .into_iter()
                            .flat_map(Polynomial::variables),
                    ),
                    (_, Step::Head) => {}
                    _ => pending.extend(self.sources(symbol)),
                }
            }
        }
        found
    }

    fn ask_unchanged(&mut self, it: &Loop, earlier: &mut BTreeSet<SymbolId>) {
        let mut asked = self.asked.remove(&it.head).unwrap_or_default();
        let mut known = self.ingredients(it);
        for has_limit in [false, true] {
            for view in it.views.iter().filter(|view| {
                !view.kind.varies()
                    && self.is_shown(view)
                    && *self.graph.types.core(view.ty) != Type::Bool
            }) {
                let is_made_of_known = matches!(&self.graph.symbols[view.symbol].meaning, Meaning::Named(value)
                    if value.variables().iter().all(|symbol| known.contains(symbol)) && (value.degree() > 0 || view.kind == ViewKind::Used));
                if (known.contains(&view.symbol) || is_made_of_known)
                    && !(has_limit && asked.len() >= ROOM)
                {
                    asked.insert(view.symbol);
                }
            }
            known.extend(earlier.iter().copied());
            // What an exit's equation ties to an earlier loop's variables.
            let tied = self.guards.iter().filter(|(step, guard, symbols)| {
                *step < it.head
                    && guard.relation == Relation::Zero
                    && symbols.iter().any(|symbol| earlier.contains(symbol))
            });
            known.extend(tied.flat_map(|guard| guard.2.iter().copied()));
        }
        asked.iter().for_each(|&symbol| self.is_relevant[symbol] = true);
        earlier.extend(asked.iter().copied());
        self.asked.insert(it.head, asked);
    }
}
