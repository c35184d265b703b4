//! Decides claims: by a proof on a model, or by a run of the graph on which they fail.

use super::facts::{Fact, moduli, sense_of};
use crate::algebra::{Field, Polynomial};
use crate::budget::Budget;
use crate::claim::argue;
use crate::invariants::Proof;
use crate::model::Model;
use crate::rust::attribute::Stated;
use crate::rust::graph::{
    self, ClaimOrigin, Equation, Graph, Loop, Meaning, StepId, SymbolId, View,
};
use crate::rust::report::{Claim, Counterexample, Origin, Sense, Verdict};
use crate::rust::run::Runner;
use crate::rust::slice::{Question, Slice};
use crate::rust::types::{Int, Width};
use crate::solve::{self, Check};
use std::collections::BTreeSet;
use std::ops::Range;

/// Runs before the attempt at a proof, which most false claims fail, and after it.
const QUICK_RUNS: usize = 24;
const THOROUGH_RUNS: usize = 4096;
const MAX_INPUTS: usize = 24;

pub(crate) struct Decided {
    /// Without its bytes.
    pub claim: Claim,
    pub source: ClaimOrigin,
    /// The part of its text that is at fault.
    pub fault: Range<usize>,
}

impl Decided {
    fn new(text: &str, source: ClaimOrigin, origin: Origin) -> Self {
        let claim = Claim {
            equation: text.trim().to_owned(),
            verdict: Verdict::Unknown,
            sense: None,
            counterexample: None,
            error: None,
            origin,
            bytes: 0..0,
        };
        Self { claim, source, fault: 0..usize::MAX }
    }

    /// A claim on a loop that could not be analysed.
    pub fn unread(index: usize, stated: &Stated) -> Self {
        Self::new(
            &stated.text,
            ClaimOrigin::Stated(index),
            if stated.tokens.is_empty() { Origin::Option } else { Origin::Attribute },
        )
    }
}

struct Trial<'a> {
    graph: &'a Graph,
    it: &'a Loop,
    point: StepId,
    equation: &'a Equation,
}

/// A loop, with what is known of it.
pub(super) struct Court<'a> {
    pub graph: &'a Graph,
    pub it: &'a Loop,
    pub facts: &'a [Fact],
    /// Searches again, for claims that were found at another degree.
    pub facts_of_degree: &'a dyn Fn(u32, &Budget) -> Vec<Fact>,
}

pub(super) fn decide(
    court: &Court,
    claim: &graph::Claim,
    origin: Origin,
    proofs: &mut Vec<(Model, Proof)>,
    budget: &Budget,
) -> Decided {
    let Court { graph, it, facts, facts_of_degree } = *court;
    let mut decided = Decided::new(&claim.text, claim.origin, origin);
    let equation = match &claim.equation {
        Ok(equation) => equation,
        Err(error) => {
            (decided.claim.error, decided.fault) = (Some(error.message.clone()), error.range());
            return decided;
        }
    };
    let sense =
        equation.terms.iter().map(|term| sense_of(graph, term.2)).max().unwrap_or(Sense::Integers);
    let Some(point) = claim.point else {
        (decided.claim.verdict, decided.claim.sense) = (Verdict::Proved, Some(sense));
        return decided;
    };
    let trial = Trial { graph, it, point, equation };
    // An assertion is evaluated as it is written. A stated equation that names no modulus may still
    // hold in the wrapping arithmetic of its own types.
    let own_width = equation
        .terms
        .iter()
        .map(|term| graph.types.int(term.2).map(|int| int.width))
        .collect::<Option<Vec<_>>>()
        .and_then(|all| all.into_iter().max());
    let least = equation
        .modulus
        .or(own_width.filter(|_| origin != Origin::Assertion))
        .filter(|_| sense == Sense::Integers);
    let widths: Vec<_> = moduli(graph)
        .into_iter()
        .filter(|&width| least.is_some_and(|least| width >= least))
        .collect();
    let tolerance = equation.modulus.or(widths.last().copied());
    let moduli: Vec<_> = [None].into_iter().chain(widths.into_iter().map(Some)).collect();
    let by_facts = |facts: &[Fact]| {
        moduli.iter().find(|&&modulus| {
            budget.share(8, |budget| trial.is_next_fact(facts, modulus, budget)) == Some(true)
                || budget.share(8, |budget| trial.follows(facts, modulus, budget)) == Some(true)
        })
    };
    // Our own assertions came from the facts, so those nearly always settle them.
    let mut proved = (origin == Origin::Assertion).then(|| by_facts(facts)).flatten();
    let mut run = proved
        .is_none()
        .then(|| budget.share(16, |budget| trial.counterexample(tolerance, QUICK_RUNS, budget)))
        .flatten();
    if proved.is_none() && !run.as_ref().is_some_and(|run| run.real) {
        proved = moduli.iter().find(|&&modulus| {
            budget
                .share(2, |budget| trial.prove(modulus, budget))
                .map(|proof| proofs.push(proof))
                .is_some()
        });
        proved = proved.or_else(|| by_facts(facts)).or_else(|| {
            by_facts(
                &budget.share(2, |budget| facts_of_degree(equation.difference.degree(), budget)),
            )
        });
        if proved.is_none() {
            run = budget
                .share(4, |budget| trial.counterexample(tolerance, THOROUGH_RUNS, budget))
                .filter(|found| found.real || run.is_none())
                .or(run);
        }
    }
    if let Some(modulus) = proved {
        (decided.claim.verdict, decided.claim.sense) =
            (Verdict::Proved, Some(modulus.map_or(sense, Sense::Modulo)));
        return decided;
    }
    if run.as_ref().is_some_and(|run| run.real) {
        decided.claim.verdict = Verdict::Refuted;
    }
    decided.claim.counterexample = run;
    decided
}

fn modulus_of(fact: &Fact) -> Option<Width> {
    if let Sense::Modulo(width) = fact.sense { Some(width) } else { None }
}

impl Trial<'_> {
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
        let terms: Vec<_> = self.equation.terms.iter().map(|term| term.1.clone()).collect();
        let claim = self.equation.difference.compose(&terms, budget).ok()?;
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
        let values: Vec<_> = self.equation.terms.iter().map(|term| term.1.clone()).collect();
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
            solve::check(&slice.model, &known, slice.probe?.0, &self.equation.difference, budget),
            Ok(Check::Proved(_))
        ))
    }

    fn prove(&self, modulus: Option<Width>, budget: &Budget) -> Option<(Model, Proof)> {
        let slice = self.slice(&[], modulus, budget)?;
        let (probe, claim) = (slice.probe?, &self.equation.difference);
        let Check::Proved(facts) = argue(&slice.model, probe, claim, claim.degree(), budget) else {
            return None;
        };
        Some((slice.model, Proof { facts, conclusions: vec![(probe, claim.clone())] }))
    }

    /// A real run if one is found, and otherwise the first that guesses.
    fn counterexample(
        &self,
        tolerance: Option<Width>,
        runs: usize,
        budget: &Budget,
    ) -> Option<Counterexample> {
        let mut found = None::<Counterexample>;
        let _ = Runner::new(self.graph).search(
            self.it,
            &[self.point],
            runs,
            budget,
            |runner, arrival| {
                let samples: Vec<_> =
                    self.equation.terms.iter().map(|term| runner.evaluate(&term.1)).collect();
                let gap = Polynomial::evaluate(&self.equation.difference, |term| {
                    samples[term].value.clone()
                });
                let gap = tolerance
                    .filter(|_| gap.is_integer())
                    .map_or(gap.clone(), |width| Int { is_signed: false, width }.wrap(&gap));
                let real = arrival.is_real && samples.iter().all(|sample| sample.is_real);
                if gap.is_zero() || (found.is_some() && !real) {
                    return false;
                }
                let values = self
                    .equation
                    .terms
                    .iter()
                    .zip(samples)
                    .map(|(term, sample)| (term.0.clone(), sample.value.to_string()))
                    .collect();
                runner.use_parameters();
                let inputs = runner
                    .inputs
                    .iter()
                    .take(MAX_INPUTS)
                    .map(|(name, value)| (name.clone(), value.to_string()))
                    .collect();
                found = Some(Counterexample { inputs, iteration: arrival.iteration, values, real });
                real
            },
        );
        found
    }
}
