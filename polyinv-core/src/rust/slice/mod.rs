//! From a function's graph to a model, with only the symbols that one question needs.
//!
//! There is a model for exact values, in which a wrapped result is just fresh, and one for each width,
//! in which a result that wraps at that width or more is its ideal value. No guard of the second kind
//! may depend on such a value.

mod comparisons;
pub(crate) mod integers;
mod paths;
mod relevance;
mod remainders;

use super::graph::{Graph, Step, StepId, SymbolId, ViewKind};
use super::types::Width;
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::{LocationId, Model, Transition};
use paths::{End, Path};
use relevance::Relevance;
use std::collections::{BTreeMap, BTreeSet};

#[derive(Clone, Copy)]
pub(crate) enum Question<'a> {
    /// The invariants of the loops that are marked.
    Invariants(&'a [bool]),
    /// The values of some polynomials at a point, with some symbols at a head before it.
    Values(StepId, &'a [Polynomial], (StepId, &'a [SymbolId])),
    /// Whether this loop ends: with inequalities and exits.
    Termination(usize),
    /// This loop by itself, from any start.
    Alone(usize),
}

pub(crate) struct Slice {
    pub model: Model,
    /// For each loop that is in the model.
    pub heads: Vec<Option<SlicedHead>>,
    /// For [`Question::Values`], a location whose variables are those values.
    pub probe: Option<LocationId>,
}

pub(crate) struct SlicedHead {
    pub location: LocationId,
    /// For each variable, its view, unless it has no name.
    pub views: Vec<Option<usize>>,
    pub symbols: Vec<SymbolId>,
}

/// Which of the marked loops the model for `width` may say more about than those for wider ones.
pub(crate) fn wrapping_loops(graph: &Graph, marked: &[bool], width: Width) -> Vec<bool> {
    let heads = Relevance::new(graph, Question::Invariants(marked), Some(width)).wrapping_heads();
    graph.loops.iter().map(|it| heads.contains(&it.head)).collect()
}

impl Slice {
    pub fn new(
        graph: &Graph,
        question: Question,
        modulus: Option<Width>,
        budget: &Budget,
    ) -> Counted<Self> {
        let relevance = Relevance::new(graph, question, modulus);
        let mut paths = paths::compose(graph, &relevance, question, budget)?;
        keep_useful(graph, question, &mut paths);
        let variables = live_symbols(graph, &relevance, &paths, budget)?;
        let mut slice = Self {
            model: Model::new(),
            heads: graph.loops.iter().map(|_| None).collect(),
            probe: None,
        };
        let mut locations = BTreeMap::new();
        for (&node, symbols) in &variables {
            locations.insert(node, slice.add_location(graph, node, symbols));
        }
        if let Question::Values(_, values, _) = question {
            slice.probe = Some(
                slice
                    .model
                    .add_location("claim", (0..values.len()).map(|index| format!("term {index}"))),
            );
        }
        if let Question::Alone(index) = question {
            let starts =
                locations.get(&graph.loops[index].head).map(|(id, symbols)| (*id, symbols.len()));
            let start = |(id, count)| {
                Transition::new(
                    None,
                    Some(id),
                    count,
                    Vec::new(),
                    (0..count).map(Polynomial::variable).collect(),
                )
            };
            slice.model.transitions.extend(starts.map(start));
        }
        for path in &paths {
            let source = locations.get(&path.from);
            let (to, updates) = match &path.end {
                End::Node(node) => (
                    Some(locations[node].0),
                    locations[node].1.iter().map(|&symbol| path.value(graph, symbol)).collect(),
                ),
                End::Probe(values) => (slice.probe, values.iter().cloned().map(Some).collect()),
                End::Exit => (None, Vec::new()),
            };
            let sources = source.map_or(&[][..], |source| &source.1);
            slice.model.transitions.extend(
                numbered(path, source.map(|source| source.0), to, sources, updates)
                    .simplified(sources.len(), budget)?,
            );
        }
        slice.model.transitions.sort();
        slice.model.transitions.dedup();
        Ok(slice)
    }

    /// Linear relations eliminate the first variables, so those that read worst go first.
    fn add_location(
        &mut self,
        graph: &Graph,
        node: StepId,
        symbols: &BTreeSet<SymbolId>,
    ) -> (LocationId, Vec<SymbolId>) {
        let index = graph.loops.iter().position(|it| it.head == node);
        let all = index.map_or(&[][..], |index| &graph.loops[index].views);
        let mut variables: Vec<_> = symbols
            .iter()
            .map(|&symbol| (all.iter().position(|view| view.symbol == symbol), symbol))
            .collect();
        variables.sort_by_key(|&(view, _)| {
            view.map(|view| {
                let order = [
                    ViewKind::Entry,
                    ViewKind::Iterations,
                    ViewKind::Changed,
                    ViewKind::Counter,
                    ViewKind::Old,
                    ViewKind::Expression,
                    ViewKind::Unused,
                ];
                (
                    order.iter().take_while(|&&kind| kind != all[view].kind).count(),
                    usize::MAX - view,
                )
            })
        });
        let names = variables.iter().map(|&(view, symbol)| {
            view.map_or_else(|| format!("`#{symbol}`"), |view| all[view].name.clone())
        });
        let name = index.map_or_else(
            || format!("join {}", self.model.locations.len()),
            |index| format!("loop {}", index + 1),
        );
        let location = self.model.add_location(name, names);
        let (views, symbols): (_, Vec<_>) = variables.into_iter().unzip();
        if let Some(index) = index {
            self.heads[index] = Some(SlicedHead { location, views, symbols: symbols.clone() });
        }
        (location, symbols)
    }
}

/// Drops the paths that no run takes, and those that lead to nothing that is asked about.
fn keep_useful(graph: &Graph, question: Question, paths: &mut Vec<Path>) {
    let mut reached: BTreeSet<_> = paths
        .iter()
        .map(|path| path.from)
        .filter(|&from| matches!(graph.steps[from], Step::Start))
        .collect();
    let mut wanted = BTreeSet::new();
    match question {
        Question::Invariants(marked) => {
            wanted.extend(graph.loops.iter().zip(marked).filter(|it| *it.1).map(|it| it.0.head))
        }
        Question::Termination(index) => wanted.extend([graph.loops[index].head]),
        Question::Alone(index) => {
            (reached, wanted) = ([graph.loops[index].head].into(), [graph.loops[index].head].into())
        }
        Question::Values(..) => {}
    }
    let is_wanted = |path: &Path, wanted: &BTreeSet<StepId>| {
        if let End::Node(node) = path.end { wanted.contains(&node) } else { true }
    };
    loop {
        let before = (reached.len(), wanted.len());
        for (forward, backward) in paths.iter().zip(paths.iter().rev()) {
            if let (true, End::Node(node)) = (reached.contains(&forward.from), &forward.end) {
                reached.insert(*node);
            }
            if is_wanted(backward, &wanted) {
                wanted.insert(backward.from);
            }
        }
        if before == (reached.len(), wanted.len()) {
            return paths.retain(|path| reached.contains(&path.from) && is_wanted(path, &wanted));
        }
    }
}

/// The variables of each location: what is asked about there, and what later paths need.
fn live_symbols(
    graph: &Graph,
    relevance: &Relevance,
    paths: &[Path],
    budget: &Budget,
) -> Counted<BTreeMap<StepId, BTreeSet<SymbolId>>> {
    let mut live = BTreeMap::<StepId, BTreeSet<SymbolId>>::new();
    let ends = paths
        .iter()
        .filter_map(|path| if let End::Node(node) = path.end { Some(node) } else { None });
    for node in ends
        .chain(paths.iter().map(|path| path.from))
        .filter(|&node| !matches!(graph.steps[node], Step::Start))
    {
        live.entry(node).or_insert_with(|| relevance.asked.get(&node).cloned().unwrap_or_default());
    }
    // For each path, the symbols of its target that have been traced back through it.
    let mut traced = vec![None::<BTreeSet<SymbolId>>; paths.len()];
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for (path, traced) in paths
            .iter()
            .zip(&mut traced)
            .rev()
            .filter(|(path, _)| !matches!(graph.steps[path.from], Step::Start))
        {
            let mut needed = Vec::new();
            let traced = traced.get_or_insert_with(|| {
                let probed =
                    if let End::Probe(values) = &path.end { values.as_slice() } else { &[] };
                needed.extend(
                    path.guards
                        .iter()
                        .map(|guard| &guard.polynomial)
                        .chain(probed)
                        .flat_map(Polynomial::variables),
                );
                BTreeSet::new()
            });
            if let End::Node(node) = &path.end
                && live[node].len() > traced.len()
            {
                budget.spend(live[node].len())?;
                let new = live[node].iter().filter(|&&symbol| traced.insert(symbol));
                needed.extend(
                    new.filter_map(|&symbol| path.value(graph, symbol))
                        .flat_map(|value| value.variables()),
                );
            }
            for symbol in
                needed.into_iter().filter(|&symbol| graph.symbols[symbol].site <= path.from)
            {
                changed |= live.entry(path.from).or_default().insert(symbol);
            }
        }
    }
    Ok(live)
}

/// Numbers a path's symbols: the source's variables first, and then the others, which are fresh. A
/// missing update is fresh too.
fn numbered(
    path: &Path,
    from: Option<LocationId>,
    to: Option<LocationId>,
    sources: &[SymbolId],
    updates: Vec<Option<Polynomial>>,
) -> Transition {
    let mut numbers: BTreeMap<_, _> = sources.iter().copied().zip(0..).collect();
    for symbol in updates
        .iter()
        .flatten()
        .chain(path.guards.iter().map(|guard| &guard.polynomial))
        .flat_map(Polynomial::variables)
    {
        let next = numbers.len();
        numbers.entry(symbol).or_insert(next);
    }
    let (rename, mut width) =
        (|polynomial: &Polynomial| polynomial.renamed(|symbol| numbers[&symbol]), numbers.len());
    let mut update = |value: &Option<Polynomial>| {
        value.as_ref().map(rename).unwrap_or_else(|| {
            width += 1;
            Polynomial::variable(width - 1)
        })
    };
    let updates = updates.iter().map(&mut update).collect();
    Transition::new(
        from,
        to,
        width - sources.len(),
        path.guards.iter().map(|guard| guard.with(rename(&guard.polynomial))).collect(),
        updates,
    )
}
