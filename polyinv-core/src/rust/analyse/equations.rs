//! Proves one stated equation, in the strongest sense that it can.

use super::claims::Court;
use super::facts::Fact;
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::claim::argue;
use crate::invariants::Proof;
use crate::model::Model;
use crate::rust::graph::{Graph, Loop, Meaning, Statement, StepId, SymbolId, View};
use crate::rust::report::Sense;
use crate::rust::slice::{Question, Slice};
use crate::rust::types::Width;
use crate::solve::{self, Check};
use std::collections::BTreeSet;

pub(super) struct Equation<'a> {
    pub graph: &'a Graph,
    pub it: &'a Loop,
    pub point: StepId,
    pub statement: &'a Statement,
    /// What should vanish, in the statement's terms.
    pub difference: &'a Polynomial,
    /// The models in which it may be proved: the exact one first, and then the widest.
    pub moduli: Vec<Option<Width>>,
}

fn modulus_of(fact: &Fact) -> Option<Width> {
    if let Sense::Modulo(width) = fact.sense { Some(width) } else { None }
}

impl Equation<'_> {
    /// The first modulus in which it follows from these facts.
    pub fn by_facts(&self, facts: &[Fact], budget: &Budget) -> Option<Option<Width>> {
        self.moduli.iter().copied().find(|&modulus| {
            budget.share(8, |budget| self.is_next_fact(facts, modulus, budget)) == Some(true)
                || budget.share(8, |budget| self.follows(facts, modulus, budget)) == Some(true)
        })
    }

    /// The first modulus in which it is proved by itself, or else follows from facts.
    pub fn by_any_means(
        &self,
        court: &Court,
        proofs: &mut Vec<(Model, Proof)>,
        budget: &Budget,
    ) -> Option<Option<Width>> {
        let by_itself = self.moduli.iter().copied().find(|&modulus| {
            budget
                .share(2, |budget| self.prove(modulus, budget))
                .map(|proof| proofs.push(proof))
                .is_some()
        });
        by_itself.or_else(|| self.by_facts(court.facts, budget)).or_else(|| {
            self.by_facts(
                &budget
                    .share(2, |budget| (court.facts_of_degree)(self.difference.degree(), budget)),
                budget,
            )
        })
    }

    /// Whether it stands just before the way back to the head, and says what a fact says there.
    fn is_next_fact(
        &self,
        facts: &[Fact],
        modulus: Option<Width>,
        budget: &Budget,
    ) -> Option<bool> {
        let back = self
            .graph
            .edges
            .iter()
            .find(|edge| edge.end == self.point && edge.target == self.it.head)?;
        let on_arrival = |view: &View| {
            let assigned = back.assignments.iter().find(|it| it.0 == view.symbol);
            match (assigned, &self.graph.symbols[view.symbol].meaning) {
                (Some((_, value)), _) | (_, Meaning::Named(value)) => value.clone(),
                _ => Polynomial::variable(view.symbol),
            }
        };
        let views: Vec<_> = self.it.views.iter().map(on_arrival).collect();
        let terms: Vec<_> = self.statement.terms.iter().map(|term| term.1.clone()).collect();
        let claim = self.difference.compose(&terms, budget).ok()?;
        Some(facts.iter().filter(|fact| modulus_of(fact) == modulus).any(|fact| {
            fact.polynomial()
                .compose(&views, budget)
                .is_ok_and(|image| image == claim || -image == claim)
        }))
    }

    fn slice(
        &self,
        at_head: &[SymbolId],
        modulus: Option<Width>,
        budget: &Budget,
    ) -> Option<Slice> {
        let values: Vec<_> = self.statement.terms.iter().map(|term| term.1.clone()).collect();
        Slice::new(
            self.graph,
            Question::Values(self.point, &values, (self.it.head, at_head)),
            modulus,
            budget,
        )
        .ok()
    }

    /// Whether it follows, given that the loop's facts hold at its head. They were proved in another
    /// model of the same runs, so they need not be inductive in this one.
    fn follows(&self, facts: &[Fact], modulus: Option<Width>, budget: &Budget) -> Option<bool> {
        let mut facts: Vec<_> = facts
            .iter()
            .filter(|fact| modulus_of(fact) == modulus)
            .map(|fact| fact.polynomial().renamed(|view| self.it.views[view].symbol))
            .collect();
        facts.first()?;
        // A fact may use a name for a polynomial that the claim spells out.
        let names: BTreeSet<_> = facts.iter().flat_map(Polynomial::variables).collect();
        facts.extend(names.into_iter().filter_map(
            |name| match &self.graph.symbols[name].meaning {
                Meaning::Named(value) => Some(&Polynomial::variable(name) - value),
                _ => None,
            },
        ));
        let slice = self.slice(
            &facts.iter().flat_map(Polynomial::variables).collect::<Vec<_>>(),
            modulus,
            budget,
        )?;
        let head = slice.heads[self.graph.loops.iter().position(|it| it.head == self.it.head)?]
            .as_ref()?;
        let mut known = vec![Vec::new(); slice.model.locations.len()];
        known[head.location.0] = facts
            .iter()
            .filter(|fact| fact.variables().iter().all(|symbol| head.symbols.contains(symbol)))
            .map(|fact| {
                fact.renamed(|symbol| head.symbols.iter().take_while(|&&it| it != symbol).count())
            })
            .collect();
        Some(matches!(
            solve::check(&slice.model, &known, slice.probe?.0, self.difference, budget),
            Ok(Check::Proved(_))
        ))
    }

    fn prove(&self, modulus: Option<Width>, budget: &Budget) -> Option<(Model, Proof)> {
        let slice = self.slice(&[], modulus, budget)?;
        let (probe, claim) = (slice.probe?, self.difference);
        let Check::Proved(facts) = argue(&slice.model, probe, claim, claim.degree(), budget) else {
            return None;
        };
        Some((slice.model, Proof::of_equations(facts, vec![(probe, claim.clone())])))
    }
}
