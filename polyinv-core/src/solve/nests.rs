//! How a loop nest changes its variables, which hints at the degree of its equations.

use crate::algebra::{Field, Polynomial};
use crate::model::{Components, Model, Transition};
use std::collections::BTreeSet;

/// Variables, by the names that a nest's locations share.
pub(super) type Names<'a> = BTreeSet<&'a str>;

/// A variable that gets a new value, with that value and its variables.
type Change<'a> = (&'a str, &'a Polynomial, Vec<usize>);

pub(super) struct Nest<'a> {
    pub locations: Vec<usize>,
    rounds: Vec<Round<'a>>,
}

/// What one transition inside a nest changes.
struct Round<'a> {
    /// The variables that it starts from. Those after them are fresh.
    sources: &'a [String],
    changes: Vec<Change<'a>>,
}

impl<'a> Round<'a> {
    fn new(model: &'a Model, transition: &'a Transition) -> Self {
        let sources = model.names(transition.from);
        let all = model.names(transition.to).iter().zip(&transition.updates);
        let changes = all
            .filter(|(name, value)| {
                value.as_variable().and_then(|it| sources.get(it)) != Some(name)
            })
            .map(|(name, value)| (name.as_str(), value, value.variables()));
        Self { sources, changes: changes.collect() }
    }

    fn name(&self, variable: usize) -> Option<&'a str> {
        self.sources.get(variable).map(String::as_str)
    }

    /// Whether a fresh value goes into one computation at most, so that nothing can cancel it.
    fn is_noise(&self, variable: usize) -> bool {
        let computed = self.changes.iter().filter(|it| it.1.as_variable().is_none());
        variable >= self.sources.len() && computed.filter(|it| it.2.contains(&variable)).count() < 2
    }

    /// Whether each of two variables is computed from the other, as in a linear recurrence.
    fn feeds_back(&self, name: &str, from: &str) -> bool {
        let uses = |it: &[usize]| it.iter().any(|&it| self.name(it) == Some(name));
        name != from && self.changes.iter().any(|it| it.0 == from && uses(&it.2))
    }
}

impl<'a> Nest<'a> {
    pub fn all(model: &'a Model) -> Vec<Self> {
        let components = Components::new(model);
        let empty = |_| Self { locations: Vec::new(), rounds: Vec::new() };
        let mut nests = Vec::from_iter((0..components.count).map(empty));
        components.of.iter().enumerate().for_each(|(at, &nest)| nests[nest].locations.push(at));
        for it in model.transitions.iter().filter(|it| components.is_internal(it)) {
            it.to
                .iter()
                .for_each(|to| nests[components.of[to.0]].rounds.push(Round::new(model, it)));
        }
        nests
    }

    fn changes(&self) -> impl Iterator<Item = (&Round<'a>, &Change<'a>)> {
        self.rounds.iter().flat_map(|round| round.changes.iter().map(move |it| (round, it)))
    }

    /// The variables that unknown values go into, with nothing to cancel them.
    fn noisy(&self) -> Names<'a> {
        let mut noisy = Names::new();
        loop {
            let before = noisy.len();
            for (round, (name, _, used)) in self.changes() {
                let is_noisy = |&it: &usize| {
                    round.name(it).map_or_else(|| round.is_noise(it), |it| noisy.contains(it))
                };
                noisy.extend(used.iter().any(is_noisy).then_some(*name));
            }
            if noisy.len() == before {
                break;
            }
        }
        noisy
    }

    /// Whether each variable that is not noisy gets only constants, and other variables plus constants.
    pub fn only_counts(&self) -> bool {
        let is_count = |(_, value, used): &Change| {
            used.is_empty()
                || (used.len() == 1
                    && value.degree() == 1
                    && value.leading().is_some_and(|it| it.1.is_one() || it.1.negated().is_one()))
        };
        let noisy = self.noisy();
        self.changes().all(|(_, it)| noisy.contains(it.0) || is_count(it))
    }

    /// The variables that are computed from a product of changing values or from each other, and from no noise.
    pub fn mixed(&self) -> Names<'a> {
        let moving: Names = self.changes().map(|it| it.1.0).collect();
        // An equation for a variable that no round reads would only restate its assignment.
        let read: Names = self
            .changes()
            .flat_map(|(round, it)| it.2.iter().filter_map(|&it| round.name(it)))
            .collect();
        let noisy = self.noisy();
        let mixes = |round: &Round, name: &str, value: &Polynomial| {
            let moves = |it: usize| round.name(it).is_some_and(|it| moving.contains(it));
            value.terms().any(|(monomial, _)| {
                let changing =
                    monomial.powers().filter(|it| moves(it.0) || round.name(it.0).is_none());
                let mut sources = monomial.powers().filter_map(|it| round.name(it.0));
                (changing.map(|it| it.1).sum::<u32>() > 1
                    && monomial.powers().any(|it| moves(it.0)))
                    || (value.term_count() > 1 && sources.any(|from| round.feeds_back(name, from)))
            })
        };
        self.changes()
            .filter(|(round, (name, value, _))| !noisy.contains(name) && mixes(round, name, value))
            .map(|it| it.1.0)
            .filter(|name| read.contains(name))
            .collect()
    }
}
