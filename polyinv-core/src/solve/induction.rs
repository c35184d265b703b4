//! Exact proofs that facts survive every transition. This is where soundness is decided.

use super::propose::Samples;
use super::space::Space;
use crate::algebra::{Ideal, Polynomial};
use crate::budget::{Budget, Counted};
use crate::model::{Model, Relation, Transition};
use std::collections::VecDeque;

/// Polynomials that are taken to vanish, for each location of an algebraic model.
pub(crate) struct Facts {
    pub lists: Vec<Vec<Polynomial>>,
    /// The ideal of each list, and last the zero ideal, for starting transitions.
    ideals: Vec<Ideal>,
}

/// What is known while one transition is taken.
struct Hypotheses<'a> {
    source: &'a mut Ideal,
    /// The source's ideal with the guard equations, if there are any.
    guarded: Option<Ideal>,
    transition: &'a Transition,
}

impl Hypotheses<'_> {
    fn ideal(&mut self) -> &mut Ideal {
        self.guarded.as_mut().unwrap_or(self.source)
    }

    /// Multiplies by the disequalities: the product vanishes wherever the transition is not taken.
    fn where_taken(&mut self, mut polynomial: Polynomial, budget: &Budget) -> Counted<Polynomial> {
        for nonzero in self.transition.guarded_by(Relation::NonZero) {
            polynomial = self.ideal().remainder(polynomial.times(nonzero, budget)?, budget)?;
        }
        Ok(polynomial)
    }

    /// What must still vanish before the transition for `fact` to vanish after it.
    fn obligation(&mut self, fact: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
        let image = fact.compose(&self.transition.updates, budget)?;
        let rest = self.ideal().remainder(image, budget)?;
        if rest.is_zero() {
            return Ok(rest);
        }
        let rest = self.where_taken(rest, budget)?;
        self.ideal().normal_form(&rest, budget)
    }

    /// Out of budget counts as no, here: the caller then asks for more, which is always sound.
    fn vanishes_in_radical(&mut self, rest: &Polynomial, budget: &Budget) -> bool {
        rest.is_zero()
            || budget.share(8, |budget| self.ideal().radical_contains(rest, budget)) == Ok(true)
    }
}

impl Facts {
    pub fn new(lists: Vec<Vec<Polynomial>>) -> Self {
        let ideals = lists
            .iter()
            .map(|list| Ideal::new(list.iter().cloned()))
            .chain([Ideal::new([])])
            .collect();
        Self { lists, ideals }
    }

    pub fn of(spaces: &[Space]) -> Self {
        Self::new(spaces.iter().map(|space| space.basis.clone()).collect())
    }

    fn before<'a>(&'a mut self, transition: &'a Transition) -> Hypotheses<'a> {
        let source = &mut self.ideals[transition.from.map_or(self.lists.len(), |from| from.0)];
        let mut guarded = None;
        for equation in transition.guarded_by(Relation::Zero) {
            guarded.get_or_insert_with(|| source.clone()).add(equation.clone());
        }
        Hypotheses { source, guarded, transition }
    }

    /// The first few transitions on which ideal membership alone does not show every fact to survive.
    pub fn failures(&mut self, model: &Model, most: usize, budget: &Budget) -> Counted<Vec<usize>> {
        let (goals, mut failures) = (self.lists.clone(), Vec::new());
        for (index, transition) in model.transitions.iter().enumerate() {
            let goals = transition.to.map_or(&[][..], |to| &goals[to.0]);
            if goals.is_empty() || failures.len() == most {
                continue;
            }
            let mut hypotheses = self.before(transition);
            for fact in goals {
                if !hypotheses.obligation(fact, budget)?.is_zero() {
                    failures.push(index);
                    break;
                }
            }
        }
        Ok(failures)
    }

    /// Whether every way into the location gives `claim`, by these facts alone.
    pub fn is_established(
        &mut self,
        model: &Model,
        location: usize,
        claim: &Polynomial,
        budget: &Budget,
    ) -> Counted<bool> {
        for transition in
            model.transitions.iter().filter(|t| t.to.is_some_and(|to| to.0 == location))
        {
            if !self.before(transition).obligation(claim, budget)?.is_zero() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    pub fn add(&mut self, location: usize, fact: Polynomial) {
        self.ideals[location].add(fact.clone());
        self.lists[location].push(fact);
    }

    /// The paper's Algorithm 1 on a whole model: adds preimages of the `pending` facts, which are
    /// among these, until all are inductive. False if one fails on a start or a sample; the facts
    /// are then worthless.
    pub(super) fn strengthen(
        &mut self,
        model: &Model,
        pending: Vec<(usize, Polynomial)>,
        samples: &Samples,
        budget: &Budget,
    ) -> Counted<bool> {
        let mut pending = VecDeque::from(pending);
        while let Some((location, fact)) = pending.pop_front() {
            for transition in
                model.transitions.iter().filter(|t| t.to.is_some_and(|to| to.0 == location))
            {
                let mut hypotheses = self.before(transition);
                let rest = hypotheses.obligation(&fact, budget)?;
                if hypotheses.vanishes_in_radical(&rest, budget) {
                    continue;
                }
                let Some(from) = transition.from else { return Ok(false) };
                // It must vanish whatever the fresh values are, so each of its coefficients must.
                for needed in
                    rest.coefficients_from(model.names(transition.from).len()).into_values()
                {
                    if samples.refutes(from.0, &needed, budget)? {
                        return Ok(false);
                    }
                    self.add(from.0, needed.primitive());
                    pending.push_back((from.0, needed));
                }
            }
        }
        Ok(true)
    }
}

/// Cuts the spaces down until they are inductive.
pub(super) fn shrink(model: &Model, spaces: &mut [Space], budget: &Budget) -> Counted<()> {
    let mut facts = Facts::of(spaces);
    let mut is_due = vec![true; model.transitions.len()];
    while let Some(index) = is_due.iter().position(|&due| due) {
        is_due[index] = false;
        let transition = &model.transitions[index];
        let Some(to) = transition.to else { continue };
        let mut hypotheses = facts.before(transition);
        let mut holds = true;
        for fact in &spaces[to.0].basis {
            holds = holds && hypotheses.obligation(fact, budget)?.is_zero();
        }
        if holds {
            continue;
        }
        let factor = hypotheses.where_taken(Polynomial::integer(1), budget)?;
        let smaller =
            spaces[to.0].preimage(&transition.updates, &factor, hypotheses.ideal(), budget)?;
        facts.ideals[to.0] = Ideal::new(smaller.basis.iter().cloned());
        spaces[to.0] = smaller;
        for (due, other) in is_due.iter_mut().zip(&model.transitions) {
            *due |= other.from == Some(to);
        }
    }
    Ok(())
}
