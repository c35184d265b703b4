//! Runs a function's graph on concrete inputs, with its inequalities, rounding and overflow checks.
//! A run that depends on nothing unknown is one that the real program makes.

mod values;

use super::graph::{Check, Condition, Doubt, Edge, Graph, Step, StepId, SymbolId};
use super::obligations::Demand;
use crate::algebra::{Field, Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::{Guard, Relation};
use crate::random::Random;
use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

/// The most nodes that one run passes.
const MAX_NODES: usize = 100_000;
const MAX_BITS: u64 = 4096;
/// So many runs come before any has an input of many bits, so that a counterexample is small if it can be.
pub(crate) const SMALL_RUNS: usize = 256;
/// A run with a longer sequence may fail for want of memory.
pub(crate) const MAX_LENGTH: i64 = 1 << 20;

#[derive(Clone)]
pub(crate) struct Sample {
    pub value: Rational,
    /// Whether the real program has this value, given the inputs.
    pub is_real: bool,
}

/// A point that a run has come to.
pub(crate) struct Arrival {
    /// Its position among the points that are watched.
    pub point: usize,
    pub is_real: bool,
}

/// What lies at one step.
#[derive(Clone, Default)]
struct Fork<'a> {
    /// The steps after it that lead to an edge or a watched point.
    next: Vec<StepId>,
    edges: Vec<&'a Edge>,
    points: Vec<usize>,
    allocations: Vec<&'a Polynomial>,
    /// What a callback gives here, with the callback's name.
    result: Option<(SymbolId, &'a str)>,
}

pub(crate) struct Runner<'a> {
    graph: &'a Graph,
    forks: Rc<[Fork<'a>]>,
    random: Random,
    values: Vec<Option<Sample>>,
    assigned: Vec<SymbolId>,
    elements: BTreeMap<(SymbolId, Rational), Rational>,
    /// The constants that guards compare with, which inputs should sometimes be near.
    landmarks: Vec<i64>,
    size: usize,
    /// Whether this run's inputs may have any number of bits.
    is_wide: bool,
    /// Whether this run picks inputs so that comparisons come out close.
    is_steered: bool,
    /// For each loop's head, how many iterations are over.
    iterations: BTreeMap<StepId, usize>,
    /// How often each callback has been called, and the call that each result is of.
    calls: BTreeMap<&'a str, usize>,
    results: BTreeMap<SymbolId, (&'a str, usize)>,
    /// Whether it runs as a debug build does, and as a test can call it again.
    is_replayable: bool,
    /// Values for the inputs to take.
    pub wishes: BTreeMap<SymbolId, Rational>,
    /// The inputs that this run has used, by name.
    pub inputs: Vec<(String, Rational)>,
}

impl<'a> Runner<'a> {
    /// One that tells of each arrival at these points.
    pub fn new(graph: &'a Graph, points: &[StepId]) -> Self {
        let constant = |step: &Step| match step {
            Step::Guard(_, guard) => guard.polynomial.constant_term().to_i64()?.checked_abs(),
            _ => None,
        };
        let landmarks = graph.steps.iter().filter_map(constant);
        let mut forks = vec![Fork::default(); graph.steps.len()];
        graph.edges.iter().for_each(|edge| forks[edge.end].edges.push(edge));
        points.iter().enumerate().for_each(|(at, &point)| forks[point].points.push(at));
        for (step, previous) in graph.steps.iter().map(Step::previous).enumerate().rev() {
            let Fork { next, edges, points, .. } = &forks[step];
            if let Some(previous) = previous.filter(|_| next.len() + edges.len() + points.len() > 0)
            {
                forks[previous].next.push(step);
            }
        }
        for (step, items) in &graph.obligations.allocations {
            forks[*step].allocations.push(items);
        }
        for (symbol, name) in &graph.obligations.callbacks {
            forks[graph.symbols[*symbol].site].result = Some((*symbol, name));
        }
        Self {
            graph,
            forks: forks.into(),
            random: Random::new(0),
            values: vec![None; graph.symbols.len()],
            assigned: Vec::new(),
            elements: BTreeMap::new(),
            landmarks: landmarks.filter(|&it| it > 2 && it < i64::MAX / 2).collect(),
            size: 0,
            is_wide: false,
            is_steered: false,
            iterations: BTreeMap::new(),
            calls: BTreeMap::new(),
            results: BTreeMap::new(),
            is_replayable: false,
            wishes: BTreeMap::new(),
            inputs: Vec::new(),
        }
    }

    /// One whose real runs are those of a debug build, with every input and callback's result listed.
    pub fn replayable(graph: &'a Graph, points: &[StepId]) -> Self {
        Self { is_replayable: true, ..Self::new(graph, points) }
    }

    /// How many iterations of the loop with this head are over.
    pub fn iterations(&self, head: StepId) -> usize {
        self.iterations.get(&head).copied().unwrap_or(0)
    }

    /// Makes the runs of these numbers, which are from 1 and have ever larger inputs, until `visit`
    /// accepts an arrival.
    pub fn search(
        &mut self,
        runs: Range<usize>,
        budget: &Budget,
        mut visit: impl FnMut(&mut Self, Arrival) -> bool,
    ) -> Counted<bool> {
        for run in runs {
            if self.run(run, (64 << run.trailing_zeros()).min(MAX_NODES), budget, &mut visit)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// One run, through at most so many nodes.
    pub fn run(
        &mut self,
        number: usize,
        nodes: usize,
        budget: &Budget,
        visit: &mut impl FnMut(&mut Self, Arrival) -> bool,
    ) -> Counted<bool> {
        self.restart(number);
        let (forks, mut node, mut is_real) = (self.forks.clone(), 0, true);
        let (mut pending, mut open) = (Vec::new(), Vec::new());
        for _ in 0..nodes {
            pending.push((node, true));
            while let Some((step, is_sure)) = pending.pop() {
                budget.spend(2)?;
                let Some(is_sure) = self.take(step, budget)?.map(|it| it && is_sure) else {
                    continue;
                };
                let fork = &forks[step];
                let is_sure = self.pass(fork, is_sure);
                for &point in &fork.points {
                    if visit(self, Arrival { point, is_real: is_real && is_sure }) {
                        return Ok(true);
                    }
                }
                open.extend(fork.edges.iter().map(|&edge| (is_sure, edge)));
                pending.extend(fork.next.iter().map(|&next| (next, is_sure)));
            }
            let sure = open.iter().find(|way| way.0);
            let sure = sure.filter(|_| self.is_replayable || !self.random.one_in(64));
            let Some(&(is_sure, edge)) = sure.or(open.get(self.random.below(open.len().max(1))))
            else {
                break;
            };
            open.clear();
            budget.spend(edge.assignments.iter().map(|(_, value)| 2 * value.cost()).sum())?;
            let samples: Vec<_> =
                edge.assignments.iter().map(|(symbol, it)| (*symbol, self.evaluate(it))).collect();
            if samples.iter().any(|(_, sample)| sample.value.bits() > MAX_BITS) {
                break;
            }
            if matches!(self.graph.steps[edge.target], Step::Head) {
                let count = self.iterations.entry(edge.target).or_default();
                *count = if edge.end < edge.target { 0 } else { *count + 1 };
            }
            (node, is_real) = (edge.target, is_real && is_sure);
            self.clear_from(node);
            samples.into_iter().for_each(|(symbol, sample)| self.set(symbol, sample));
        }
        Ok(false)
    }

    fn restart(&mut self, run: usize) {
        self.clear_from(0);
        self.elements.clear();
        self.inputs.clear();
        self.iterations.clear();
        self.calls.clear();
        self.size = (2 + run / 4).min(20) << (run.trailing_zeros().saturating_sub(3) * 2).min(16);
        self.is_wide = run > SMALL_RUNS && matches!(run % 16, 6 | 8 | 12);
        self.is_steered = self.is_replayable && run % 3 == 2;
    }

    /// Notes what a step that is taken does besides, and tells whether the run is still sure.
    fn pass(&mut self, fork: &Fork<'a>, mut is_sure: bool) -> bool {
        if let Some((symbol, name)) = fork.result {
            let count = self.calls.entry(name).or_default();
            *count += usize::from(is_sure);
            self.results.insert(symbol, (name, *count));
        }
        for items in &fork.allocations {
            let sample = self.evaluate(items);
            is_sure &= sample.is_real && sample.value <= MAX_LENGTH.into();
        }
        is_sure
    }

    fn test(&mut self, guard: &Guard) -> (bool, bool) {
        let sample = self.evaluate(&guard.polynomial);
        (guard.relation.accepts(&sample.value), sample.is_real)
    }

    /// `None` if the step cannot be taken; otherwise, whether the real program surely takes it.
    fn take(&mut self, step: StepId, budget: &Budget) -> Counted<Option<bool>> {
        let (passes, is_real) = match &self.graph.steps[step] {
            Step::Guard(_, guard)
            | Step::Check(_, Check { condition: Condition::Holds(guard), .. }) => {
                budget.spend(guard.polynomial.term_count())?;
                self.steer(&guard.polynomial);
                self.test(guard)
            }
            Step::Fact(_, fact) => self.test(&Guard::new(fact.clone(), Relation::NonNegative)),
            Step::Check(_, Check { condition: Condition::Fits(value, ty), .. }) => {
                budget.spend(2 * value.term_count())?;
                let sample = self.evaluate(value);
                let (fits, is_sure) = self.fits(&sample.value, *ty);
                (fits || !sample.is_real, is_sure && sample.is_real)
            }
            Step::Check(_, Check { condition, .. }) => {
                (matches!(condition, Condition::Unknown), false)
            }
            Step::Doubt(_, doubt) => (true, matches!(doubt, Doubt::Callback(_) | Doubt::Output(_))),
            _ => (true, true),
        };
        Ok(passes.then_some(is_real))
    }

    /// `None` if the demand is met now; otherwise, whether the real program surely breaks it.
    pub fn breaks(&mut self, demand: &Demand) -> Option<bool> {
        let (holds, is_real) = match demand {
            Demand::Met | Demand::Stated(_) | Demand::Unknown => return None,
            Demand::Unreached => (false, true),
            Demand::Holds(guard) => {
                self.steer(&guard.polynomial);
                self.test(guard)
            }
            Demand::Fits(value, ty) => {
                let sample = self.evaluate(value);
                let (fits, is_sure) = self.fits(&sample.value, *ty);
                (fits, is_sure && sample.is_real)
            }
            Demand::Divisible(operands, ty) => {
                let [a, b] = operands.each_ref().map(|it| self.evaluate(it));
                let (fits, is_sure) = self.fits(&a.value.negated(), *ty);
                (fits || b.value != (-1).into(), is_sure && a.is_real && b.is_real)
            }
            Demand::BelowWidth(amount, ty) => {
                let (sample, int) = (self.evaluate(amount), self.graph.certain_int(*ty));
                let bits = i64::from(int.map_or(u128::BITS, |int| int.width.most()));
                (!sample.value.is_negative() && sample.value < bits.into(), sample.is_real)
            }
        };
        (!holds).then_some(is_real)
    }
}
