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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::algebra::{Polynomial, prime};
    use crate::solve::machine::{State, Taken};
    use crate::solve::shortcut;
    use std::collections::BTreeSet;

    /// From, to, guards and updates, over `i`, `j`, `s` and `h`, which start at zero.
    type Step<'a> = (usize, usize, &'a [&'a str], &'a [(&'a str, &'a str)]);

    fn model(steps: &[Step]) -> Model {
        let (mut model, names) = (Model::new(), ["i", "j", "s", "h"]);
        let places = ["a", "b", "c"].map(|it| model.add_location(it, names));
        names
            .iter()
            .fold(model.start(places[0]), |start, name| start.set(name, "0"))
            .add()
            .unwrap();
        for &(from, to, guards, updates) in steps {
            let step = model.step(places[from], places[to]);
            let step = guards.iter().fold(step, |step, guard| step.when(guard));
            updates.iter().fold(step, |step, (name, value)| step.set(name, value)).add().unwrap();
        }
        model.algebraic(&Budget::default()).unwrap()
    }

    /// Every state of a model that has no fresh values and ends, by single steps.
    fn reachable(model: &Model, prime: u32) -> BTreeSet<(usize, Vec<u32>)> {
        let machine = Machine::new(model, &[], prime).unwrap();
        let (mut seen, mut pending) = (BTreeSet::new(), vec![(None, State::default())]);
        while let Some((at, mut state)) = pending.pop() {
            for (index, step) in machine.moves.iter().enumerate().filter(|it| it.1.source == at) {
                let mut next = State::default();
                if machine.apply(index, &mut state, &mut next) != Taken::No
                    && seen.insert((step.target, next.residues.clone()))
                {
                    pending.push((Some(step.target), next));
                }
            }
        }
        seen
    }

    #[test]
    fn walks_reach_the_end_of_long_loops_and_no_state_that_single_steps_do_not() {
        let count = ("i", "i + 1");
        let sums: &[Step] = &[
            (0, 0, &["i != 9000"], &[count, ("j", "j + i"), ("s", "s + j"), ("h", "31*h + i")]),
            (0, 2, &["i == 9000"], &[]),
        ];
        let delayed: &[Step] = &[
            (0, 0, &["i != 9000"], &[("i", "i + 3"), ("j", "i"), ("s", "j"), ("h", "1 - h")]),
            (0, 2, &["i == 9000", "h == 0"], &[]),
        ];
        let carry: &[Step] = &[
            (0, 0, &["i != 9001", "j != 15"], &[count, ("j", "j + 1")]),
            (0, 0, &["i != 9001", "j == 15"], &[count, ("j", "0"), ("s", "s + 1")]),
            (0, 2, &["i == 9001"], &[]),
        ];
        let triangle: &[Step] = &[
            (0, 1, &["i != 300"], &[("j", "i")]),
            (1, 1, &["j != 300"], &[("j", "j + 1"), ("s", "s + j")]),
            (1, 0, &["j == 300"], &[count]),
            (0, 2, &["i == 300"], &[]),
        ];
        let (prime, budget) = (prime::primes().next().unwrap(), Budget::default());
        for model in [sums, delayed, carry, triangle].map(model) {
            let mut hunter = Hunter::new(&model, &shortcut::jumps(&model, &budget), prime).unwrap();
            let mut points = vec![Points::new(4, true); 3];
            let anything = || Evaluator::new(&Polynomial::integer(1), prime).unwrap();
            let mut quarries = [(); 3].map(|()| Some(Quarry { mixture: anything(), wanted: 2000 }));
            let tries = vec![200; model.transitions.len()];
            hunter.hunt(&mut points, &mut quarries, &tries, 12, &budget).unwrap();
            assert!(points[2].count > 0, "{model:?}");
            let real = reachable(&model, prime);
            for (at, points) in points.iter().enumerate() {
                for state in (0..points.count).map(|index| points.get(index)[..4].to_vec()) {
                    assert!(real.contains(&(at, state)), "{model:?}");
                }
            }
        }
    }
}
