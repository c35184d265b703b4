//! Improves samples by hunting for the states that refute their relations.

use super::Samples;
use crate::algebra::{Monomial, Polynomial};
use crate::budget::{Budget, Counted};
use crate::random::Random;
use crate::solve::evaluator::Evaluator;
use crate::solve::hunt::{Hunter, Quarry};
use crate::solve::vanishing::{self, MAX_COLUMNS};

/// The most times that candidates are refuted and found anew, in one refinement.
const MAX_HUNTS: usize = 16;
/// The fruitless walks after which a transition is given up, and the walks shared by those on which a proof fails.
const TRIES: usize = 12;
const AIMED_TRIES: usize = 320;

impl Samples<'_> {
    /// Adds states that refute the relations, until none is found or half of the budget is gone.
    /// `suspects` are the transitions on which a proof has failed. Returns whether it added any.
    pub fn refine(&mut self, degrees: &[u32], suspects: &[usize], budget: &Budget) -> bool {
        let total = |it: &Self| it.points.iter().map(|points| points.count).sum::<usize>();
        let mut tries =
            vec![if suspects.is_empty() { TRIES } else { 0 }; self.terrain.model.transitions.len()];
        suspects
            .iter()
            .for_each(|&suspect| tries[suspect] = (AIMED_TRIES / suspects.len()).max(2 * TRIES));
        let before = total(self);
        budget.share(2, |budget| {
            for _ in 0..MAX_HUNTS {
                if self.hunt(degrees, &tries, budget).is_err() {
                    break;
                }
                // Only where relations were refuted is there anything new to refute.
                for (tries, transition) in tries.iter_mut().zip(&self.terrain.model.transitions) {
                    let is_changed = transition.to.is_some_and(|to| self.relations[to.0].is_none());
                    *tries = if is_changed { TRIES } else { 0 };
                }
                if !tries.contains(&TRIES) {
                    break;
                }
            }
        });
        total(self) > before
    }

    fn hunt(&mut self, degrees: &[u32], tries: &[usize], budget: &Budget) -> Counted<()> {
        self.relate(degrees, budget)?;
        let mut random = Random::new(2);
        let quarry = |at: usize| {
            let (variables, relations) = (self.points[at].variables, self.relations_at(at));
            let standard =
                Monomial::count(variables, degrees[at]).saturating_sub(self.bound_at(at));
            let lacking = Monomial::count(self.free_at(at), degrees[at]).saturating_sub(standard);
            (!relations.is_empty()).then(|| Quarry {
                mixture: vanishing::mix(relations, self.prime, &mut random),
                wanted: 6 + relations.len() + lacking.min(MAX_COLUMNS) * 3 / 2,
            })
        };
        let quarries = (0..self.points.len()).map(quarry).collect();
        self.chase(quarries, tries, budget)
    }

    /// Adds a state at which `polynomial` is not zero, if a short hunt finds one.
    pub fn challenge(&mut self, location: usize, polynomial: &Polynomial, budget: &Budget) {
        self.refine(&vec![1; self.points.len()], &[], budget);
        let quarry = |at: usize| {
            let mixture = (at == location).then(|| Evaluator::new(polynomial, self.prime))??;
            Some(Quarry { mixture, wanted: 1 })
        };
        let quarries = (0..self.points.len()).map(quarry).collect();
        let tries = vec![4 * TRIES; self.terrain.model.transitions.len()];
        // Out of budget, it has found none.
        let _ = self.chase(quarries, &tries, budget);
    }

    fn chase(
        &mut self,
        mut quarries: Vec<Option<Quarry>>,
        tries: &[usize],
        budget: &Budget,
    ) -> Counted<()> {
        if self.hunter.is_none() {
            self.hunter = Hunter::new(&self.terrain.model, self.terrain.jumps(budget), self.prime);
        }
        let Some(hunter) = &mut self.hunter else { return Ok(()) };
        let counts: Vec<_> = self.points.iter().map(|points| points.count).collect();
        let outcome = hunter.hunt(&mut self.points, &mut quarries, tries, TRIES, budget);
        for ((known, points), count) in self.relations.iter_mut().zip(&self.points).zip(counts) {
            known.take_if(|_| points.count > count);
        }
        outcome
    }
}
