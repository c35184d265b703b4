//! Looks for reachable states that refute candidates, by short walks on from the states sampled so far.
//!
//! Each walk ends with a chosen transition, its *goal*. The moves before it are drawn backwards, so
//! a transition that random runs seldom come to gets as many tries as any other.

use super::evaluator::Evaluator;
use super::machine::Machine;
use super::sample::Points;
use super::shortcut::Shortcut;
use super::walk::{Gait, Walk, Ways};
use crate::budget::{Budget, Counted};
use crate::model::{Components, Model};
use crate::random::Random;

/// The candidates of one location.
pub(super) struct Quarry {
    /// A random combination of them.
    pub mixture: Evaluator,
    /// How many refuting states may be of use.
    pub wanted: usize,
}

/// The moves into one location.
#[derive(Clone, Default)]
struct Arrivals {
    from_itself: Vec<usize>,
    from_elsewhere: Vec<usize>,
}

pub(super) struct Hunter {
    /// The model's transitions, and then its jumps.
    machine: Machine,
    ways: Vec<Ways>,
    arrivals: Vec<Arrivals>,
    random: Random,
}

impl Hunter {
    /// `None` if `prime` divides a denominator.
    pub fn new(model: &Model, jumps: &[Shortcut], prime: u32) -> Option<Self> {
        let (machine, components) = (Machine::new(model, jumps, prime)?, Components::new(model));
        let mut ways = vec![Ways::default(); model.locations.len()];
        let mut arrivals = vec![Arrivals::default(); model.locations.len()];
        for (index, step) in machine.moves.iter().enumerate() {
            if step.source == Some(step.target) {
                arrivals[step.target].from_itself.push(index);
            } else {
                arrivals[step.target].from_elsewhere.push(index);
            }
            match step.source {
                Some(at) if step.is_jump => ways[at].jumps.push(index),
                Some(at) if components.of[at] == components.of[step.target] => {
                    ways[at].onward.push(index)
                }
                _ => {}
            }
        }
        Some(Self { machine, ways, arrivals, random: Random::new(!u64::from(prime)) })
    }

    /// Adds refuting states to `points`. Each transition is given up after its number of `tries`
    /// in a row have found none; it gets `revival` more whenever its source has a new state.
    pub fn hunt(
        &mut self,
        points: &mut [Points],
        quarries: &mut [Option<Quarry>],
        tries: &[usize],
        revival: usize,
        budget: &Budget,
    ) -> Counted<()> {
        let (machine, mut left) = (&self.machine, tries.to_vec());
        let mut walk = Walk::new(machine, &self.ways, &mut self.random, budget);
        let mut route = Route { machine, arrivals: &self.arrivals, moves: Vec::new() };
        let mut is_active = true;
        while std::mem::take(&mut is_active) {
            budget.spend(1 + tries.len() / 8)?;
            for goal in 0..tries.len() {
                let target = machine.moves[goal].target;
                let Some(quarry) = &mut quarries[target] else { continue };
                if left[goal] == 0 || quarry.wanted == 0 {
                    continue;
                }
                (left[goal], is_active) = (left[goal] - 1, true);
                route.draw(goal, points, walk.random);
                budget.spend(4 + route.moves.len())?;
                let is_stubborn = tries[goal] > revival;
                if !route.follow(&mut walk, points, is_stubborn)? {
                    continue;
                }
                budget.spend(1 + quarry.mixture.size() / 16)?;
                if quarry.mixture.residue(&walk.state().residues, machine.prime) != 0 {
                    points[target].push(walk.state());
                    quarry.wanted -= 1;
                    left[goal] = tries[goal].max(revival);
                    for (left, step) in left.iter_mut().zip(&machine.moves) {
                        if step.source == Some(target) {
                            *left = revival.max(*left);
                        }
                    }
                }
            }
        }
        Ok(())
    }
}

struct Route<'a> {
    machine: &'a Machine,
    arrivals: &'a [Arrivals],
    /// From the goal backwards.
    moves: Vec<usize>,
}

impl Route<'_> {
    fn origin(&self) -> Option<usize> {
        self.machine.moves[*self.moves.last()?].source
    }

    fn draw(&mut self, goal: usize, points: &[Points], random: &mut Random) {
        const LENGTHS: [usize; 8] = [1, 1, 2, 3, 4, 6, 10, 20];
        let length = LENGTHS[random.below(LENGTHS.len())];
        self.moves.clear();
        self.moves.push(goal);
        while let Some(at) = self.origin().filter(|_| self.moves.len() < length) {
            let Arrivals { from_itself, from_elsewhere } = &self.arrivals[at];
            let stays = !from_itself.is_empty() && random.one_in(2);
            let ways = if stays { from_itself } else { from_elsewhere };
            let Some(&index) = ways.get(random.below(ways.len().max(1))) else { break };
            self.moves.push(index);
        }
        while self.origin().is_some_and(|at| points[at].count == 0) {
            self.moves.pop();
        }
    }

    /// Whether the walk ends by taking the goal.
    fn follow(&self, walk: &mut Walk, points: &[Points], is_stubborn: bool) -> Counted<bool> {
        let random = &mut *walk.random;
        // The latest states are the ones that refuted something, and going on from them leads deeper.
        let origin = self.origin().map(|at| {
            let count = points[at].count;
            let among = [4, 32, count][random.below(3)].min(count);
            (&points[at], count - 1 - random.below(among))
        });
        let gait = Gait {
            spread: [3, 7, 12, 24][random.below(4)],
            is_wide: random.one_in(4),
            patience: if is_stubborn && random.one_in(8) { 64 } else { 3 },
        };
        walk.begin(origin, gait);
        for (position, &index) in self.moves.iter().enumerate().rev() {
            let step = &self.machine.moves[index];
            if position > 0 && step.source == Some(step.target) {
                // The route does not depend on these rounds, so they may fail.
                let rounds = if step.is_jump { 1 } else { 1 << walk.random.below(3) };
                for _ in 0..rounds {
                    if !walk.approach(index, step.target)? {
                        break;
                    }
                }
            } else if !walk.reach(index)? {
                return Ok(false);
            }
        }
        Ok(!self.moves.is_empty())
    }
}
