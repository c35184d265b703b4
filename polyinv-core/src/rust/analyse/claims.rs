//! Decides claims: by a proof on a model, or by a run of the graph on which they fail.

use super::bounds::Bound;
use super::checks::Knowledge;
use super::equations::Equation;
use super::facts::{Fact, moduli, sense_of};
use crate::algebra::{Field, Polynomial, Rational};
use crate::bounds::{self, Care};
use crate::budget::Budget;
use crate::invariants::Proof;
use crate::model::{Formula, Model};
use crate::rust::attribute::Stated;
use crate::rust::graph::{self, ClaimOrigin, Graph, Loop, Statement, StepId};
use crate::rust::obligations::Demand;
use crate::rust::report::{Claim, Counterexample, Origin, Sense, Verdict};
use crate::rust::run::Runner;
use crate::rust::slice::integers::{Probe, Request, Scope, Setting};
use crate::rust::types::{Int, Width, power_of_two};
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

/// A loop, with what is known of it.
pub(super) struct Court<'a> {
    pub graph: &'a Graph,
    pub it: &'a Loop,
    pub knowledge: Option<&'a Knowledge<'a>>,
    pub facts: &'a [Fact],
    pub bounds: &'a [Bound],
    /// Searches again, for claims that were found at another degree.
    pub facts_of_degree: &'a dyn Fn(u32, &Budget) -> Vec<Fact>,
    /// The work that one way of deciding may take.
    pub budget: &'a dyn Fn() -> Budget,
}

struct Trial<'a> {
    court: &'a Court<'a>,
    point: StepId,
    statement: &'a Statement,
    origin: Origin,
}

enum Ruling {
    Proved(Sense),
    /// With a run on which it fails, which need not be real.
    Unproved(Option<Counterexample>),
}

impl Ruling {
    fn is_open(&self) -> bool {
        matches!(self, Self::Unproved(run) if !run.as_ref().is_some_and(|run| run.real))
    }
}

pub(super) fn decide(
    court: &Court,
    claim: &graph::Claim,
    origin: Origin,
    proofs: &mut Vec<(Model, Proof)>,
) -> Decided {
    let mut decided = Decided::new(&claim.text, claim.origin, origin);
    let ruling = match (&claim.statement, claim.point) {
        (Err(error), _) => {
            (decided.claim.error, decided.fault) = (Some(error.message.clone()), error.range());
            return decided;
        }
        (Ok(statement), None) => Ruling::Proved(sense(court.graph, statement)),
        (Ok(statement), Some(point)) => {
            let trial = Trial { court, point, statement, origin };
            match trial.rule(proofs) {
                Ruling::Proved(_) if !trial.can_be_evaluated() => {
                    decided.claim.error =
                        Some("it holds, but its own arithmetic may overflow".to_owned());
                    return decided;
                }
                ruling => ruling,
            }
        }
    };
    let is_open = ruling.is_open();
    match ruling {
        Ruling::Proved(sense) => {
            (decided.claim.verdict, decided.claim.sense) = (Verdict::Proved, Some(sense))
        }
        Ruling::Unproved(run) => {
            decided.claim.verdict = if is_open { Verdict::Unknown } else { Verdict::Refuted };
            decided.claim.counterexample = run;
        }
    }
    decided
}

fn sense(graph: &Graph, statement: &Statement) -> Sense {
    statement.terms.iter().map(|term| sense_of(graph, term.2)).max().unwrap_or(Sense::Integers)
}

impl Trial<'_> {
    fn rule(&self, proofs: &mut Vec<(Model, Proof)>) -> Ruling {
        let (court, formula) = (self.court, &self.statement.formula);
        if formula.as_equation().is_none()
            && formula.conjuncts().iter().all(|it| it.as_equation().is_some())
        {
            return self.rule_on_each(proofs);
        }
        let (budget, sense) = ((court.budget)(), sense(court.graph, self.statement));
        let equation = formula.as_equation().map(|difference| Equation {
            graph: court.graph,
            it: court.it,
            point: self.point,
            statement: self.statement,
            difference,
            moduli: [None].into_iter().chain(self.widths().into_iter().map(Some)).collect(),
        });
        let tolerance =
            equation.as_ref().and_then(|it| self.statement.modulus.or(*it.moduli.last()?));
        let proved = |modulus: Option<Width>| Ruling::Proved(modulus.map_or(sense, Sense::Modulo));
        // Our own assertions came from the facts, so those nearly always settle them.
        let own = equation.as_ref().filter(|_| self.origin == Origin::Assertion);
        if let Some(modulus) = own.and_then(|it| it.by_facts(court.facts, &budget)) {
            return proved(modulus);
        }
        if self.origin == Origin::Assertion && equation.is_none() && self.is_known(formula) {
            return proved(None);
        }
        let run = budget.share(16, |budget| self.counterexample(tolerance, QUICK_RUNS, budget));
        if run.as_ref().is_some_and(|run| run.real) {
            return Ruling::Unproved(run);
        }
        if let Some(modulus) = equation.and_then(|it| it.by_any_means(court, proofs, &budget)) {
            return proved(modulus);
        }
        if let Some(proof) = self.by_integers(&(court.budget)()) {
            proofs.push(proof);
            return proved(self.statement.modulus);
        }
        let thorough =
            budget.share(4, |budget| self.counterexample(tolerance, THOROUGH_RUNS, budget));
        Ruling::Unproved(thorough.filter(|found| found.real || run.is_none()).or(run))
    }

    fn values(&self) -> Vec<Polynomial> {
        self.statement.terms.iter().map(|term| term.1.clone()).collect()
    }

    /// Whether a formula in the terms follows from what is known at the point.
    fn is_known(&self, formula: &Formula) -> bool {
        let formula = formula.compose(&self.values(), &(self.court.budget)());
        formula.is_ok_and(|it| {
            self.court.knowledge.is_some_and(|known| known.proves(self.point, &Demand::Stated(it)))
        })
    }

    /// Whether each value that a written assertion computes on its way fits its type.
    fn can_be_evaluated(&self) -> bool {
        let (graph, values) = (self.court.graph, self.values());
        let types = Vec::from_iter(self.statement.terms.iter().map(|term| term.2));
        self.statement.steps.iter().all(|(value, ty)| {
            graph.fits_by_types(value, &types, *ty)
                || value.compose(&values, &(self.court.budget)()).is_ok_and(|value| {
                    self.court
                        .knowledge
                        .is_some_and(|it| it.proves(self.point, &Demand::Fits(value, *ty)))
                })
        })
    }

    /// Several equations hold in the weakest of their senses.
    fn rule_on_each(&self, proofs: &mut Vec<(Model, Proof)>) -> Ruling {
        let mut all = Ruling::Proved(Sense::Integers);
        for part in self.statement.formula.conjuncts() {
            let used = part.variables();
            let statement = Statement {
                formula: part.renamed(|term| used.partition_point(|&it| it < term)),
                terms: used.iter().map(|&term| self.statement.terms[term].clone()).collect(),
                modulus: None,
                steps: Vec::new(),
            };
            all = match (all, Trial { statement: &statement, ..*self }.rule(proofs)) {
                (Ruling::Proved(Sense::Modulo(a)), Ruling::Proved(Sense::Modulo(b))) => {
                    Ruling::Proved(Sense::Modulo(a.min(b)))
                }
                (Ruling::Proved(a), Ruling::Proved(b)) => Ruling::Proved(a.max(b)),
                (_, refuted @ Ruling::Unproved(_)) if !refuted.is_open() => return refuted,
                (Ruling::Proved(_), open) | (open, _) => open,
            };
        }
        all
    }

    /// The widths that an equation may be proved modulo. An assertion is evaluated as it is written.
    /// A stated equation that names no modulus may still hold in the wrapping arithmetic of its own types.
    fn widths(&self) -> Vec<Width> {
        let (graph, statement) = (self.court.graph, self.statement);
        let each = statement.terms.iter().map(|term| graph.types.int(term.2).map(|int| int.width));
        let own = each.collect::<Option<Vec<_>>>().and_then(|all| all.into_iter().max());
        let least = statement
            .modulus
            .or(own.filter(|_| self.origin != Origin::Assertion))
            .filter(|_| sense(graph, statement) == Sense::Integers);
        moduli(graph)
            .into_iter()
            .filter(|&width| least.is_some_and(|least| width >= least))
            .collect()
    }

    /// A proof on the model of the integers. What the loop is known to keep is among its guards.
    fn by_integers(&self, budget: &Budget) -> Option<(Model, Proof)> {
        let Court { graph, it, facts, bounds, .. } = *self.court;
        (sense(graph, self.statement) == Sense::Integers).then_some(())?;
        let goal = match (self.statement.modulus, self.statement.formula.as_equation()) {
            (Some(width), Some(value)) => Formula::Congruent {
                value: value.clone(),
                modulus: Polynomial::constant(power_of_two(width.most())),
            },
            _ => self.statement.formula.clone(),
        };
        let equations = facts
            .iter()
            .filter(|it| it.is_premise())
            .map(|fact| (it.head, Formula::zero(fact.polynomial())));
        let bounds = bounds.iter().filter_map(|bound| Some((it.point?, bound.formula.clone())));
        let assumed: Vec<_> = equations
            .chain(bounds)
            .map(|(point, formula)| (point, formula.renamed(|view| it.views[view].symbol)))
            .collect();
        let values: Vec<_> =
            self.statement.terms.iter().map(|term| (term.0.clone(), term.1.clone())).collect();
        let seeds = values
            .iter()
            .flat_map(|it| it.1.variables())
            .chain(assumed.iter().flat_map(|it| it.1.variables()));
        let seeds: Vec<_> = seeds.collect();
        let probes = [Probe { point: self.point, name: "claim".to_owned(), values }];
        let attempt = |has_far_ends: bool, budget: &Budget| {
            let scope = Scope::new(
                graph,
                Setting { has_far_ends, ..Setting::new(Care::Thorough) },
                seeds.clone(),
                budget,
            )
            .ok()?;
            let slice = scope
                .slice(
                    &Request { probes: &probes, assumed: &assumed, ..Request::default() },
                    budget,
                )
                .ok()?;
            bounds::argue(&slice.model, slice.probes[0], &goal, budget)
                .map(|proof| (slice.model, proof))
        };
        let mut is_large = false;
        goal.each_polynomial(&mut |it| is_large |= it.coefficient_bits() >= 31);
        budget
            .keeping(budget.remaining() / 4, |budget| attempt(is_large, budget))
            .or_else(|| attempt(!is_large, budget))
    }

    /// Whether the claim holds of these values of its terms, modulo a width if it is an equation.
    fn holds(&self, values: &[Rational], tolerance: Option<Width>) -> bool {
        let value = |term: usize| values[term].clone();
        match self.statement.formula.as_equation().map(|it| it.evaluate(value)).zip(tolerance) {
            Some((gap, width)) if gap.is_integer() => {
                Int { is_signed: false, width }.wrap(&gap).is_zero()
            }
            _ => self.statement.formula.holds(&value),
        }
    }

    /// A real run if one is found, and otherwise the first that guesses.
    fn counterexample(
        &self,
        tolerance: Option<Width>,
        runs: usize,
        budget: &Budget,
    ) -> Option<Counterexample> {
        let mut found = None::<Counterexample>;
        let _ = Runner::new(self.court.graph, &[self.point]).search(
            1..runs + 1,
            budget,
            |runner, arrival| {
                let samples: Vec<_> =
                    self.statement.terms.iter().map(|term| runner.evaluate(&term.1)).collect();
                let values: Vec<_> = samples.iter().map(|sample| sample.value.clone()).collect();
                let real = arrival.is_real && samples.iter().all(|sample| sample.is_real);
                if self.holds(&values, tolerance) || (found.is_some() && !real) {
                    return false;
                }
                let values = self
                    .statement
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
                found = Some(Counterexample {
                    inputs,
                    iteration: runner.iterations(self.court.it.head),
                    values,
                    real,
                });
                real
            },
        );
        found
    }
}
