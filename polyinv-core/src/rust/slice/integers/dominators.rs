//! Which steps lie on every way to which others.

use crate::budget::{Budget, Counted};
use crate::rust::graph::{Edge, Graph, Step, StepId};
use std::collections::BTreeMap;

pub(super) struct Dominators<'a> {
    /// For each step, the last that lies on every way to it.
    parents: Vec<Option<StepId>>,
    /// A step lies on every way to those whose interval is within its own.
    intervals: Vec<[usize; 2]>,
    /// The edges into each join, and the one by which each loop is entered.
    pub entries: BTreeMap<StepId, Vec<&'a Edge>>,
}

impl<'a> Dominators<'a> {
    pub fn new(graph: &'a Graph, budget: &Budget) -> Counted<Self> {
        let mut entries = BTreeMap::<_, Vec<_>>::new();
        for edge in graph.edges.iter().filter(|it| it.end < it.target) {
            entries.entry(edge.target).or_default().push(edge);
        }
        let mut parents: Vec<_> = graph.steps.iter().map(Step::previous).collect();
        // A parent has a lower number than its child.
        for (&node, edges) in &entries {
            let (mut common, mut work) = (Some(edges[0].end), 0);
            for edge in &edges[1..] {
                let mut other = Some(edge.end);
                while common != other {
                    let later = if common > other { &mut common } else { &mut other };
                    (*later, work) = (later.and_then(|it| parents[it]), work + 1);
                }
            }
            budget.spend(work / 8)?;
            parents[node] = common;
        }
        let mut sizes = vec![1; parents.len()];
        for (step, parent) in parents.iter().enumerate().rev() {
            parent.iter().for_each(|&parent| sizes[parent] += sizes[step]);
        }
        let (mut intervals, mut free, mut next_root) = (Vec::new(), vec![0; parents.len()], 0);
        for (step, parent) in parents.iter().enumerate() {
            let slot = parent.map_or(&mut next_root, |parent| &mut free[parent]);
            let start = std::mem::replace(slot, *slot + sizes[step]);
            free[step] = start + 1;
            intervals.push([start, start + sizes[step]]);
        }
        Ok(Self { parents, intervals, entries })
    }

    pub fn parent(&self, step: StepId) -> Option<StepId> {
        self.parents[step]
    }

    /// Whether `earlier` lies on every way to `later`, or is that step.
    pub fn dominates(&self, earlier: StepId, later: StepId) -> bool {
        let [start, end] = self.intervals[earlier];
        (start..end).contains(&self.intervals[later][0])
    }

    /// The step, and those that lie on every way to it, the latest first.
    pub fn above(&self, step: StepId) -> impl Iterator<Item = StepId> {
        std::iter::successors(Some(step), |&it| self.parents[it])
    }

    /// The steps between a join's parent and its edges, with the children that each has among them.
    pub fn region(&self, join: StepId) -> BTreeMap<StepId, Vec<StepId>> {
        let mut children = BTreeMap::<_, Vec<_>>::new();
        children.extend(self.parents[join].map(|top| (top, Vec::new())));
        for edge in self.entries.get(&join).into_iter().flatten() {
            let mut below = None;
            for step in self.above(edge.end) {
                let is_known = children.contains_key(&step);
                children.entry(step).or_default().extend(below.replace(step));
                if is_known {
                    break;
                }
            }
        }
        children
    }
}
