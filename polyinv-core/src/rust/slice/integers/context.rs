//! What is known at one point without looking round a loop: the tests and definitions on every way
//! to it, a choice for each join, and the facts that have been proved at the heads.

use super::definitions::Definition;
use super::dominators::Dominators;
use super::scope::{Scope, Setting};
use crate::algebra::Polynomial;
use crate::bounds::Care;
use crate::budget::{Budget, Counted};
use crate::model::Formula;
use crate::rust::functions::between;
use crate::rust::graph::{Check, Condition, Graph, Meaning, Step, StepId, SymbolId};
use crate::rust::ir::PanicKind;
use std::cell::OnceCell;
use std::collections::{BTreeMap, BTreeSet};

/// Joins that lie deeper than this in others are not looked into.
const MAX_NESTING: usize = 6;
/// The most premises that one symbol brings in, besides facts. The latest are taken.
const MAX_MENTIONS: usize = 12;

/// Where a premise comes from.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Source {
    /// A type, a definition, a join, or that nothing has overflowed.
    Semantics,
    /// A test of the code, or a check that has passed.
    Test,
    /// The fact of this number, in the order of [`Context::add_fact`].
    Fact(usize),
}

/// How far from a goal premises are gathered.
#[derive(Clone, Copy)]
pub(crate) struct Reach {
    /// How often a premise may bring in further symbols.
    pub hops: usize,
    pub symbols: usize,
}

/// The premises of one question.
pub(crate) struct Situation {
    /// Those of the graph that the premises are about, ascending, and then the one for `isize::MAX`.
    pub symbols: Vec<SymbolId>,
    /// In the graph's symbols.
    pub premises: Vec<(Formula, Source)>,
}

struct Item {
    step: StepId,
    symbols: Vec<SymbolId>,
    /// `None` for a join.
    premise: Option<(Formula, Source)>,
}

struct Join {
    region: BTreeMap<StepId, Vec<StepId>>,
    /// Those that its ways test.
    tested: Vec<SymbolId>,
    /// Whether some way from its parent does not come to it, so that getting here says something.
    is_selective: bool,
}

pub(crate) struct Context<'a> {
    pub scope: Scope<'a>,
    graph: &'a Graph,
    dominators: Dominators<'a>,
    joins: BTreeMap<StepId, Join>,
    items: Vec<Item>,
    /// The numbers of the items at each step, and of those that have each symbol.
    at_step: Vec<Vec<usize>>,
    mentions: Vec<Vec<usize>>,
    definitions: Vec<OnceCell<Vec<Formula>>>,
    facts: usize,
}

/// The symbols that a question is about, as they are gathered.
struct Gathering {
    symbols: BTreeSet<SymbolId>,
    /// In the order of their finding.
    found: Vec<SymbolId>,
    most: usize,
}

impl Gathering {
    /// All of them, or none.
    fn add(&mut self, symbols: &[SymbolId]) {
        let new = symbols.iter().filter(|it| !self.symbols.contains(it)).count();
        if self.found.is_empty() || self.found.len() + new <= self.most {
            self.found.extend(symbols.iter().filter(|&&it| self.symbols.insert(it)));
        }
    }
}

impl<'a> Context<'a> {
    /// Of a debug build.
    pub fn new(graph: &'a Graph, budget: &Budget) -> Counted<Self> {
        let setting = Setting { has_far_ends: true, ..Setting::new(Care::Thorough) };
        let count = graph.symbols.len();
        let mut it = Self {
            scope: Scope::empty(graph, setting, budget)?,
            graph,
            dominators: Dominators::new(graph, budget)?,
            joins: BTreeMap::new(),
            items: Vec::new(),
            at_step: vec![Vec::new(); graph.steps.len()],
            mentions: vec![Vec::new(); count],
            definitions: vec![OnceCell::new(); count],
            facts: 0,
        };
        let mut flags = BTreeMap::<_, Vec<_>>::new();
        for (symbol, own) in graph.symbols.iter().enumerate() {
            if own.meaning == Meaning::Merged && it.scope.is_flag(symbol) {
                flags.entry(own.site).or_default().push(symbol);
            }
        }
        for (id, step) in graph.steps.iter().enumerate() {
            match it.premise(step) {
                Some((formula, source)) => it.add(id, formula, source),
                None if matches!(step, Step::Join) => {
                    it.add_join(id, flags.remove(&id).unwrap_or_default(), budget)?
                }
                None => {}
            }
        }
        graph.debug_build().for_each(|(step, flag)| it.add(step, flag, Source::Semantics));
        Ok(it)
    }

    fn premise(&self, step: &Step) -> Option<(Formula, Source)> {
        Some(match step {
            Step::Guard(_, guard) => (self.scope.of_flag(guard).into(), Source::Test),
            Step::Fact(_, fact) => (Formula::nonnegative(fact.clone()), Source::Semantics),
            Step::Check(_, Check { kind, condition: Condition::Holds(guard), .. }) => {
                let is_test = *kind != PanicKind::Overflow;
                (
                    self.scope.of_flag(guard).into(),
                    if is_test { Source::Test } else { Source::Semantics },
                )
            }
            Step::Check(_, Check { condition: Condition::Fits(value, ty), .. }) => {
                let [low, high] = self.scope.limits(self.graph.certain_int(*ty)?);
                (between(&low, value, &high), Source::Semantics)
            }
            _ => return None,
        })
    }

    fn add(&mut self, step: StepId, formula: Formula, source: Source) {
        let symbols = self.symbols_of(&formula);
        self.push(Item { step, symbols, premise: Some((formula, source)) });
    }

    fn push(&mut self, item: Item) {
        self.at_step[item.step].push(self.items.len());
        item.symbols.iter().for_each(|&it| self.mentions[it].push(self.items.len()));
        self.items.push(item);
    }

    fn symbols_of(&self, formula: &Formula) -> Vec<SymbolId> {
        let mut symbols = formula.variables();
        symbols.pop_if(|it| *it == self.scope.half_word());
        symbols
    }

    fn add_join(&mut self, step: StepId, flags: Vec<SymbolId>, budget: &Budget) -> Counted<()> {
        let region = self.dominators.region(step);
        budget.spend(region.len())?;
        let is_guard = |it: &StepId| matches!(self.graph.steps[*it], Step::Guard(..));
        let forks = region.values().map(|children| children.iter().filter(|it| is_guard(it)));
        let is_selective = forks.clone().any(|guards| guards.count() == 1);
        let mut tested: Vec<_> =
            forks.flatten().flat_map(|it| &self.scope.tests[it]).copied().collect();
        tested.sort_unstable();
        tested.dedup();
        if is_selective || !flags.is_empty() {
            self.push(Item { step, symbols: [&tested[..], &flags].concat(), premise: None });
        }
        self.joins.insert(step, Join { region, tested, is_selective });
        Ok(())
    }

    /// The formula holds whenever a run is at the step.
    pub fn add_fact(&mut self, step: StepId, formula: Formula) {
        self.add(step, formula, Source::Fact(self.facts));
        self.facts += 1;
    }

    pub fn dominates(&self, earlier: StepId, later: StepId) -> bool {
        self.dominators.dominates(earlier, later)
    }

    /// The step, and those that lie on every way to it, the latest first.
    pub fn above(&self, step: StepId) -> impl Iterator<Item = StepId> {
        self.dominators.above(step)
    }

    /// That the loop's symbols still have the values that they arrived with.
    pub fn first_round(&self, head: StepId, situation: &Situation) -> Vec<Formula> {
        let assignments = self.dominators.entries.get(&head).into_iter().flatten();
        let equations = assignments
            .flat_map(|edge| &edge.assignments)
            .map(|(symbol, value)| Formula::zero(&Polynomial::variable(*symbol) - value));
        equations.filter(|it| it.variables().iter().all(|it| situation.has(*it))).collect()
    }

    /// What holds of a symbol once it is born.
    fn definition(&self, symbol: SymbolId, budget: &Budget) -> Counted<&[Formula]> {
        if let Some(known) = self.definitions[symbol].get() {
            return Ok(known);
        }
        let (own, word) =
            (Polynomial::variable(symbol), Polynomial::variable(self.scope.half_word()));
        let mut all =
            Vec::from_iter(self.scope.range(symbol, &own, &word).into_iter().map(|it| it.0));
        match self.scope.define(symbol, budget)? {
            Definition::Free => {}
            Definition::Value(value) => all.push(Formula::zero(own - value)),
            Definition::Facts(facts) => all.extend(facts.into_iter().map(|it| it.0)),
        }
        Ok(self.definitions[symbol].get_or_init(|| all))
    }

    /// The symbols of each test on the way to the point, the latest first.
    fn tested(&self, point: StepId) -> impl Iterator<Item = &Vec<SymbolId>> {
        self.above(point).filter_map(|step| {
            match (&self.graph.steps[step], self.joins.get(&step)) {
                (_, Some(join)) => join.is_selective.then_some(&join.tested),
                (Step::Guard(..), _) => self.scope.tests.get(&step),
                _ => None,
            }
        })
    }

    /// The symbols that decide, most directly, whether a run gets to the point.
    pub fn last_tested(&self, point: StepId) -> Vec<SymbolId> {
        self.tested(point).take(3).flatten().copied().collect()
    }

    pub fn all_tested(&self, point: StepId) -> Vec<SymbolId> {
        self.tested(point).flatten().copied().collect()
    }

    /// Whether the formula is a test on the way from `since` to the point; with no such step, the last test.
    pub fn is_tested_after(&self, since: Option<StepId>, point: StepId, formula: &Formula) -> bool {
        let steps =
            self.above(point).take_while(|&it| Some(it) > since).map(|it| &self.graph.steps[it]);
        let guards = steps.filter(|it| matches!(it, Step::Guard(..)));
        let mut own = guards.take(if since.is_some() { usize::MAX } else { 1 });
        own.any(|it| self.premise(it).is_some_and(|it| it.0 == *formula))
    }

    fn gather(
        &self,
        point: StepId,
        seeds: &[SymbolId],
        reach: Reach,
        budget: &Budget,
    ) -> Counted<Gathering> {
        let mut it = Gathering { symbols: BTreeSet::new(), found: Vec::new(), most: reach.symbols };
        it.add(seeds);
        let (mut defined, mut linked) = (0, 0);
        for hop in 0..=reach.hops {
            while let Some(&symbol) = it.found.get(defined) {
                defined += 1;
                for formula in self.definition(symbol, budget)? {
                    budget.spend(formula.term_count())?;
                    it.add(&self.symbols_of(formula));
                }
                let site = self.graph.symbols[symbol].site;
                let edges = self.dominators.entries.get(&site).into_iter().flatten();
                let is_followed = hop > 0 || self.joins.contains_key(&site);
                for edge in edges.filter(|_| is_followed) {
                    budget.spend(1 + edge.assignments.len() / 8)?;
                    let value = edge.assignments.iter().find(|it| it.0 == symbol);
                    value.into_iter().for_each(|(_, value)| it.add(&value.variables()));
                }
            }
            let end = it.found.len();
            if hop == reach.hops || linked == end {
                break;
            }
            for at in std::mem::replace(&mut linked, end)..end {
                let symbol = it.found[at];
                let site = self.graph.symbols[symbol].site;
                self.joins.get(&site).into_iter().for_each(|join| it.add(&join.tested));
                let edges = self.dominators.entries.get(&site).into_iter().flatten();
                for (_, value) in
                    edges.flat_map(|edge| &edge.assignments).filter(|it| it.0 == symbol)
                {
                    it.add(&value.variables());
                }
                // That nothing has overflowed seldom ties a goal to other symbols.
                let is_tie = |item: &&Item| {
                    !matches!(
                        self.graph.steps[item.step],
                        Step::Check(_, Check { condition: Condition::Fits(..), .. })
                    ) || item.symbols.len() <= 2
                };
                self.mentioning(symbol, point, budget)?
                    .filter(is_tie)
                    .for_each(|item| it.add(&item.symbols));
            }
        }
        Ok(it)
    }

    /// Items with the symbol that lie on every way to the point: the facts, and the latest others.
    fn mentioning(
        &self,
        symbol: SymbolId,
        point: StepId,
        budget: &Budget,
    ) -> Counted<impl Iterator<Item = &Item>> {
        budget.spend(1 + self.mentions[symbol].len() / 16)?;
        let (all, mut room) = (self.mentions[symbol].iter().rev(), MAX_MENTIONS);
        let above = all.map(|&it| &self.items[it]).filter(move |it| self.dominates(it.step, point));
        Ok(above.filter(move |it| {
            let is_counted = matches!(self.graph.steps[it.step], Step::Check(..))
                && !matches!(it.premise, Some((_, Source::Fact(_))));
            let has_room = !is_counted || room > 0;
            room -= usize::from(is_counted && has_room);
            has_room
        }))
    }

    /// What is known at the point of the `seeds`, and of symbols that are tied to them.
    pub fn situation(
        &self,
        point: StepId,
        seeds: &[SymbolId],
        reach: Reach,
        budget: &Budget,
    ) -> Counted<Situation> {
        let symbols = Vec::from_iter(self.gather(point, seeds, reach, budget)?.symbols);
        let mut it = Situation { symbols, premises: Vec::new() };
        let mut steps = BTreeSet::new();
        for &symbol in &it.symbols {
            steps.extend(
                Some(self.graph.symbols[symbol].site).filter(|&it| self.dominates(it, point)),
            );
            steps.extend(self.mentioning(symbol, point, budget)?.map(|item| item.step));
        }
        let constant_facts =
            self.items.iter().rev().take(self.facts).filter(|it| it.symbols.is_empty());
        steps.extend(constant_facts.map(|it| it.step).filter(|&it| self.dominates(it, point)));
        let word = Polynomial::variable(self.scope.half_word());
        let [least, most] = [i32::MAX.into(), i64::MAX].map(Polynomial::integer);
        let mut premises = vec![(between(&least, &word, &most), Source::Semantics)];
        for step in steps {
            premises.extend(self.at(step, &it, MAX_NESTING, budget)?);
        }
        it.premises = premises;
        it.symbols.push(self.scope.half_word());
        Ok(it)
    }

    /// What a step says of the situation's symbols.
    fn at(
        &self,
        step: StepId,
        about: &Situation,
        nesting: usize,
        budget: &Budget,
    ) -> Counted<Vec<(Formula, Source)>> {
        budget.spend(2 + about.symbols.len() / 8)?;
        let is_known = |symbols: &[SymbolId]| symbols.iter().all(|&it| about.has(it));
        let (mut all, mut has_born) = (Vec::new(), false);
        for &symbol in about.symbols.iter().filter(|&&it| self.graph.symbols[it].site == step) {
            let known = self.definition(symbol, budget)?.iter();
            let known = known.filter(|it| is_known(&self.symbols_of(it)));
            all.extend(known.map(|it| (it.clone(), Source::Semantics)));
            has_born = true;
        }
        let items = self.at_step[step].iter().map(|&it| &self.items[it]);
        all.extend(items.filter(|it| is_known(&it.symbols)).filter_map(|it| it.premise.clone()));
        if let Some(join) = self.joins.get(&step).filter(|_| nesting > 0)
            && (has_born || (join.is_selective && join.tested.iter().any(|&it| about.has(it))))
            && let Some(top) = self.dominators.parent(step)
            && let Some(ways) = self.ways((step, top), about, nesting - 1, budget)?
        {
            all.push((ways, Source::Semantics));
        }
        Ok(all)
    }

    /// That one of the ways from a step to the join is taken. `None` if that says nothing.
    fn ways(
        &self,
        (join, from): (StepId, StepId),
        about: &Situation,
        nesting: usize,
        budget: &Budget,
    ) -> Counted<Option<Formula>> {
        let (region, edges) = (&self.joins[&join].region, &self.dominators.entries[&join]);
        // Children have higher numbers, so each is done before its parent.
        let mut below = BTreeMap::<StepId, Vec<Formula>>::new();
        for (&step, children) in region.range(from..).rev() {
            budget.spend(1 + edges.len() / 8)?;
            let mut cases: Vec<_> = children.iter().filter_map(|it| below.remove(it)).collect();
            for edge in edges.iter().filter(|edge| edge.end == step) {
                let assigned = edge.assignments.iter().filter(|(symbol, value)| {
                    about.has(*symbol) && value.variables().into_iter().all(|it| about.has(it))
                });
                let equation = |it: &(_, _)| Formula::zero(&Polynomial::variable(it.0) - &it.1);
                cases.push(assigned.map(equation).collect());
            }
            let mut all = match cases.len() {
                1 => cases.remove(0),
                _ if cases.iter().any(Vec::is_empty) => Vec::new(),
                _ => {
                    // A long `match` stays one flat choice.
                    let flat = cases.into_iter().map(Formula::all).flat_map(|it| match it {
                        Formula::Any(cases) => cases,
                        case => vec![case],
                    });
                    vec![Formula::Any(flat.collect())]
                }
            };
            if step != from {
                let own = self.at(step, about, nesting, budget)?;
                all.extend(own.into_iter().map(|it| it.0));
            }
            below.insert(step, all);
        }
        Ok(below.remove(&from).filter(|it| !it.is_empty()).map(Formula::all))
    }
}

impl Situation {
    pub fn has(&self, symbol: SymbolId) -> bool {
        self.symbols.binary_search(&symbol).is_ok()
    }

    /// The formula in the positions of its symbols.
    pub fn numbered(&self, formula: &Formula) -> Formula {
        formula.renamed(|symbol| self.symbols.partition_point(|&it| it < symbol))
    }
}
