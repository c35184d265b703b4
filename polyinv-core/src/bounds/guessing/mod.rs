//! Builds an invariant from what the samples have in common. There are far too many such guesses to
//! try all, so one is taken only when it rules out a state that stands in the way of the proof.

mod cells;

use super::admit::Candidates;
use super::samples::{Samples, State};
use super::system::System;
use super::wishes::Wishes;
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Outcome, Solver, unknown};
use crate::model::Formula;
use cells::Cells;
use std::collections::{BTreeMap, BTreeSet};

/// The work that one edge may take for one guess.
const STEP_UNITS: u64 = 150_000;

struct Guess {
    location: usize,
    formula: Formula,
    /// How many guesses there were when every edge was seen to keep it.
    rests_on: Option<usize>,
}

enum Step {
    Keeps,
    /// From this state of this location, if that is known.
    Breaks(Option<(usize, State)>),
}

pub(super) struct Guesser<'s, 'a> {
    system: &'s System<'a>,
    samples: &'s Samples,
    wishes: &'s Wishes,
    /// Of the equations that are guessed.
    degree: u32,
    cells: BTreeMap<usize, Cells<'s>>,
    premises: BTreeMap<usize, Option<Solver<'a>>>,
    /// The goal, and then each guess after the one that needed it.
    guesses: Vec<Guess>,
    failed: BTreeSet<(usize, Formula)>,
}

impl<'s, 'a> Guesser<'s, 'a> {
    pub fn new(
        system: &'s System<'a>,
        samples: &'s Samples,
        wishes: &'s Wishes,
        degree: u32,
    ) -> Self {
        let (cells, premises, guesses, failed) = Default::default();
        Self { system, samples, wishes, degree, cells, premises, guesses, failed }
    }

    /// Formulas that seem to be inductive, the goal among them.
    pub fn run(
        &mut self,
        location: usize,
        goal: &Formula,
        budget: &Budget,
    ) -> Counted<Option<Candidates>> {
        self.guesses = vec![Guess { location, formula: goal.clone(), rests_on: None }];
        while let Some(at) = self.guesses.iter().rposition(|it| it.rests_on.is_none()) {
            let Step::Breaks(source) = self.steps_into(at, budget)? else {
                self.guesses[at].rests_on = Some(self.guesses.len());
                continue;
            };
            if let Some((location, state)) = source
                && let Some(formula) = self.against(location, &state, budget)?
            {
                self.guesses.push(Guess { location, formula, rests_on: None });
                continue;
            }
            self.failed.extend(self.guesses.drain(at..).next().map(|it| (it.location, it.formula)));
            self.guesses.iter_mut().for_each(|it| it.rests_on = it.rests_on.filter(|&it| it <= at));
        }
        let mut all = Candidates::new();
        self.guesses.drain(..).for_each(|it| all.entry(it.location).or_default().push(it.formula));
        Ok(Some(all).filter(|it| !it.is_empty()))
    }

    fn against(
        &mut self,
        location: usize,
        state: &State,
        budget: &Budget,
    ) -> Counted<Option<Formula>> {
        let cells = match self.cells.entry(location) {
            std::collections::btree_map::Entry::Occupied(it) => it.into_mut(),
            std::collections::btree_map::Entry::Vacant(it) => {
                let samples = (location, self.samples.at(location));
                let wishes =
                    (&self.wishes.forms[location][..], &self.wishes.congruences[location][..]);
                it.insert(Cells::new(self.system, samples, wishes, self.degree, budget)?)
            }
        };
        let is_new = |formula: &Formula| {
            self.guesses.iter().all(|it| it.location != location || it.formula != *formula)
                && !self.failed.contains(&(location, formula.clone()))
        };
        cells.against(state, &is_new, budget)
    }

    fn steps_into(&mut self, at: usize, budget: &Budget) -> Counted<Step> {
        for &edge in &self.system.edges_into[self.guesses[at].location] {
            if !self.premises.contains_key(&edge) {
                self.premises.insert(edge, self.system.premises_with(edge, true, &[], budget)?);
            }
            budget.spend(1)?;
            let step = budget.keeping(budget.remaining().saturating_sub(STEP_UNITS), |budget| {
                self.step(edge, at, budget)
            });
            match step {
                Ok(Step::Keeps) => {}
                Err(end) if budget.remaining() < STEP_UNITS => return Err(end),
                step => return Ok(step.unwrap_or(Step::Breaks(None))),
            }
        }
        Ok(Step::Keeps)
    }

    fn step(&self, edge: usize, at: usize, budget: &Budget) -> Counted<Step> {
        let Some(premises) = &self.premises[&edge] else { return Ok(Step::Keeps) };
        let (edge, guess) = (&self.system.edges[edge], &self.guesses[at].formula);
        let after = guess.compose(&edge.effect.images, budget)?;
        if edge.from == Some(edge.to) && after == *guess {
            return Ok(Step::Keeps);
        }
        let mut solver = premises.branch(budget)?;
        for it in self.guesses.iter().filter(|it| Some(it.location) == edge.from) {
            solver.assume_formula(&it.formula, budget)?;
        }
        let effort = if self.degree > 1 { Effort::PRODUCTS } else { Effort::INTEGERS };
        let (negation, _) = solver.negation(&after, budget)?;
        solver.assume_first(&negation, budget)?;
        let Outcome::Open(branch) = solver.refute(effort, budget)? else { return Ok(Step::Keeps) };
        let point = branch.point();
        let value = |it| point.value(unknown(it)).floor_over(&point.denominator);
        Ok(Step::Breaks(
            edge.from.map(|from| (from, (0..edge.effect.sources).map(value).collect())),
        ))
    }
}
