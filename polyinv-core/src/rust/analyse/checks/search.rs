//! Searches for the invariants that some demands need.

use super::knowledge::Knowledge;
use crate::algebra::Polynomial;
use crate::bounds::{Care, System};
use crate::budget::{Budget, Counted};
use crate::decide::Products;
use crate::model::{Formula, LocationId, Transition};
use crate::rust::graph::{Graph, StepId, SymbolId};
use crate::rust::slice::integers::{IntegerSlice, Probe, Request, Scope, Setting};

/// A formula in symbols that should hold at a point.
pub(super) struct Goal {
    pub point: StepId,
    pub formula: Formula,
    /// The symbols that may bear on it.
    pub symbols: Vec<SymbolId>,
}

/// What a model is for.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Purpose {
    /// Goals that seldom need the far ends of the types.
    Order,
    Overflow,
    /// Another prover, which should have all that the function tests.
    Export,
}

/// A model of a debug build, with a location for each goal.
pub(super) struct Problem {
    slice: IntegerSlice,
    goals: Vec<(usize, Formula)>,
}

impl Problem {
    pub(super) fn new(
        graph: &Graph,
        goals: &[Goal],
        mut assumed: Vec<(StepId, Formula)>,
        purpose: Purpose,
        budget: &Budget,
    ) -> Counted<Self> {
        let seeds = goals.iter().flat_map(|it| &it.symbols).chain(&graph.obligations.debug_flags);
        let setting =
            Setting { has_far_ends: purpose != Purpose::Order, ..Setting::new(Care::Thorough) };
        let mut scope = Scope::new(graph, setting, seeds.copied().collect(), budget)?;
        if purpose == Purpose::Export {
            scope.include(scope.tested_in(0..graph.steps.len()), budget)?;
        } else if goals.iter().any(|it| it.formula == Formula::FALSE) {
            scope.include(scope.steering(), budget)?;
        }
        assumed.extend(graph.debug_build());
        assumed.retain(|it| it.1.variables().into_iter().all(|it| scope.follows(it)));
        let probe = |(at, goal): (usize, &Goal)| {
            let values = goal.formula.variables().into_iter();
            let values = values.map(|it| (format!("`#{it}`"), Polynomial::variable(it)));
            Probe { point: goal.point, name: format!("check {}", at + 1), values: values.collect() }
        };
        let probes = Vec::from_iter(goals.iter().enumerate().map(probe));
        let slice = scope
            .slice(&Request { probes: &probes, assumed: &assumed, ..Request::default() }, budget)?;
        let numbered = |(goal, location): (&Goal, &LocationId)| {
            let symbols = goal.formula.variables();
            (location.0, goal.formula.renamed(|symbol| symbols.partition_point(|&it| it < symbol)))
        };
        let goals = goals.iter().zip(&slice.probes).map(numbered).collect();
        Ok(Self { slice, goals })
    }

    fn is_linear(&self) -> bool {
        let mut all = self.slice.model.transitions.iter().flat_map(Transition::polynomials);
        let mut is_linear = all.all(|it| it.degree() <= 1);
        let conditions = self.slice.model.transitions.iter().flat_map(|it| &it.conditions);
        for formula in conditions.chain(self.goals.iter().map(|it| &it.1)) {
            formula.each_polynomial(&mut |it| is_linear &= it.degree() <= 1);
        }
        is_linear
    }

    pub(super) fn clauses(&self, budget: &Budget) -> Counted<String> {
        crate::smtlib::horn::script(&self.slice.model, &self.goals, budget)
    }
}

/// Which of the goals are proved. What is proved on the way becomes known.
pub(super) fn prove(
    knowledge: &mut Knowledge,
    goals: &[Goal],
    purpose: Purpose,
    budget: &Budget,
) -> Counted<Vec<bool>> {
    // The search finds the linear facts again, and as premises they would hide what they say of the next round.
    let is_nonlinear = |formula: &Formula| formula.as_equation().is_some_and(|it| it.degree() > 1);
    let known = knowledge.facts.iter().filter(|it| it.line.is_some() && is_nonlinear(&it.formula));
    let assumed = Vec::from_iter(known.map(|it| (it.step, it.formula.clone())));
    let mut problem = Problem::new(knowledge.graph, goals, Vec::new(), purpose, budget)?;
    // A linear problem seldom needs them, and they would make each step a costly one about products.
    if !assumed.is_empty() && !problem.is_linear() {
        problem = Problem::new(knowledge.graph, goals, assumed, purpose, budget)?;
    }
    let products = Products::default();
    let mut system = System::new(&problem.slice.model, Care::Quick, &products, budget)?;
    let verdicts = system.prove(&problem.goals, budget);
    knowledge.learn(problem.slice.facts(&system));
    Ok(verdicts)
}
