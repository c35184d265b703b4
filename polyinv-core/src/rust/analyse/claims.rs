//! Decides claims: by a proof on a model, or by a run of the graph on which they fail.

use super::facts::{moduli, sense_of};
use crate::algebra::{Field, Polynomial};
use crate::budget::Budget;
use crate::claim::argue;
use crate::invariants::Proof;
use crate::model::Model;
use crate::rust::attribute::Stated;
use crate::rust::graph::{self, ClaimOrigin, Equation, Graph, Loop, StepId};
use crate::rust::report::{Claim, Counterexample, Origin, Sense, Verdict};
use crate::rust::run::Runner;
use crate::rust::slice::{Question, Slice};
use crate::rust::types::{Int, Width};
use crate::solve::Check;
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

pub(super) fn decide(
    graph: &Graph,
    it: &Loop,
    claim: &graph::Claim,
    origin: Origin,
    proofs: &mut Vec<(Model, Proof)>,
    budget: &Budget,
) -> Decided {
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
    let mut run = budget.share(16, |budget| trial.counterexample(tolerance, QUICK_RUNS, budget));
    if !run.as_ref().is_some_and(|run| run.real) {
        for modulus in [None].into_iter().chain(widths.into_iter().map(Some)) {
            if let Some(proof) = budget.share(2, |budget| trial.prove(modulus, budget)) {
                proofs.push(proof);
                (decided.claim.verdict, decided.claim.sense) =
                    (Verdict::Proved, Some(modulus.map_or(sense, Sense::Modulo)));
                return decided;
            }
        }
        run = budget
            .share(4, |budget| trial.counterexample(tolerance, THOROUGH_RUNS, budget))
            .filter(|found| found.real || run.is_none())
            .or(run);
    }
    if run.as_ref().is_some_and(|run| run.real) {
        decided.claim.verdict = Verdict::Refuted;
    }
    decided.claim.counterexample = run;
    decided
}

impl Trial<'_> {
    fn prove(&self, modulus: Option<Width>, budget: &Budget) -> Option<(Model, Proof)> {
        let values: Vec<_> = self.equation.terms.iter().map(|term| term.1.clone()).collect();
        let slice =
            Slice::new(self.graph, Question::Values(self.point, &values), modulus, budget).ok()?;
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
