//! From a function's graph to a model of its integers, with every inequality that the code implies.

mod definitions;
mod paths;
mod scope;

pub(crate) use scope::{Scope, Setting};

use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted};
use crate::model::{Formula, LocationId, Model, Transition};
use crate::rust::graph::{Step, StepId, SymbolId};
use paths::{End, Path};
use std::collections::{BTreeMap, BTreeSet};

/// Values at a point. They become the variables of a location that no transition leaves.
pub(crate) struct Probe {
    pub point: StepId,
    pub name: String,
    pub values: Vec<(String, Polynomial)>,
}

#[derive(Default)]
pub(crate) struct Request<'a> {
    pub probes: &'a [Probe],
    /// Formulas in symbols, each known to hold at its point.
    pub assumed: &'a [(StepId, Formula)],
    /// A head that is wanted for itself.
    pub head: Option<StepId>,
}

pub(crate) struct IntegerSlice {
    pub model: Model,
    /// For each probe. They come after all other locations.
    pub probes: Vec<LocationId>,
    /// Each node that is a location, with the symbols of its variables.
    pub nodes: BTreeMap<StepId, (LocationId, Vec<SymbolId>)>,
}

impl Scope<'_> {
    pub fn slice(&self, request: &Request, budget: &Budget) -> Counted<IntegerSlice> {
        let mut paths = paths::compose(self, request, budget)?;
        self.keep_useful(request, &mut paths, budget)?;
        let mut slice = IntegerSlice { model: Model::new(), probes: Vec::new(), nodes: BTreeMap::new() };
        for (node, symbols) in self.live_symbols(&paths, budget)? {
            let index = self.graph.loops.iter().position(|it| it.head == node);
            let views = index.map_or(&[][..], |index| &self.graph.loops[index].views);
            let name = |&symbol: &SymbolId| views.iter().find(|it| it.symbol == symbol).map_or_else(|| format!("`#{symbol}`"), |it| it.name.clone());
            let title = index.map_or_else(|| format!("join {}", slice.nodes.len()), |index| format!("loop {}", index + 1));
            slice.nodes.insert(node, (slice.model.add_location(title, symbols.iter().map(name)), symbols.into_iter().collect()));
        }
        for probe in request.probes {
            slice.probes.push(slice.model.add_location(&probe.name, probe.values.iter().map(|it| &it.0)));
        }
        for path in &paths {
            let (to, updates) = match &path.end {
                End::Node(node) => (slice.nodes[node].0, slice.nodes[node].1.iter().map(|&it| (path.value(self.graph, it), Some(it))).collect()),
                End::Probe(index, values) => (slice.probes[*index], values.iter().map(|it| (Some(it.clone()), None)).collect()),
            };
            let source = slice.nodes.get(&path.from);
            let transition = self.transition(path, source.map_or(&[], |it| &it.1), updates, budget)?;
            slice.model.transitions.push(Transition { from: source.map(|it| it.0), to: Some(to), ..transition });
        }
        Ok(slice)
    }

    /// Drops the paths that no run takes, and those that lead to nothing that is asked about.
    fn keep_useful(&self, request: &Request, paths: &mut Vec<Path>, budget: &Budget) -> Counted<()> {
        let starts = paths.iter().map(|path| path.from).filter(|&from| matches!(self.graph.steps[from], Step::Start));
        let (mut reached, mut wanted): (BTreeSet<_>, BTreeSet<_>) = (starts.collect(), request.head.into_iter().collect());
        let is_wanted = |path: &Path, wanted: &BTreeSet<StepId>| !matches!(path.end, End::Node(node) if !wanted.contains(&node));
        paths.sort_by_key(|path| path.from);
        loop {
            budget.spend(paths.len())?;
            let before = (reached.len(), wanted.len());
            for (forward, backward) in paths.iter().zip(paths.iter().rev()) {
                if let (true, End::Node(node)) = (reached.contains(&forward.from), &forward.end) {
                    reached.insert(*node);
                }
                wanted.extend(is_wanted(backward, &wanted).then_some(backward.from));
            }
            if before == (reached.len(), wanted.len()) {
                paths.retain(|path| reached.contains(&path.from) && is_wanted(path, &wanted));
                return Ok(());
            }
        }
    }

    /// The variables of each location: the older symbols that the paths from it need.
    fn live_symbols(&self, paths: &[Path], budget: &Budget) -> Counted<BTreeMap<StepId, BTreeSet<SymbolId>>> {
        let (mut live, mut arriving) = (BTreeMap::<_, BTreeSet<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        let mut pending = Vec::new();
        for path in paths {
            match &path.end {
                End::Node(node) => {
                    live.entry(*node).or_default();
                    arriving.entry(*node).or_default().push(path);
                }
                End::Probe(_, values) => pending.extend(values.iter().flat_map(Polynomial::variables).map(|it| (path.from, it))),
            }
            pending.extend(path.premises.iter().flat_map(|it| &it.symbols).map(|&it| (path.from, it)));
        }
        while let Some((node, symbol)) = pending.pop() {
            let is_older = self.graph.symbols.get(symbol).is_some_and(|it| it.site <= node);
            if is_older && live.get_mut(&node).is_some_and(|it| it.insert(symbol)) {
                budget.spend(2 * arriving[&node].len())?;
                for path in &arriving[&node] {
                    pending.extend(path.value(self.graph, symbol).iter().flat_map(Polynomial::variables).map(|it| (path.from, it)));
                }
            }
        }
        Ok(live)
    }

    /// Numbers a path's symbols, with the source's first, and adds the ranges of their types. An update
    /// with no value is a fresh one of its symbol's type.
    fn transition(&self, path: &Path, sources: &[SymbolId], updates: Vec<(Option<Polynomial>, Option<SymbolId>)>, budget: &Budget) -> Counted<Transition> {
        let mut others: Vec<_> = path.premises.iter().flat_map(|it| it.symbols.iter().copied()).collect();
        others.extend(updates.iter().flat_map(|it| &it.0).flat_map(Polynomial::variables));
        others.sort_unstable();
        others.dedup();
        let detail = path.premises.iter().map(|it| it.detail).max().unwrap_or_default().max(self.least_detail());
        let used: Vec<_> = others.iter().copied().filter(|&it| it != self.half_word()).collect();
        others.retain(|it| sources.binary_search(it).is_err() && *it != self.half_word());
        // The word's size comes last, and is the same in every transition that has it.
        let number = |symbol: SymbolId| match sources.binary_search(&symbol) {
            Ok(at) => at,
            Err(_) => sources.len() + others.partition_point(|&it| it < symbol),
        };
        let (word, mut width) = (number(self.half_word()), number(self.half_word()) + 1);
        let mut transition = Transition::new(None, None, 0, Vec::new(), Vec::new());
        let mut ranges: Vec<_> = used.iter().flat_map(|&it| self.range(it, &Polynomial::variable(number(it)), word, detail)).collect();
        for (value, symbol) in updates {
            transition.updates.push(value.map(|it| it.renamed(number)).unwrap_or_else(|| {
                let fresh = Polynomial::variable(width);
                ranges.extend(symbol.into_iter().flat_map(|it| self.type_range(it, &fresh, word, detail)));
                width += 1;
                fresh
            }));
        }
        budget.spend(4 * (ranges.len() + transition.updates.len()) + path.premises.iter().map(|it| 4 * it.symbols.len()).sum::<usize>())?;
        let premises = path.premises.iter().filter(|it| it.needs <= detail).map(|it| it.formula.renamed(number));
        let all: Vec<_> = ranges.into_iter().chain(premises).collect();
        if detail >= definitions::Detail::Wide {
            transition.restrict(definitions::word_range(&Polynomial::variable(word)));
        }
        all.into_iter().for_each(|formula| transition.restrict(formula));
        transition.fresh = width - sources.len();
        Ok(transition)
    }
}
