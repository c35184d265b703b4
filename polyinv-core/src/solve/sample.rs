//! Collects reachable states by seeded random runs.
//!
//! A relation can need many runs to refute it, or one long run. So the lengths follow the ruler
//! sequence 1, 2, 1, 4, 1, 2, 1, 8, which has `n` runs of length `m / n` for every `n`.

use super::evaluator::INEXACT;
use super::machine::{Machine, State, Taken};
use crate::algebra::Monomial;
use crate::budget::{Budget, Counted};
use crate::model::{Components, Model};
use crate::random::Random;

const MAX_WAYS_OUT: usize = 256;

/// States of one location, modulo a prime.
#[derive(Clone, Default)]
pub(super) struct Points {
    pub variables: usize,
    pub count: usize,
    values: Vec<u32>,
    /// `None` where no guard needs them.
    exact: Option<Vec<i64>>,
}

impl Points {
    pub fn new(variables: usize, keeps_exact: bool) -> Self {
        Self { variables, exact: keeps_exact.then(Vec::new), ..Self::default() }
    }

    #[inline(always)]
    pub fn get(&self, index: usize) -> &[u32] {
        self.values.as_slice().split_at(index * self.variables).1
    }

    #[inline(always)]
    pub fn push(&mut self, state: &State) {
        self.values.extend_from_slice(state.residues.split_at(self.variables).0);
        if let Some(exact) = &mut self.exact {
            exact.extend_from_slice(state.exact.split_at(self.variables).0);
        }
        self.count += 1;
    }

    pub fn load(&self, index: usize, state: &mut State) {
        let range = index * self.variables..(index + 1) * self.variables;
        self.values[range.clone()].clone_into(&mut state.residues);
        match &self.exact {
            Some(exact) => exact[range].clone_into(&mut state.exact),
            None => state.exact = vec![INEXACT; self.variables],
        }
    }

    pub fn append(&mut self, other: &Self) {
        self.values.extend_from_slice(&other.values);
        self.exact =
            self.exact.take().zip(other.exact.as_deref()).map(|(own, more)| [&own, more].concat());
        self.count += other.count;
    }
}

/// How much to sample.
#[derive(Clone, Copy)]
pub(super) struct Demand {
    /// The most monomials that the states of one location must tell apart.
    pub monomials: usize,
    pub degree: u32,
    /// 0 at first; each later round is another draw, and a larger one.
    pub round: u32,
}

/// The moves out of one location.
#[derive(Clone, Default)]
struct Choices {
    /// Those that stay in the loop nest, rare ones and others.
    rare: Vec<usize>,
    common: Vec<usize>,
    leaving: Vec<usize>,
}

#[derive(Clone, Default)]
struct Nest {
    exits: usize,
    /// How often a run gave up waiting for a rare guard, and the longest wait that ended well.
    failures: usize,
    longest_wait: usize,
    ways_out: Vec<(usize, State)>,
}

struct Sampler<'a> {
    machine: &'a Machine,
    budget: &'a Budget,
    demand: Demand,
    random: Random,
    points: Vec<Points>,
    /// Visits to each location in this run.
    visits: Vec<usize>,
    weights: Vec<usize>,
    spread: usize,
    steps_left: usize,
    /// Sampling ends when the budget is down to this. Too few states cost completeness, and nothing else.
    reserve: u64,
    /// Whether any run could have gone another way.
    has_chosen: bool,
}

pub(super) fn sample(
    model: &Model,
    machine: &Machine,
    demand: Demand,
    budget: &Budget,
) -> Counted<Vec<Points>> {
    let components = Components::new(model);
    let (mut choices, mut starts) = (vec![Choices::default(); model.locations.len()], Vec::new());
    let mut nests = vec![Nest::default(); components.count];
    let mut inputs = 0;
    for (index, transition) in model.transitions.iter().enumerate() {
        let is_internal = components.is_internal(transition);
        if !is_internal {
            // A product of inputs has monomials of its own.
            inputs += transition.fresh
                + transition.updates.iter().filter(|update| update.degree() > 1).count();
        }
        match transition.from {
            None => starts.push(index),
            Some(from) if !is_internal => {
                choices[from.0].leaving.push(index);
                nests[components.of[from.0]].exits += 1;
            }
            Some(from) if machine.moves[index].is_rare() => choices[from.0].rare.push(index),
            Some(from) => choices[from.0].common.push(index),
        }
    }
    let effort = 1 << (2 * demand.round);
    // Where one loop follows another, the time of leaving is an input too, and one of high degree.
    let distinct = if components.count > 1 {
        demand.monomials
    } else {
        Monomial::count(inputs, demand.degree).min(demand.monomials)
    };
    let is_guarded = machine.moves.iter().any(|step| step.is_rare());
    let runs = distinct + distinct / 4 + 6 + 3 * starts.len();
    let mut sampler = Sampler {
        machine,
        budget,
        demand,
        random: Random::new(machine.prime.into()),
        points: model
            .locations
            .iter()
            .map(|l| Points::new(l.variables.len(), is_guarded))
            .collect(),
        visits: vec![0; model.locations.len()],
        weights: vec![1; model.transitions.len()],
        spread: 0,
        steps_left: effort * (4000 + 20 * demand.monomials * model.locations.len()),
        reserve: budget.remaining() / 3 * 2,
        has_chosen: starts.len() > 1,
    };
    for run in 0..runs << demand.round {
        sampler.reroll(run);
        let mut state = State::default();
        let mut next =
            sampler.choose(&starts, &mut State::default(), &mut state).map(|at| (at, state));
        while let Some((at, state)) = next {
            let nest = components.of[at];
            let rounds = match run {
                0 => demand.monomials + if demand.round == 0 { 16 } else { 256 * effort },
                _ => {
                    let variety = if nests[nest].exits > 0 && inputs < 2 { run % 12 } else { 0 };
                    let ruler = (demand.monomials << (run + 3 * nest).trailing_zeros()) / runs;
                    (demand.degree as usize + 1 + variety + ruler) << demand.round
                }
            };
            next = sampler.stay(&choices, &mut nests[nest], at, state, rounds)?;
            // A run that finds no way out goes on from an earlier one's, so later loops are not starved.
            match (&next, &mut nests[nest].ways_out) {
                (Some(way), ways) if ways.len() < MAX_WAYS_OUT && is_guarded => {
                    ways.push(way.clone())
                }
                (None, ways) if !ways.is_empty() => {
                    next = Some(ways[sampler.random.below(ways.len())].clone())
                }
                _ => {}
            }
        }
        if !sampler.has_chosen || sampler.steps_left == 0 {
            break;
        }
    }
    Ok(sampler.points)
}

impl Sampler<'_> {
    /// Each run favours other branches, and another size of small inputs.
    fn reroll(&mut self, run: usize) {
        self.visits.fill(0);
        for weight in &mut self.weights {
            *weight = 1 << self.random.below(4);
        }
        self.spread = [7, 3, 12, 5, 24][run % 5] + self.demand.degree as usize / 2;
    }

    /// Goes round a loop nest so many times, and returns the way out that the run goes on from.
    fn stay(
        &mut self,
        choices: &[Choices],
        nest: &mut Nest,
        head: usize,
        mut state: State,
        rounds: usize,
    ) -> Counted<Option<(usize, State)>> {
        let effort = 1 << (2 * self.demand.round);
        let patience = if nest.failures < 2 { 48 * effort } else { 2 * nest.longest_wait + 8 };
        let leave_after = if self.random.one_in(8) { 0 } else { self.random.below(rounds + 1) };
        let (mut at, mut next, mut exit) = (head, State::default(), None);
        let (mut done, mut waited, mut notable, mut wants_exit) = (0, 0, 0usize, true);
        loop {
            self.record(at, &state, notable > 0, rounds)?;
            let here = &choices[at];
            if nest.exits > 0 {
                for &index in &here.leaving {
                    let is_rare = self.machine.moves[index].is_rare();
                    let is_due = is_rare
                        || (wants_exit && done >= leave_after && self.random.one_in(nest.exits));
                    self.has_chosen |= !is_rare;
                    if is_due && self.take(index, &mut state, &mut next) != Taken::No {
                        wants_exit &= is_rare;
                        self.has_chosen |= exit.is_some();
                        if exit.is_none() || self.random.one_in(2) {
                            exit = Some((self.machine.moves[index].target, next.clone()));
                        }
                    }
                }
            }
            if done >= rounds && (exit.is_some() || nest.exits == 0) {
                nest.longest_wait = nest.longest_wait.max(waited);
                return Ok(exit);
            }
            if waited > patience || self.steps_left == 0 {
                nest.failures += 1;
                return Ok(exit);
            }
            let mut target = None;
            if !here.rare.is_empty() && (here.common.is_empty() || !self.random.one_in(16)) {
                target = self.choose(&here.rare, &mut state, &mut next);
                self.has_chosen = true;
            }
            notable = if target.is_some() { 3 } else { notable.saturating_sub(1) };
            let Some(target) = target.or_else(|| self.choose(&here.common, &mut state, &mut next))
            else {
                let forced =
                    self.choose(&here.leaving, &mut state, &mut next).map(|target| (target, next));
                return Ok(forced.or(exit));
            };
            std::mem::swap(&mut state, &mut next);
            (at, waited) = (target, waited + 1);
            if at == head && done < rounds {
                nest.longest_wait = nest.longest_wait.max(waited);
                (done, waited) = (done + 1, 0);
            }
        }
    }

    /// Keeps a run's first visits and those just after a rare guard, and ever fewer of the others.
    #[inline(always)]
    fn record(&mut self, at: usize, state: &State, is_notable: bool, rounds: usize) -> Counted<()> {
        self.visits[at] += 1;
        let (visits, quota) = (self.visits[at], 2 * rounds.min(self.demand.monomials + 16));
        let points = &mut self.points[at];
        self.budget.spend(1 + points.variables / 8)?;
        if visits <= quota
            || self.random.below(visits) < if is_notable { 8 * quota } else { quota / 2 }
        {
            points.push(state);
        }
        Ok(())
    }

    #[inline(always)]
    fn take(&mut self, index: usize, state: &mut State, next: &mut State) -> Taken {
        let step = &self.machine.moves[index];
        self.steps_left = self.steps_left.saturating_sub(1);
        self.has_chosen |= step.fresh() > 0;
        if self.budget.spend(step.cost).is_err() || self.budget.remaining() < self.reserve {
            self.steps_left = 0;
        }
        self.machine.draw(index, state, &mut self.random, self.spread);
        self.machine.apply(index, state, next)
    }

    /// Takes one of the moves that are enabled, by preference one that keeps values exact.
    fn choose(&mut self, moves: &[usize], state: &mut State, next: &mut State) -> Option<usize> {
        let mut first = 0;
        if moves.len() > 1 {
            self.has_chosen = true;
            // The heavier of two draws: a bias that costs the same for any number of moves.
            let (a, b) = (self.random.below(moves.len()), self.random.below(moves.len()));
            let (weight_a, weight_b) = (self.weights[moves[a]], self.weights[moves[b]]);
            first = if self.random.below(weight_a + weight_b) < weight_a { a } else { b };
        }
        let (mut blurred, mut tried) = (None, 0);
        while tried < moves.len() && (blurred.is_none() || tried < 8) {
            let index = moves[(first + tried) % moves.len()];
            match self.take(index, state, next) {
                Taken::No => {}
                Taken::Blurred if moves.len() > 1 && !self.random.one_in(8) => {
                    blurred = blurred.or(Some(index))
                }
                _ => return Some(self.machine.moves[index].target),
            }
            tried += 1;
        }
        blurred
            .filter(|&index| self.take(index, state, next) != Taken::No)
            .map(|index| self.machine.moves[index].target)
    }
}
