//! One run that is steered along given moves. Where an equality guard is in the way, it changes an
//! earlier input or the count of a jump so that the guard holds.

use super::evaluator::{Evaluator, INEXACT};
use super::machine::{Machine, State, Taken};
use super::sample::Points;
use crate::budget::{Budget, Counted};
use crate::random::Random;

/// How far back, and at how many inputs, a walk looks to meet a guard.
const MAX_LOOKBACK: usize = 16;
const MAX_PROBES: usize = 6;
/// The most jumps in a row towards one guard.
const MAX_JUMPS: usize = 3;

/// The moves at one location.
#[derive(Clone, Default)]
pub(super) struct Ways {
    pub jumps: Vec<usize>,
    /// The model's moves from here that stay in the loop nest.
    pub onward: Vec<usize>,
}

/// The sizes of one walk.
#[derive(Clone, Copy, Default)]
pub(super) struct Gait {
    /// Of small inputs and counts.
    pub spread: usize,
    /// Whether some inputs exceed the guards' constants, so that a loop up to one gets past those.
    pub is_wide: bool,
    /// The most moves that are spent waiting for a guard.
    pub patience: usize,
}

pub(super) struct Walk<'a> {
    machine: &'a Machine,
    ways: &'a [Ways],
    budget: &'a Budget,
    pub random: &'a mut Random,
    gait: Gait,
    moves: Vec<usize>,
    /// The state before each move, with its fresh values, and then the present one. The rest is spare.
    states: Vec<State>,
    drafts: Vec<State>,
}

impl<'a> Walk<'a> {
    pub fn new(
        machine: &'a Machine,
        ways: &'a [Ways],
        random: &'a mut Random,
        budget: &'a Budget,
    ) -> Self {
        let (moves, states, drafts) = (Vec::new(), vec![State::default()], Vec::new());
        Self { machine, ways, budget, random, gait: Gait::default(), moves, states, drafts }
    }

    /// Begins at a sampled state, or else before the start.
    pub fn begin(&mut self, origin: Option<(&Points, usize)>, gait: Gait) {
        self.moves.clear();
        self.gait = gait;
        if let Some((points, index)) = origin {
            points.load(index, &mut self.states[0]);
        }
    }

    pub fn state(&self) -> &State {
        &self.states[self.moves.len()]
    }

    /// Takes a move from the present location, after whatever it takes to enable it.
    pub fn reach(&mut self, index: usize) -> Counted<bool> {
        let Some(source) = self.machine.moves[index].source else {
            return Ok(self.take(index)? || self.take(index)?);
        };
        let mut at = source;
        for _ in 0..=self.gait.patience {
            if at == source && self.approach(index, source)? {
                return Ok(true);
            }
            let Some(next) = self.wander(at)? else { break };
            at = next;
        }
        Ok(false)
    }

    /// Takes a move if it is enabled.
    pub fn take(&mut self, index: usize) -> Counted<bool> {
        let (machine, now) = (self.machine, self.moves.len());
        self.draw(index);
        let step = &machine.moves[index];
        for input in step.inputs().filter(|_| self.gait.is_wide && !step.is_jump) {
            if self.random.one_in(3) {
                self.states[now].set(input, machine.large_value(self.random), machine.prime);
            }
        }
        self.take_as_drawn(index)
    }

    fn draw(&mut self, index: usize) {
        self.machine.draw(index, &mut self.states[self.moves.len()], self.random, self.gait.spread);
    }

    fn take_as_drawn(&mut self, index: usize) -> Counted<bool> {
        if self.states.len() < self.moves.len() + 2 {
            self.states.push(State::default());
        }
        self.budget.spend(2 * self.machine.moves[index].cost)?;
        let (before, after) = self.states.split_at_mut(self.moves.len() + 1);
        let taken = self.machine.apply(index, &mut before[self.moves.len()], &mut after[0]);
        self.moves.extend((taken != Taken::No).then_some(index));
        Ok(taken != Taken::No)
    }

    /// Takes some move that stays in the nest, and returns its target.
    fn wander(&mut self, at: usize) -> Counted<Option<usize>> {
        let onward = &self.ways[at].onward;
        let first = self.random.below(onward.len().max(1));
        for &index in onward.iter().cycle().skip(first).take(onward.len().min(8)) {
            if self.approach(index, at)? {
                return Ok(Some(self.machine.moves[index].target));
            }
        }
        Ok(None)
    }

    /// Takes a move as things are, or after a jump, or with an earlier input changed.
    pub fn approach(&mut self, index: usize, at: usize) -> Counted<bool> {
        if self.take(index)? {
            return Ok(true);
        }
        if !self.machine.moves[index].is_rare() {
            return Ok(false);
        }
        // Longer jumps come later in the list, and must be taken first.
        let jumps = &self.ways[at].jumps;
        let mut chosen = MAX_JUMPS;
        for (position, &jump) in jumps.iter().enumerate().rev() {
            if self.random.below(position + 1) < chosen {
                chosen -= 1;
                if self.jump_towards(jump, index)? && self.take(index)? {
                    return Ok(true);
                }
            }
        }
        self.draw(index);
        self.mend(index)
    }

    /// Takes a jump as far as it can go without passing a guard of `goal`, if it leads there at all.
    fn jump_towards(&mut self, jump: usize, goal: usize) -> Counted<bool> {
        let (machine, at) = (self.machine, self.moves.len());
        let count = machine.moves[jump].count();
        self.draw(jump);
        self.states[at].set(count, 0, machine.prime);
        if !self.take_as_drawn(jump)? {
            return Ok(false);
        }
        self.draw(goal);
        for guard in &machine.moves[goal].rare {
            if let Some((miss, slope)) = self.probe(guard, at, count)?
                && miss.signum() != slope.signum()
                && self.replay(at, count, -miss / slope, Machine::apply)?
            {
                self.adopt_draft(at);
                return Ok(true);
            }
        }
        self.moves.pop();
        Ok(false)
    }

    /// Takes a move whose fresh values are drawn, by changing inputs of earlier moves.
    fn mend(&mut self, index: usize) -> Counted<bool> {
        for guard in &self.machine.moves[index].rare {
            if guard.exact(&self.state().exact) != 0 && !self.meet(guard)? {
                return Ok(false);
            }
        }
        self.take_as_drawn(index)
    }

    /// Solves a guard for one of the latest inputs. It is taken to be linear in that, and then checked.
    fn meet(&mut self, guard: &Evaluator) -> Counted<bool> {
        let (machine, now, mut probes) = (self.machine, self.moves.len(), 0..MAX_PROBES);
        for at in (now.saturating_sub(MAX_LOOKBACK)..now).rev() {
            for (input, _) in machine.moves[self.moves[at]].inputs().rev().zip(&mut probes) {
                if let Some((miss, slope)) = self.probe(guard, at, input)?
                    && miss % slope == 0
                    && let Some(root) = self.states[at].exact[input].checked_sub(miss / slope)
                    && self.replay(at, input, root, Machine::apply)?
                    && guard.exact(&self.drafts[now].exact) == 0
                {
                    self.adopt_draft(at);
                    return Ok(true);
                }
            }
        }
        Ok(false)
    }

    /// A guard's value now, and its change if an earlier input were one more, unless that is zero.
    fn probe(&mut self, guard: &Evaluator, at: usize, input: usize) -> Counted<Option<(i64, i64)>> {
        let (miss, value) = (guard.exact(&self.state().exact), self.states[at].exact[input]);
        if miss == INEXACT || value == INEXACT {
            return Ok(None);
        }
        self.replay(at, input, value.saturating_add(1), Machine::update)?;
        let moved = guard.exact(&self.drafts[self.moves.len()].exact);
        Ok(moved
            .checked_sub(miss)
            .filter(|&slope| moved != INEXACT && slope != 0)
            .map(|it| (miss, it)))
    }

    /// The draft must have passed every guard.
    fn adopt_draft(&mut self, from: usize) {
        let drafted = from..=self.moves.len();
        self.states[drafted.clone()].swap_with_slice(&mut self.drafts[drafted]);
    }

    /// Drafts the walk from one move on, with another value for one of its inputs.
    fn replay(
        &mut self,
        from: usize,
        input: usize,
        value: i64,
        step: fn(&Machine, usize, &mut State, &mut State) -> Taken,
    ) -> Counted<bool> {
        self.drafts.resize_with(self.states.len(), State::default);
        self.drafts[from].copy(&self.states[from]);
        self.drafts[from].set(input, value, self.machine.prime);
        for (at, &index) in self.moves.iter().enumerate().skip(from) {
            self.budget.spend(2 * self.machine.moves[index].cost)?;
            let (before, after) = self.drafts.split_at_mut(at + 1);
            after[0].copy(&self.states[at + 1]);
            if step(self.machine, index, &mut before[at], &mut after[0]) == Taken::No {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
