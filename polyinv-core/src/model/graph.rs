//! The loops of a model, and its loop nests: the strongly connected components of its locations.

use super::{LocationId, Model, Transition};

pub(crate) struct Components {
    /// For each location, the number of its component.
    pub of: Vec<usize>,
    pub count: usize,
}

impl Components {
    pub fn new(model: &Model) -> Self {
        let arcs = model.transitions.iter().filter_map(|it| Some((it.from?.0, it.to?.0)));
        Self::of_graph(model.locations.len(), arcs)
    }

    /// Kosaraju's algorithm, without recursion. No arc leads to a component with a lower number.
    pub fn of_graph(size: usize, arcs: impl Iterator<Item = (usize, usize)>) -> Self {
        let (mut forward, mut backward) = (vec![Vec::new(); size], vec![Vec::new(); size]);
        for (from, to) in arcs {
            forward[from].push(to);
            backward[to].push(from);
        }
        let (mut finished, mut seen) = (Vec::new(), vec![false; size]);
        for root in 0..size {
            let mut path =
                if std::mem::replace(&mut seen[root], true) { Vec::new() } else { vec![root] };
            while let Some(&at) = path.last() {
                match forward[at].pop() {
                    Some(next) if !std::mem::replace(&mut seen[next], true) => path.push(next),
                    Some(_) => {}
                    None => finished.extend(path.pop()),
                }
            }
        }
        let mut components = Self { of: vec![usize::MAX; size], count: 0 };
        for root in finished.into_iter().rev() {
            if components.of[root] == usize::MAX {
                let mut pending = vec![root];
                while let Some(at) = pending.pop() {
                    if components.of[at] == usize::MAX {
                        components.of[at] = components.count;
                        pending.append(&mut backward[at]);
                    }
                }
                components.count += 1;
            }
        }
        components
    }

    /// Whether a transition stays within one component.
    pub fn is_internal(&self, transition: &Transition) -> bool {
        matches!((transition.from, transition.to), (Some(from), Some(to)) if self.of[from.0] == self.of[to.0])
    }
}

/// The loop at one head: the locations that lie on a way back to it and cannot be reached without it.
pub(crate) struct Body<'a> {
    pub model: &'a Model,
    pub head: LocationId,
    members: Vec<bool>,
}

impl<'a> Body<'a> {
    pub fn new(model: &'a Model, head: LocationId) -> Self {
        let mut outside = vec![false; model.locations.len()];
        let mut members = outside.clone();
        members[head.0] = true;
        spread(model, &mut outside, |t, outside| {
            t.to.filter(|&to| to != head && t.from.is_none_or(|from| outside[from.0]))
        });
        spread(model, &mut members, |t, members| {
            t.from.filter(|from| !outside[from.0] && t.to.is_some_and(|to| members[to.0]))
        });
        Self { model, head, members }
    }

    pub fn contains(&self, end: Option<LocationId>) -> bool {
        end.is_some_and(|location| self.members[location.0])
    }

    fn transitions(&self, from_inside: bool, to_inside: bool) -> Vec<&'a Transition> {
        let matches = |t: &&Transition| {
            self.contains(t.from) == from_inside && self.contains(t.to) == to_inside
        };
        self.model.transitions.iter().filter(matches).collect()
    }

    pub fn entries(&self) -> Vec<&'a Transition> {
        self.transitions(false, true)
    }

    pub fn steps(&self) -> Vec<&'a Transition> {
        self.transitions(true, true)
    }

    pub fn exits(&self) -> Vec<&'a Transition> {
        self.transitions(true, false)
    }

    /// Whether the head is the only location.
    pub fn is_simple(&self) -> bool {
        self.members.iter().filter(|&&member| member).count() == 1
    }

    pub fn variables(&self) -> usize {
        self.model.locations[self.head.0].variables.len()
    }
}

/// Marks the locations that `next` names, until it names no new one.
fn spread(
    model: &Model,
    marked: &mut [bool],
    next: impl Fn(&Transition, &[bool]) -> Option<LocationId>,
) {
    let mut changed = true;
    while std::mem::take(&mut changed) {
        for transition in &model.transitions {
            if let Some(location) = next(transition, marked) {
                changed |= !std::mem::replace(&mut marked[location.0], true);
            }
        }
    }
}
