//! Composes edges into paths between locations. A join becomes a location of its own only where
//! passing through it would multiply the paths too far.

use super::comparisons::Repeated;
use super::relevance::{Relevance, is_small};
use super::{Question, remainders};
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::{Guard, Relation};
use crate::rust::graph::{Graph, Meaning, Step, StepId, SymbolId};
use std::collections::BTreeMap;

const MAX_PATHS: usize = 32;
/// A join is also kept if a value has grown to this degree or this many terms on the way to it.
const MAX_DEGREE: u32 = 3;
const MAX_TERMS: usize = 60;

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum End {
    Node(StepId),
    Probe(Vec<Polynomial>),
    Exit,
}

/// Its polynomials are in the symbols of its source and those that are born on it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Path {
    pub from: StepId,
    pub end: End,
    pub guards: Vec<Guard>,
    /// The symbols that have been given a polynomial on the way.
    values: BTreeMap<SymbolId, Polynomial>,
    /// Each division on the way: its number, dividend and divisor.
    pub divisions: Vec<(usize, Polynomial, Polynomial)>,
}

impl Path {
    fn new(from: StepId) -> Self {
        Self {
            from,
            end: End::Exit,
            guards: Vec::new(),
            values: BTreeMap::new(),
            divisions: Vec::new(),
        }
    }

    /// What a symbol is at the path's end; `None` if the end gives it a new value that is not known.
    pub fn value(&self, graph: &Graph, symbol: SymbolId) -> Option<Polynomial> {
        let is_new = self.end == End::Node(graph.symbols[symbol].site);
        self.values
            .get(&symbol)
            .cloned()
            .or_else(|| (!is_new).then(|| Polynomial::variable(symbol)))
    }

    fn resolve(&self, polynomial: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
        if self.values.is_empty() {
            Ok(polynomial.clone())
        } else {
            polynomial.substitute(&|symbol| self.values.get(&symbol), budget)
        }
    }
}

/// A way from a node, not yet composed with anything.
struct Leg<'a> {
    steps: Vec<StepId>,
    end: End,
    assignments: &'a [(SymbolId, Polynomial)],
}

struct Composer<'a> {
    graph: &'a Graph,
    relevance: &'a Relevance<'a>,
    repeated: Repeated,
    keeps_inequalities: bool,
    /// The symbols with a definition, and the divisions that matter, by the step of their birth.
    definitions: BTreeMap<StepId, Vec<SymbolId>>,
    budget: &'a Budget,
}

pub(super) fn compose(
    graph: &Graph,
    relevance: &Relevance,
    question: Question,
    budget: &Budget,
) -> Counted<Vec<Path>> {
    let mut legs = BTreeMap::<StepId, Vec<Leg>>::new();
    let mut add = |point: StepId, end: End, assignments| {
        let (node, steps) = graph.trail(point);
        budget
            .spend(1 + steps.len() / 8)
            .map(|()| legs.entry(node).or_default().push(Leg { steps, end, assignments }))
    };
    for edge in &graph.edges {
        if !matches!(question, Question::Alone(index) if !graph.loops[index].steps.contains(&edge.end))
        {
            add(edge.end, End::Node(edge.target), &edge.assignments)?;
        }
    }
    match question {
        Question::Values(point, values, _) => add(point, End::Probe(values.to_vec()), &[])?,
        Question::Termination(index) => {
            graph.loops[index].exits.iter().try_for_each(|&exit| add(exit, End::Exit, &[]))?
        }
        _ => {}
    }
    let mut composer = Composer {
        graph,
        relevance,
        repeated: Repeated::new(graph),
        keeps_inequalities: matches!(question, Question::Termination(_)),
        definitions: BTreeMap::new(),
        budget,
    };
    for (symbol, it) in graph.symbols.iter().enumerate() {
        if (relevance.is_relevant[symbol] && relevance.definition(symbol).is_some())
            || composer.is_followed_remainder(symbol)
        {
            composer.definitions.entry(it.site).or_default().push(symbol);
        }
    }
    let (mut arriving, mut finished) = (BTreeMap::<StepId, Vec<Path>>::new(), Vec::new());
    // Nodes are numbered in program order, so all paths into a join are known when it comes up.
    for (&node, legs) in &legs {
        let mut incoming = arriving.remove(&node).unwrap_or_default();
        incoming.sort();
        incoming.dedup();
        let is_large =
            |value: &Polynomial| value.degree() > MAX_DEGREE || value.term_count() > MAX_TERMS;
        let has_grown = incoming.iter().any(|path| path.values.values().any(is_large))
            && legs.iter().any(
                |leg| matches!(leg.end, End::Node(next) if matches!(graph.steps[next], Step::Join)),
            );
        let is_crowded = incoming.len() > 1
            && legs.len() > 1
            && (incoming.len() * legs.len() > MAX_PATHS || has_grown);
        if is_crowded || !matches!(graph.steps[node], Step::Join) {
            finished.append(&mut incoming);
            incoming.push(Path::new(node));
        }
        for (path, leg) in incoming.iter().flat_map(|path| legs.iter().map(move |leg| (path, leg)))
        {
            match composer.extend(path, leg)? {
                Some(path @ Path { end: End::Node(next), .. })
                    if matches!(graph.steps[next], Step::Join) =>
                {
                    arriving.entry(next).or_default().push(path)
                }
                path => finished.extend(path),
            }
        }
    }
    let mut paths = Vec::new();
    for path in finished {
        for mut case in remainders::cases(graph, relevance, path, budget)? {
            case.guards.retain(|guard| composer.is_kept(guard));
            paths.push(case);
        }
    }
    Ok(paths)
}

impl Composer<'_> {
    fn is_followed_remainder(&self, symbol: SymbolId) -> bool {
        let Meaning::Divided(index) = self.graph.symbols[symbol].meaning else { return false };
        let (division, relevance) = (&self.graph.divisions[index], self.relevance);
        let may_help = relevance.relates_remainders
            && is_small(division)
            && relevance.last_tested[symbol].is_some();
        division.remainder == symbol && (relevance.is_relevant[symbol] || may_help)
    }

    /// Whether a guard belongs in the model.
    fn is_kept(&self, guard: &Guard) -> bool {
        (self.keeps_inequalities || !guard.is_inequality())
            && guard
                .polynomial
                .variables()
                .into_iter()
                .all(|symbol| self.relevance.is_relevant[symbol])
    }

    /// Whether a guard may still settle a later one, or a remainder, on a path that has come to `now`.
    fn is_pending(&self, guard: &Guard, now: StepId) -> bool {
        let symbols = guard.polynomial.variables();
        let is_tested_later = |&symbol: &SymbolId| {
            self.relevance.last_tested[symbol] > Some(now)
                && self.graph.range(symbol).is_some_and(|range| range[1] == 1.into())
        };
        symbols.len() == 1
            && symbols.iter().all(|symbol| {
                self.is_followed_remainder(*symbol)
                    || (guard.relation == Relation::Zero && is_tested_later(symbol))
            })
    }

    /// `None` if the guards contradict each other.
    fn extend(&self, path: &Path, leg: &Leg) -> Counted<Option<Path>> {
        let (relevance, budget) = (self.relevance, self.budget);
        budget.spend(4 + 2 * path.values.len() + leg.steps.len() / 4)?;
        let mut path = path.clone();
        for step in &leg.steps {
            match &self.graph.steps[*step] {
                Step::Guard(_, guard) if relevance.is_exact(&guard.polynomial) => {
                    path.guards.push(guard.with(path.resolve(&guard.polynomial, budget)?))
                }
                Step::Birth(_) => {
                    for &symbol in self.definitions.get(step).into_iter().flatten() {
                        if let Some(value) = relevance.definition(symbol) {
                            path.values.insert(symbol, path.resolve(value, budget)?);
                        } else if let Meaning::Divided(index) = self.graph.symbols[symbol].meaning {
                            let it = &self.graph.divisions[index];
                            let [dividend, divisor] =
                                [&it.dividend, &it.divisor].map(|part| path.resolve(part, budget));
                            path.divisions.push((index, dividend?, divisor?));
                        }
                    }
                }
                _ => {}
            }
        }
        let guards =
            Guard::conjunction(&path.guards).filter(|it| self.repeated.allows(self.graph, it));
        let Some(guards) = guards else { return Ok(None) };
        let now = if let End::Node(next) = leg.end { next } else { usize::MAX };
        path.guards = guards
            .into_iter()
            .filter(|guard| {
                self.is_kept(guard)
                    || self.is_pending(guard, now)
                    || self.repeated.comes_again(guard, now)
            })
            .collect();
        path.end = match &leg.end {
            End::Probe(values) => End::Probe(
                values.iter().map(|value| path.resolve(value, budget)).collect::<Counted<_>>()?,
            ),
            end => end.clone(),
        };
        // A value that is not relevant is followed only to settle guards. Without it, those guards are dropped.
        let is_needed = |symbol: SymbolId| {
            relevance.is_relevant[symbol] || relevance.last_tested[symbol] > Some(now)
        };
        let assigned = leg.assignments.iter().filter(|(symbol, _)| is_needed(*symbol));
        let values: Vec<_> = assigned
            .map(|(symbol, value)| Ok((*symbol, path.resolve(value, budget)?)))
            .collect::<Counted<_>>()?;
        path.values.retain(|symbol, _| is_needed(*symbol));
        path.values.extend(values.into_iter().filter(|(symbol, value)| {
            relevance.is_relevant[*symbol] || value.degree() == 0 || self.is_flag(value)
        }));
        Ok(Some(path))
    }

    fn is_flag(&self, value: &Polynomial) -> bool {
        value.variables().into_iter().all(|symbol| {
            self.is_followed_remainder(symbol)
                || self.graph.range(symbol).is_some_and(|range| range[1] == 1.into())
        })
    }
}
