//! From a function's graph to a model of its integers, with every inequality that the code implies.

mod context;
mod definitions;
mod dominators;
mod goals;
mod paths;
mod ranges;
mod scope;

pub(crate) use context::{Context, Reach, Situation, Source};
pub(crate) use scope::{Scope, Setting};

use crate::algebra::Polynomial;
use crate::bounds::System;
use crate::budget::{Budget, Counted};
use crate::model::{Formula, LocationId, Model, Transition};
use crate::rust::graph::{Step, StepId, SymbolId};
use definitions::Role;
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
    /// Starts at which these symbols, ascending, have the values of one location's variables.
    pub origins: &'a [(StepId, Vec<SymbolId>)],
}

pub(crate) struct IntegerSlice {
    pub model: Model,
    /// For each probe. They come after all other locations.
    pub probes: Vec<LocationId>,
    /// The location of the origins, if there are any. No transition leads to it.
    pub origin: Option<LocationId>,
    /// Each node that is a location, with the symbols of its variables.
    pub nodes: BTreeMap<StepId, (LocationId, Vec<SymbolId>)>,
}

impl IntegerSlice {
    /// What is proved at each node, in the graph's symbols.
    pub fn facts(&self, system: &System) -> Vec<(StepId, Formula)> {
        let each = self.nodes.iter().flat_map(|(&node, (location, symbols))| {
            let formulas = system.formulas(location.0).into_iter();
            formulas.map(move |it| (node, it.renamed(|variable| symbols[variable])))
        });
        each.collect()
    }
}

impl Scope<'_> {
    pub fn slice(&self, request: &Request, budget: &Budget) -> Counted<IntegerSlice> {
        let mut paths = paths::compose(self, request, budget)?;
        self.keep_useful(request, &mut paths, budget)?;
        let mut model = Model::new();
        let origin =
            request.origins.first().map(|it| model.add_location("", it.1.iter().map(|_| "")));
        let mut slice = IntegerSlice { model, probes: Vec::new(), origin, nodes: BTreeMap::new() };
        for (node, symbols) in self.live_symbols(&paths, budget)? {
            let index = self.graph.loops.iter().position(|it| it.head == node);
            let views = index.map_or(&[][..], |index| &self.graph.loops[index].views);
            let name = |&symbol: &SymbolId| {
                views
                    .iter()
                    .find(|it| it.symbol == symbol)
                    .map_or_else(|| format!("`#{symbol}`"), |it| it.name.clone())
            };
            let title = index.map_or_else(
                || format!("join {}", slice.nodes.len()),
                |index| format!("loop {}", index + 1),
            );
            slice.nodes.insert(
                node,
                (
                    slice.model.add_location(title, symbols.iter().map(name)),
                    symbols.into_iter().collect(),
                ),
            );
        }
        for probe in request.probes {
            slice
                .probes
                .push(slice.model.add_location(&probe.name, probe.values.iter().map(|it| &it.0)));
        }
        for path in &paths {
            let (to, updates) = match &path.end {
                End::Node(node) => (
                    slice.nodes[node].0,
                    slice.nodes[node]
                        .1
                        .iter()
                        .map(|&it| (path.value(self.graph, it), Some(it)))
                        .collect(),
                ),
                End::Probe(index, values) => (
                    slice.probes[*index],
                    values.iter().map(|it| (Some(it.clone()), None)).collect(),
                ),
            };
            let start = request.origins.iter().find(|it| it.0 == path.from);
            let source = slice.nodes.get(&path.from).map(|it| (it.0, &it.1));
            let source = source.or(origin.zip(start.map(|it| &it.1)));
            let transition =
                self.transition(path, source.map_or(&[], |it| it.1), updates, budget)?;
            slice.model.transitions.push(Transition {
                from: source.map(|it| it.0),
                to: Some(to),
                ..transition
            });
        }
        Ok(slice)
    }

    /// Drops the paths that no run takes, and those that lead to nothing that is asked about.
    fn keep_useful(
        &self,
        request: &Request,
        paths: &mut Vec<Path>,
        budget: &Budget,
    ) -> Counted<()> {
        let starts = paths
            .iter()
            .map(|path| path.from)
            .filter(|&from| matches!(self.graph.steps[from], Step::Start));
        let (mut reached, mut wanted): (BTreeSet<_>, BTreeSet<_>) =
            (starts.collect(), request.head.into_iter().collect());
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
    fn live_symbols(
        &self,
        paths: &[Path],
        budget: &Budget,
    ) -> Counted<BTreeMap<StepId, BTreeSet<SymbolId>>> {
        let (mut live, mut arriving) =
            (BTreeMap::<_, BTreeSet<_>>::new(), BTreeMap::<_, Vec<_>>::new());
        let mut pending = Vec::new();
        for path in paths {
            match &path.end {
                End::Node(node) => {
                    live.entry(*node).or_default();
                    arriving.entry(*node).or_default().push(path);
                }
                End::Probe(_, values) => pending.extend(
                    values.iter().flat_map(Polynomial::variables).map(|it| (path.from, it)),
                ),
            }
            pending
                .extend(path.premises.iter().flat_map(|it| &it.symbols).map(|&it| (path.from, it)));
        }
        while let Some((node, symbol)) = pending.pop() {
            let is_older = self.graph.symbols.get(symbol).is_some_and(|it| it.site <= node);
            if is_older && live.get_mut(&node).is_some_and(|it| it.insert(symbol)) {
                budget.spend(2 * arriving[&node].len())?;
                for path in &arriving[&node] {
                    pending.extend(
                        path.value(self.graph, symbol)
                            .iter()
                            .flat_map(Polynomial::variables)
                            .map(|it| (path.from, it)),
                    );
                }
            }
        }
        Ok(live)
    }

    /// Numbers a path's symbols, with the source's first, and adds the ranges of their types. An update
    /// with no value is a fresh one of its symbol's type.
    fn transition(
        &self,
        path: &Path,
        sources: &[SymbolId],
        updates: Vec<(Option<Polynomial>, Option<SymbolId>)>,
        budget: &Budget,
    ) -> Counted<Transition> {
        let mut used: Vec<_> =
            path.premises.iter().flat_map(|it| it.symbols.iter().copied()).collect();
        let tested = used.iter().copied().collect::<BTreeSet<_>>();
        used.extend(updates.iter().flat_map(|it| &it.0).flat_map(Polynomial::variables));
        used.retain(|&it| it != self.half_word());
        used.sort_unstable();
        used.dedup();
        let others: Vec<_> =
            used.iter().copied().filter(|it| sources.binary_search(it).is_err()).collect();
        // `isize::MAX` comes last. Each transition has a variable of its own for it.
        let number = |symbol: SymbolId| match sources.binary_search(&symbol) {
            Ok(at) => at,
            Err(_) => sources.len() + others.partition_point(|&it| it < symbol),
        };
        let (word, mut width) =
            (Polynomial::variable(number(self.half_word())), number(self.half_word()) + 1);
        let (mut transition, mut all) =
            (Transition::new(None, None, 0, Vec::new(), Vec::new()), Vec::new());
        for &symbol in &used {
            let range =
                self.range(symbol, &Polynomial::variable(number(symbol)), &word).into_iter();
            all.extend(range.filter(|it| {
                it.1 == Role::Plain || self.setting.has_far_ends || tested.contains(&symbol)
            }));
        }
        for (value, symbol) in updates {
            transition.updates.push(value.map(|it| it.renamed(number)).unwrap_or_else(|| {
                let fresh = Polynomial::variable(width);
                all.extend(symbol.into_iter().flat_map(|it| self.type_range(it, &fresh, &word)));
                width += 1;
                fresh
            }));
        }
        all.extend(path.premises.iter().map(|it| (it.formula.renamed(number), it.role)));
        budget.spend(
            4 * transition.updates.len()
                + all.iter().map(|it| 3 * it.0.term_count()).sum::<usize>(),
        )?;
        let mut far = vec![Formula::at_most(&Polynomial::integer(i32::MAX.into()), &word)];
        far.extend(all.extract_if(.., |it| it.1 == Role::FarEnd).map(|it| it.0));
        if self.setting.has_far_ends {
            far.push(Formula::at_most(&word, &Polynomial::integer(i64::MAX)));
            far.drain(..).for_each(|formula| transition.restrict(formula));
        }
        for (mut formula, role) in all {
            if let (Formula::Any(cases), Role::Overflow) = (&mut formula, role) {
                budget.spend(4 * far.len())?;
                for case in &mut cases[1..] {
                    *case = Formula::All([std::slice::from_ref(case), &far].concat());
                }
            }
            transition.restrict(formula);
        }
        transition.fresh = width - sources.len();
        Ok(transition)
    }
}
