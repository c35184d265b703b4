//! An inductive argument about integers, and the obligations that it comes to.

use super::system::System;
use crate::algebra::Polynomial;
use crate::budget::{Budget, Counted, OutOfBudget};
use crate::decide::{Effort, Lowering, Products, Refutation, Solver};
use crate::model::{Formula, LocationId, Model};
use std::cell::RefCell;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Argument {
    /// For each location. They hold at the start, and survive every transition.
    pub facts: Vec<Vec<Formula>>,
    pub conclusions: Vec<(LocationId, Formula)>,
    #[cfg_attr(feature = "serde", serde(default, skip_serializing_if = "Option::is_none"))]
    pub ranking: Option<Ranking>,
}

/// That a loop has only finitely many rounds.
#[derive(Clone, Debug, PartialEq, Eq)]
#[cfg_attr(
    feature = "serde",
    derive(serde::Serialize, serde::Deserialize),
    serde(deny_unknown_fields)
)]
pub(crate) struct Ranking {
    pub head: LocationId,
    /// In the head's variables, and in lexicographic order.
    pub parts: Vec<Polynomial>,
    /// For each location of the loop, the variables that have the head's values from the start of the round.
    pub saved: Vec<Option<Vec<usize>>>,
}

impl Ranking {
    /// That a part which is not negative falls, and that none before it rises.
    pub fn descent(
        parts: &[Polynomial],
        saved: &[usize],
        images: &[Polynomial],
        budget: &Budget,
    ) -> Counted<Formula> {
        let (mut cases, mut earlier) = (Vec::new(), Vec::new());
        for part in parts {
            let (before, after) = (part.renamed(|it| saved[it]), part.compose(images, budget)?);
            let own = [Formula::below(&after, &before), Formula::nonnegative(before.clone())];
            cases.push(Formula::All([&earlier[..], &own].concat()));
            earlier.push(Formula::at_most(&after, &before));
        }
        Ok(Formula::Any(cases))
    }
}

/// What one goal is about.
pub(crate) enum Subject<'a> {
    /// This fact at the target of the transition of this number.
    Step(usize, &'a Formula),
    Descent(usize),
    Conclusion(LocationId, &'a Formula),
}

/// Goals with the same premises.
pub(crate) struct Obligations<'a> {
    pub source: Option<LocationId>,
    /// With the variables that the updates have added, and before any premise.
    pub lowering: Lowering,
    pub premises: Vec<Formula>,
    pub images: Vec<Polynomial>,
    pub goals: Vec<(Subject<'a>, Formula)>,
}

impl Argument {
    /// Those of each transition, and then those of each conclusion.
    pub fn obligations<'a>(
        &'a self,
        model: &Model,
        budget: &Budget,
    ) -> Counted<Vec<Obligations<'a>>> {
        let mut all = Vec::new();
        for (index, transition) in model.transitions.iter().enumerate() {
            let mut lowering = Lowering::new(model.names(transition.from).len() + transition.fresh);
            let mut premises =
                transition.from.map_or_else(Vec::new, |from| self.facts[from.0].clone());
            premises.extend(
                transition
                    .guards
                    .iter()
                    .cloned()
                    .map(Formula::from)
                    .chain(transition.conditions.iter().cloned()),
            );
            let images = lowering.images(&transition.updates, &mut premises);
            let step = |fact: &'a Formula| {
                Ok((Subject::Step(index, fact), fact.compose(&images, budget)?))
            };
            let mut goals = transition
                .to
                .iter()
                .flat_map(|to| &self.facts[to.0])
                .map(step)
                .collect::<Counted<Vec<_>>>()?;
            if let Some(ranking) = self.ranking.as_ref().filter(|it| Some(it.head) == transition.to)
                && let Some(saved) = transition.from.and_then(|from| ranking.saved[from.0].as_ref())
            {
                goals.push((
                    Subject::Descent(index),
                    Ranking::descent(&ranking.parts, saved, &images, budget)?,
                ));
            }
            all.push(Obligations { source: transition.from, lowering, premises, images, goals });
        }
        all.extend(self.conclusions.iter().map(|(at, formula)| Obligations {
            source: Some(*at),
            lowering: Lowering::new(model.names(Some(*at)).len()),
            premises: self.facts[at.0].clone(),
            images: Vec::new(),
            goals: vec![(Subject::Conclusion(*at, formula), formula.clone())],
        }));
        Ok(all)
    }
}

impl Obligations<'_> {
    /// Proves each goal again, and writes down the steps.
    pub fn refutations(&self, sources: usize, budget: &Budget) -> Counted<Vec<Refutation>> {
        let (products, steps) = (Products::default(), RefCell::new(Vec::new()));
        let mut plain = Solver::keeping(&steps, &products, self.lowering.clone());
        self.premises.iter().try_for_each(|premise| plain.assume_formula(premise, budget))?;
        // Each with the steps that lead to it. The earlier ones give shorter proofs.
        let mut solvers = vec![(plain, Vec::new())];
        let attempts = [
            (0, Effort::INTEGERS),
            (1, Effort::INTEGERS),
            (2, Effort::PRODUCTS),
            (1, Effort::PRODUCTS),
            (2, Effort::UTMOST),
            (0, Effort::UTMOST),
        ];
        let refutation = |(_, goal): &(_, Formula)| {
            for (stage, effort) in attempts {
                if stage == solvers.len() {
                    let (mut solver, earlier) = solvers[stage - 1].clone();
                    steps.replace(earlier);
                    if stage == 1 {
                        solver.prepare(sources, budget)
                    } else {
                        solver.find_equations(budget)
                    }?;
                    solvers.push((solver, steps.take()));
                }
                steps.replace(solvers[stage].1.clone());
                if let Ok((outcome, witnesses)) =
                    budget.share(4, |budget| solvers[stage].0.attempt(goal, effort, budget))
                    && outcome.is_refuted()
                {
                    return Ok(Refutation { witnesses, steps: steps.take() });
                }
            }
            Err(OutOfBudget)
        };
        self.goals.iter().map(refutation).collect()
    }
}

impl System<'_> {
    /// Each conclusion follows from what is proved at its location.
    pub fn argument(&self, conclusions: Vec<(LocationId, Formula)>) -> Argument {
        Argument {
            facts: (0..self.widths.len()).map(|it| self.formulas(it)).collect(),
            conclusions,
            ranking: None,
        }
    }
}
