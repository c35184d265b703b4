//! Composes edges into paths between locations. Where paths meet with the same values they become
//! one, and a join is a location only where there would still be too many.

use super::Request;
use super::definitions::{Definition, Premise, Role};
use super::scope::Scope;
use crate::algebra::Polynomial;
use crate::bounds::Care;
use crate::budget::{Budget, Counted};
use crate::model::{Formula, Relation};
use crate::rust::graph::{Graph, Step, StepId, SymbolId};
use std::collections::BTreeMap;
use std::rc::Rc;

/// A larger value is forgotten.
const MAX_DEGREE: u32 = 4;
const MAX_TERMS: usize = 40;

#[derive(Clone, PartialEq)]
pub(super) enum End {
    Node(StepId),
    Probe(usize, Vec<Polynomial>),
}

/// Its polynomials are in the symbols of its source and those that are born on it.
#[derive(Clone)]
pub(super) struct Path {
    pub from: StepId,
    pub end: End,
    pub premises: Vec<Rc<Premise>>,
    /// The symbols that have been given a polynomial on the way.
    values: BTreeMap<SymbolId, Rc<Polynomial>>,
}

/// What a step adds to a path.
enum Item<'a> {
    Premise(Rc<Premise>),
    Value(SymbolId, &'a Polynomial),
}

/// A way from a node, not yet composed with anything.
struct Leg<'a> {
    steps: Vec<StepId>,
    end: End,
    assignments: &'a [(SymbolId, Polynomial)],
}

struct Composer<'a> {
    scope: &'a Scope<'a>,
    items: BTreeMap<StepId, Vec<Item<'a>>>,
    /// For each symbol, the last step that needs its value.
    last_use: Vec<StepId>,
    budget: &'a Budget,
}

fn are_opposite(a: &Premise, b: &Premise) -> bool {
    let (Formula::Compare(ours), Formula::Compare(theirs)) = (&a.formula, &b.formula) else {
        return false;
    };
    a.symbols == b.symbols
        && match (ours.relation, theirs.relation) {
            (Relation::NonNegative, Relation::NonNegative) => {
                &ours.polynomial + &theirs.polynomial == Polynomial::integer(-1)
            }
            (Relation::Zero, Relation::NonZero) | (Relation::NonZero, Relation::Zero) => {
                ours.polynomial == theirs.polynomial
            }
            _ => false,
        }
}

impl Path {
    fn new(from: StepId) -> Self {
        Self { from, end: End::Node(from), premises: Vec::new(), values: BTreeMap::new() }
    }

    /// What a symbol is at the path's end; `None` if the end gives it a new value that is not known.
    pub fn value(&self, graph: &Graph, symbol: SymbolId) -> Option<Polynomial> {
        let is_new = self.end == End::Node(graph.symbols[symbol].site);
        self.values
            .get(&symbol)
            .map(|it| Polynomial::clone(it))
            .or_else(|| (!is_new).then(|| Polynomial::variable(symbol)))
    }

    fn resolve(&self, polynomial: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
        if self.values.is_empty() {
            return Ok(polynomial.clone());
        }
        polynomial.substitute(&|symbol| self.values.get(&symbol).map(|it| &**it), budget)
    }

    fn has(&self, premise: &Rc<Premise>) -> bool {
        self.premises.iter().any(|it| Rc::ptr_eq(it, premise) || (**it == **premise))
    }

    /// Whether the two differ in no more than the way that one test goes.
    fn is_sibling(&self, other: &Self) -> bool {
        let [ours, theirs] = [(self, other), (other, self)].map(|(a, b)| {
            Vec::from_iter(a.premises.iter().filter(|it| it.role == Role::Test && !b.has(it)))
        });
        match (&ours[..], &theirs[..]) {
            ([], _) | (_, []) => true,
            ([ours], [theirs]) => are_opposite(ours, theirs),
            _ => false,
        }
    }
}

pub(super) fn compose(scope: &Scope, request: &Request, budget: &Budget) -> Counted<Vec<Path>> {
    let (graph, composer) = (scope.graph, Composer::new(scope, request, budget)?);
    let mut legs = BTreeMap::<StepId, Vec<Leg>>::new();
    let edges =
        graph.edges.iter().map(|edge| (edge.end, End::Node(edge.target), &edge.assignments[..]));
    let probes = request.probes.iter().enumerate().map(|(index, it)| {
        (it.point, End::Probe(index, it.values.iter().map(|it| it.1.clone()).collect()), &[][..])
    });
    // Nothing after the last loop or point of interest leads back to one.
    let points = request.probes.iter().map(|it| it.point).chain(request.head);
    let last = points
        .map(|point| {
            graph
                .loops
                .iter()
                .filter(|it| it.steps.contains(&point))
                .map(|it| it.steps.end)
                .fold(point, usize::max)
        })
        .max();
    for (point, end, assignments) in edges.chain(probes).filter(|it| Some(it.0) <= last) {
        let (node, mut steps) = graph.trail(point);
        budget.spend(1 + steps.len() / 8)?;
        steps.insert(0, node);
        steps.retain(|step| composer.items.contains_key(step));
        legs.entry(node).or_default().push(Leg { steps, end, assignments });
    }
    let most = if scope.setting.care == Care::Quick { 16 } else { 48 };
    let (mut arriving, mut finished) = (BTreeMap::<StepId, Vec<Path>>::new(), Vec::new());
    // Nodes are numbered in program order, so all paths into a join are known when it comes up.
    for (&node, legs) in &legs {
        let ways = legs.iter().filter(|it| matches!(it.end, End::Node(_))).count().max(1);
        let mut incoming =
            merged(arriving.remove(&node).unwrap_or_default(), Path::is_sibling, budget)?;
        if 2 * incoming.len() * ways > most {
            incoming = merged(incoming, |_, _| true, budget)?;
        }
        if (incoming.len() > 1 && incoming.len() * ways > most)
            || !matches!(graph.steps[node], Step::Join)
        {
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
    merged(finished, Path::is_sibling, budget)
}

/// Makes one path of two with the same ends and values that `may_merge`. It has the premises that they share.
fn merged(
    paths: Vec<Path>,
    may_merge: fn(&Path, &Path) -> bool,
    budget: &Budget,
) -> Counted<Vec<Path>> {
    let mut kept = Vec::<Path>::new();
    for mut path in paths {
        budget.spend(1 + path.premises.len() + kept.len() / 8)?;
        while let Some(at) = kept.iter().rposition(|it| {
            it.from == path.from
                && it.end == path.end
                && it.values == path.values
                && may_merge(it, &path)
        }) {
            let other = kept.remove(at);
            path.premises.retain(|it| other.has(it));
        }
        kept.push(path);
    }
    Ok(kept)
}

impl<'a> Composer<'a> {
    fn new(scope: &'a Scope<'a>, request: &Request, budget: &'a Budget) -> Counted<Self> {
        let graph = scope.graph;
        let mut items = BTreeMap::<_, Vec<_>>::new();
        let mut add = |step: StepId, item| items.entry(step).or_default().push(item);
        for (symbol, definition) in scope.definitions.iter().enumerate() {
            let site = graph.symbols[symbol].site;
            match definition {
                Some(Definition::Value(value)) => add(site, Item::Value(symbol, value)),
                Some(Definition::Facts(facts)) => {
                    for (fact, role) in facts
                        .iter()
                        .flat_map(|it| it.0.conjuncts().into_iter().map(|part| (part, it.1)))
                    {
                        add(site, Item::Premise(Rc::new(Premise::new(fact.clone(), role))));
                    }
                }
                _ => {}
            }
        }
        budget.spend(graph.steps.len())?;
        for step in 0..graph.steps.len() {
            scope.premises(step).into_iter().for_each(|it| add(step, Item::Premise(Rc::new(it))));
        }
        request.assumed.iter().for_each(|(step, it)| {
            add(*step, Item::Premise(Rc::new(Premise::new(it.clone(), Role::Plain))))
        });
        let mut last_use = vec![0; graph.symbols.len() + 1];
        let mut note = |step: StepId, symbols: &[SymbolId]| {
            symbols.iter().for_each(|&it| last_use[it] = step.max(last_use[it]))
        };
        for (step, item) in
            items.iter().flat_map(|(step, all)| all.iter().map(move |it| (*step, it)))
        {
            match item {
                Item::Premise(premise) => note(step, &premise.symbols),
                Item::Value(_, value) => note(step, &value.variables()),
            }
        }
        for edge in &graph.edges {
            edge.assignments
                .iter()
                .filter(|it| scope.follows(it.0))
                .for_each(|it| note(edge.end, &it.1.variables()));
        }
        for probe in request.probes {
            probe.values.iter().for_each(|it| note(probe.point, &it.1.variables()));
        }
        Ok(Self { scope, items, last_use, budget })
    }

    /// `None` if its premises plainly contradict each other.
    fn extend(&self, path: &Path, leg: &Leg) -> Counted<Option<Path>> {
        let budget = self.budget;
        budget.spend(4 + path.values.len() + path.premises.len() / 2 + 2 * leg.steps.len())?;
        let mut path = path.clone();
        let is_small =
            |value: &Polynomial| value.degree() <= MAX_DEGREE && value.term_count() <= MAX_TERMS;
        for item in leg.steps.iter().flat_map(|step| &self.items[step]) {
            match item {
                Item::Value(symbol, value) => {
                    let value = path.resolve(value, budget)?;
                    path.values.extend(is_small(&value).then(|| (*symbol, Rc::new(value))));
                }
                Item::Premise(premise) => {
                    let premise = if premise.symbols.iter().any(|it| path.values.contains_key(it)) {
                        let formula =
                            premise.formula.try_map(&mut |it| path.resolve(it, budget))?;
                        Rc::new(Premise::new(formula, premise.role))
                    } else {
                        premise.clone()
                    };
                    match &premise.formula {
                        Formula::Compare(guard) if guard.truth() == Some(true) => {}
                        Formula::Compare(guard) if guard.truth() == Some(false) => return Ok(None),
                        _ if path.premises.iter().any(|it| are_opposite(it, &premise)) => {
                            return Ok(None);
                        }
                        _ if path.has(&premise) => {}
                        _ => path.premises.push(premise),
                    }
                }
            }
        }
        path.end = match &leg.end {
            End::Node(next) => {
                let is_needed = |symbol: SymbolId| self.last_use[symbol] >= *next;
                let assigned =
                    leg.assignments.iter().filter(|it| self.scope.follows(it.0) && is_needed(it.0));
                let values = assigned
                    .map(|(symbol, value)| Ok((*symbol, path.resolve(value, budget)?)))
                    .collect::<Counted<Vec<_>>>()?;
                path.values.retain(|symbol, _| {
                    is_needed(*symbol) && self.scope.graph.symbols[*symbol].site < *next
                });
                path.values.extend(
                    values.into_iter().filter(|it| is_small(&it.1)).map(|it| (it.0, Rc::new(it.1))),
                );
                leg.end.clone()
            }
            End::Probe(index, values) => {
                let values = values
                    .iter()
                    .map(|value| path.resolve(value, budget))
                    .collect::<Counted<_>>()?;
                path.values.clear();
                End::Probe(*index, values)
            }
        };
        Ok(Some(path))
    }
}
