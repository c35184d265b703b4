//! The loops of a system, how they nest, and what one round of each does to its variables.

use super::system::{Edge, System};
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::decide::{Form, Unknown, variable_of};
use crate::model::Components;
use std::collections::BTreeMap;

const MAX_NESTING: usize = 64;
/// The most ways round a loop that are looked at, and the most edges that are followed for them.
const MAX_ROUNDS: usize = 24;
const MAX_FOLLOWED: usize = 96;

pub(super) enum Part {
    Point(usize),
    /// With the parts of its body besides the head.
    Loop(Circuit, Vec<Part>),
}

/// A loop.
pub(super) struct Circuit {
    pub head: usize,
    /// Ascending, with the head.
    pub members: Vec<usize>,
    /// For each member's variables, the head's variable whose value it has kept since the round began.
    pub copies: BTreeMap<usize, Vec<Option<usize>>>,
    /// For the head's variables, whether every round leaves them as they are.
    pub is_fixed: Vec<bool>,
}

impl Part {
    pub fn members(&self) -> &[usize] {
        match self {
            Self::Point(location) => std::slice::from_ref(location),
            Self::Loop(circuit, _) => &circuit.members,
        }
    }

    /// Its loops, each before those inside it.
    pub fn circuits(&self) -> Vec<&Circuit> {
        match self {
            Self::Point(_) => Vec::new(),
            Self::Loop(circuit, body) => {
                [circuit].into_iter().chain(body.iter().flat_map(Self::circuits)).collect()
            }
        }
    }
}

impl Circuit {
    pub fn new(
        system: &System,
        head: usize,
        members: Vec<usize>,
        budget: &Budget,
    ) -> Counted<Self> {
        let own = (0..system.widths[head]).map(Some).collect();
        let (mut copies, mut pending) =
            (BTreeMap::<_, Vec<Option<usize>>>::from([(head, own)]), vec![head]);
        let mut is_fixed = vec![true; system.widths[head]];
        let is_member = |it: Option<usize>| it.is_some_and(|it| members.binary_search(&it).is_ok());
        for &member in members.iter().filter(|&&it| it != head) {
            if system.edges_into[member].iter().any(|&edge| !is_member(system.edges[edge].from)) {
                copies.insert(member, vec![None; system.widths[member]]);
                pending.push(member);
            }
        }
        while let Some(at) = pending.pop() {
            for edge in system.edges_from[at]
                .iter()
                .map(|&it| &system.edges[it])
                .filter(|it| is_member(Some(it.to)))
            {
                budget.spend(1 + edge.effect.updates.len() / 2)?;
                let source = |update: &Form| *copies[&at].get(update.as_variable()?)?;
                let mut passed: Vec<_> = edge.effect.updates.iter().map(source).collect();
                if edge.to == head {
                    is_fixed
                        .iter_mut()
                        .zip(passed)
                        .enumerate()
                        .for_each(|(own, (it, copy))| *it &= copy == Some(own));
                    continue;
                }
                let known = copies.get(&edge.to);
                passed
                    .iter_mut()
                    .zip(known.into_iter().flatten())
                    .for_each(|(new, old)| *new = new.filter(|_| new == old));
                if known != Some(&passed) {
                    copies.insert(edge.to, passed);
                    pending.push(edge.to);
                }
            }
        }
        Ok(Self { head, members, copies, is_fixed })
    }

    pub fn contains(&self, location: Option<usize>) -> bool {
        location.is_some_and(|it| self.members.binary_search(&it).is_ok())
    }

    pub fn is_simple(&self) -> bool {
        self.members.len() == 1
    }

    pub fn varying(&self) -> impl Iterator<Item = usize> + Clone + '_ {
        (0..self.is_fixed.len()).filter(|&it| !self.is_fixed[it])
    }

    pub fn varies(&self, unknown: Unknown, system: &System) -> bool {
        !system.products.has_only(unknown, |it| self.is_fixed.get(it) == Some(&true))
    }

    /// The edges into the head from the body, or from outside it.
    pub fn edges_into_head(&self, system: &System, are_back: bool) -> Vec<usize> {
        let all = system.edges_into[self.head].iter().copied();
        all.filter(|&edge| self.contains(system.edges[edge].from) == are_back).collect()
    }

    /// The edges from a member that stay in the loop.
    pub fn edges_within<'s>(
        &'s self,
        member: usize,
        system: &'s System,
    ) -> impl Iterator<Item = &'s Edge> {
        let all = system.edges_from[member].iter().map(|&it| &system.edges[it]);
        all.filter(|it| self.contains(Some(it.to)))
    }

    /// A form in a member's variables, as one in the head's when the round began.
    pub fn at_head(&self, member: usize, form: &Form, system: &System) -> Option<Form> {
        let copies = self.copies.get(&member)?;
        let copy = |variable: usize| *copies.get(variable)?;
        form.unknowns()
            .all(|it| system.products.has_only(it, |it| copy(it).is_some()))
            .then(|| system.products.renamed(form, |it| copy(it).unwrap_or(0)))
    }

    /// The forms that the guards in the body compare with zero, as far as they are in the head's variables.
    pub fn tests(&self, system: &System) -> Vec<Form> {
        let mut tests = Vec::new();
        for &member in &self.members {
            for guard in
                system.edges_from[member].iter().flat_map(|&it| &system.edges[it].effect.guards)
            {
                guard.each_form(&mut |form| tests.extend(self.at_head(member, form, system)));
            }
        }
        tests.retain(|form| !form.is_constant());
        tests.sort();
        tests.dedup();
        tests
    }

    /// Some ways from the head back to it that pass inner loops by. Each has its last edge, and
    /// the new values that are linear in the old ones.
    pub fn rounds(
        &self,
        system: &System,
        budget: &Budget,
    ) -> Counted<Vec<(usize, Vec<Option<Form>>)>> {
        let start: Vec<_> = (0..self.is_fixed.len()).map(|it| Some(Form::variable(it))).collect();
        let (mut pending, mut rounds, mut followed) =
            (vec![(vec![self.head], start)], Vec::new(), 0);
        while let Some((path, values)) =
            pending.pop().filter(|_| rounds.len() < MAX_ROUNDS && followed < MAX_FOLLOWED)
        {
            for &index in &system.edges_from[path[path.len() - 1]] {
                let edge = &system.edges[index];
                if !self.contains(Some(edge.to)) || path[1..].contains(&edge.to) {
                    continue;
                }
                budget.spend(2 * edge.effect.updates.len())?;
                let value = |it| values.get(variable_of(it)?)?.as_ref();
                let next = edge.effect.updates.iter().map(|update| {
                    update
                        .unknowns()
                        .all(|it| value(it).is_some())
                        .then(|| update.substituted(value))
                });
                followed += 1;
                if edge.to == self.head {
                    rounds.push((index, next.collect()));
                } else {
                    pending.push(([&path[..], &[edge.to]].concat(), next.collect()));
                }
            }
        }
        Ok(rounds)
    }
}

impl System<'_> {
    /// Of some locations, ascending. No edge leads to an earlier part.
    pub(super) fn parts(&self, locations: &[usize], budget: &Budget) -> Counted<Vec<Part>> {
        self.parts_within(locations, MAX_NESTING, budget)
    }

    fn parts_within(
        &self,
        locations: &[usize],
        nesting: usize,
        budget: &Budget,
    ) -> Counted<Vec<Part>> {
        budget.spend(locations.iter().map(|&it| 2 + self.edges_from[it].len()).sum())?;
        // Searching from the last location first keeps independent parts in their own order.
        let last = locations.len().saturating_sub(1);
        let number = |location: usize| locations.binary_search(&location).ok().map(|at| last - at);
        let arcs = locations.iter().flat_map(|&it| &self.edges_from[it]).map(|&it| &self.edges[it]);
        let components = Components::of_graph(
            locations.len(),
            arcs.filter_map(|it| Some((number(it.from?)?, number(it.to)?))),
        );
        let mut groups = vec![Vec::new(); components.count];
        locations
            .iter()
            .enumerate()
            .for_each(|(at, &it)| groups[components.of[last - at]].push(it));
        let part = |members: Vec<usize>| {
            let sources = |it: usize| self.edges_into[it].iter().map(|&edge| self.edges[edge].from);
            if let [only] = members[..]
                && sources(only).all(|from| from != Some(only))
            {
                return Ok(Part::Point(only));
            }
            let is_entered = |&it: &usize| {
                sources(it)
                    .any(|from| from.is_none_or(|from| members.binary_search(&from).is_err()))
            };
            let head = members.iter().copied().find(is_entered).unwrap_or(members[0]);
            let body: Vec<_> = members.iter().copied().filter(|&it| it != head).collect();
            let body =
                self.parts_within(&body, nesting.checked_sub(1).ok_or(OutOfBudget)?, budget)?;
            Ok(Part::Loop(Circuit::new(self, head, members, budget)?, body))
        };
        groups.into_iter().map(part).collect()
    }
}
