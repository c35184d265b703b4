//! One run that is steered along given moves. Where an equality guard is in the way, it changes an
//! earlier input or the count of a jump so that the guard holds.

use super::evaluator::{INEXACT, exact_quotient};
use super::machine::{Machine, State, Taken};
use super::sample::Points;
use crate::budget::{Budget, Counted};
use crate::random::Random;

/// How far back, and at how many inputs, a walk looks to meet a guard.
const MAX_LOOKBACK: usize = 16;
const MAX_PROBES: usize = 6;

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
        if self.states.len() < now + 2 {
            self.states.push(State::default());
        }
        machine.draw(index, &mut self.states[now], self.random, self.gait.spread);
        let step = &machine.moves[index];
        for input in step.inputs().filter(|_| self.gait.is_wide && !step.is_jump) {
            if self.random.one_in(3) {
                self.states[now].set(input, machine.large_value(self.random), machine.prime);
            }
        }
        self.take_as_drawn(index)
    }

    fn take_as_drawn(&mut self, index: usize) -> Counted<bool> {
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
        let (jumps, now) = (&self.ways[at].jumps, self.moves.len());
        if !jumps.is_empty() {
            let jump = jumps[self.random.below(jumps.len())];
            self.machine.draw(jump, &mut self.states[now], self.random, self.gait.spread);
            self.states[now].set(self.machine.moves[jump].count(), 0, self.machine.prime);
            if self.take_as_drawn(jump)? {
                if self.take(index)? || self.mend(index, now)? {
                    return Ok(true);
                }
                self.moves.pop();
                self.machine.draw(index, &mut self.states[now], self.random, self.gait.spread);
            }
        }
        self.mend(index, now.saturating_sub(MAX_LOOKBACK))
    }

    /// Takes a move whose fresh values are drawn, by changing inputs of the moves from `earliest` on.
    fn mend(&mut self, index: usize, earliest: usize) -> Counted<bool> {
        for guard in &self.machine.moves[index].rare {
            let miss = guard.exact(&self.state().exact);
            let (machine, now, mut is_met) = (self.machine, self.moves.len(), miss == 0);
            let (mut at, mut probes) = (now, 0);
            while !is_met && miss != INEXACT && at > earliest {
                at -= 1;
                for input in machine.moves[self.moves[at]].inputs().rev() {
                    probes += 1;
                    if is_met || probes > MAX_PROBES {
                        break;
                    }
                    // The guard is taken to be linear in the input. The second replay checks that.
                    let value = self.states[at].exact[input];
                    self.replay(at, input, value.saturating_add(1), Machine::update)?;
                    let slope = guard.exact(&self.drafts[now].exact).checked_sub(miss);
                    let change = exact_quotient(miss, slope.unwrap_or(0));
                    let Some(root) = value.checked_sub(change).filter(|_| change != INEXACT) else {
                        continue;
                    };
                    is_met = self.replay(at, input, root, Machine::apply)?
                        && guard.exact(&self.drafts[now].exact) == 0;
                    if is_met {
                        self.states[at..=now].swap_with_slice(&mut self.drafts[at..=now]);
                    }
                }
            }
            if !is_met {
                return Ok(false);
            }
        }
        self.take_as_drawn(index)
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
