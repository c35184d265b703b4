//! Looks for inputs on which a check fails: small ones, those that the solver proposes, and large ones.

use super::knowledge::Knowledge;
use super::prove::Question;
use super::{Case, Standing};
use crate::algebra::{Polynomial, Rational};
use crate::budget::{Budget, Counted};
use crate::model::Formula;
use crate::rust::graph::{Check, Condition, Doubt, Meaning, Projection, Step, StepId, SymbolId};
use crate::rust::obligations::Demand;
use crate::rust::report::Counterexample;
use crate::rust::run::{Arrival, MAX_LENGTH, Runner};
use crate::rust::slice::integers::Reach;
use std::collections::BTreeMap;
use std::ops::Range;

/// A run has to pass every test on its way, so all of them are premises.
const WHOLE: Reach = Reach { hops: 2, symbols: 48 };
/// The runs that try one proposal, each with other values for what it leaves open.
const TRIES: [usize; 2] = [1, 34];
/// The most nodes that such a run passes.
const MAX_NODES: usize = 4096;

pub(super) struct Refuter<'a, 'k> {
    knowledge: &'k Knowledge<'a>,
    runner: Runner<'a>,
    /// The case at each of the runner's points.
    watched: Vec<usize>,
}

impl<'a, 'k> Refuter<'a, 'k> {
    pub fn new(knowledge: &'k Knowledge<'a>, cases: &[Case]) -> Self {
        let open = cases.iter().enumerate().filter(|it| it.1.may_fail());
        let (watched, points): (Vec<_>, Vec<_>) = open.map(|(at, it)| (at, it.point)).collect();
        Self { knowledge, runner: Runner::replayable(knowledge.graph, &points), watched }
    }

    /// Whether some way to the point passes no code that is unknown.
    pub fn may_be_real(knowledge: &Knowledge, point: StepId) -> bool {
        !knowledge.context.above(point).any(|step| {
            matches!(
                knowledge.graph.steps[step],
                Step::Doubt(_, Doubt::Code(_) | Doubt::Finite(_) | Doubt::Guess)
                    | Step::Check(_, Check { condition: Condition::Unknown, .. })
            )
        })
    }

    /// Notes a failure, and tells whether that leaves none to look for.
    fn arrive(
        (knowledge, watched): (&Knowledge, &[usize]),
        cases: &mut [Case],
        runner: &mut Runner,
        arrival: Arrival,
    ) -> bool {
        let case = &mut cases[watched[arrival.point]];
        let Some(is_real) = case.may_fail().then(|| runner.breaks(case.demand)).flatten() else {
            return false;
        };
        case.standing = Standing::Unprovable;
        if is_real && arrival.is_real {
            runner.use_parameters();
            let around = knowledge.graph.loops.iter().rfind(|it| it.steps.contains(&case.point));
            case.standing = Standing::Refuted(Counterexample {
                inputs: runner.inputs.iter().map(|it| (it.0.clone(), it.1.to_string())).collect(),
                iteration: around.map_or(0, |it| runner.iterations(it.head)),
                values: Vec::new(),
                real: true,
            });
        }
        !watched.iter().any(|&it| cases[it].is_worth_a_run())
    }

    /// Makes the runs of these numbers.
    pub fn sample(
        &mut self,
        cases: &mut [Case],
        runs: Range<usize>,
        budget: &Budget,
    ) -> Counted<()> {
        if !self.watched.iter().any(|&it| cases[it].is_worth_a_run()) {
            return Ok(());
        }
        let known = (self.knowledge, &self.watched[..]);
        self.runner
            .search(runs, budget, |runner, at| Self::arrive(known, cases, runner, at))
            .map(drop)
    }

    /// Solves for inputs on which the case fails: in the first round of its loops, or else in any state
    /// that their facts allow.
    pub fn aim(&mut self, cases: &mut [Case], at: usize, budget: &Budget) -> Counted<()> {
        let (Knowledge { graph, context, .. }, Case { point, demand, may_be_real, .. }) =
            (self.knowledge, &cases[at]);
        let (point, may_be_real) = (*point, *may_be_real);
        let (mut tested, mut heads) = (Vec::new(), Vec::new());
        for step in context.above(point) {
            match &graph.steps[step] {
                Step::Guard(_, guard)
                | Step::Check(_, Check { condition: Condition::Holds(guard), .. })
                    if may_be_real && tested.len() < WHOLE.symbols / 2 =>
                {
                    tested.extend(guard.polynomial.variables());
                    tested.sort_unstable();
                    tested.dedup();
                }
                Step::Head => heads.push(step),
                _ => {}
            }
        }
        let reach = if may_be_real { WHOLE } else { super::prove::FAR };
        let Some(question) = Question::new(context, (point, demand), &tested, reach, budget)?
        else {
            return Ok(());
        };
        let situation = &question.situation;
        let first_rounds: Vec<_> =
            heads.iter().flat_map(|&it| context.first_round(it, situation)).collect();
        // The machine of a replay has 64 bits, and no room for every length.
        let (word, symbols) = (situation.symbols.len() - 1, &situation.symbols);
        let mut machine =
            vec![Formula::zero(Polynomial::variable(symbols[word]).offset(-i64::MAX))];
        let is_length = |&&it: &&usize| {
            matches!(graph.symbols[it].meaning, Meaning::Part(_, Projection::Length))
        };
        let is_short =
            |&it| Formula::at_most(&Polynomial::variable(it), &Polynomial::integer(MAX_LENGTH));
        machine.extend(symbols[..word].iter().filter(is_length).map(is_short));
        let later = (may_be_real && !first_rounds.is_empty()).then(|| machine.clone());
        for (round, more) in [[first_rounds, machine].concat()].into_iter().chain(later).enumerate()
        {
            let Some((values, is_exact)) = question.failure(&more, budget)? else { continue };
            if is_exact && round == 0 && cases[at].is_open() {
                cases[at].standing = Standing::Unprovable;
            }
            let mut wishes: BTreeMap<_, _> = symbols.iter().copied().zip(values).collect();
            let nodes = if round == 0 { MAX_NODES / 32 } else { MAX_NODES };
            self.try_inputs(cases, at, &wishes, nodes, budget);
            // The solver does not get products right, and one overflows if its factors are large.
            if let Demand::Fits(value, _) = cases[at].demand
                && value.degree() > 1
            {
                let largest = |it| Some((it, graph.range(it)?[1].clone()));
                wishes.extend(value.variables().into_iter().filter_map(largest));
                self.try_inputs(cases, at, &wishes, nodes, budget);
            }
            if !cases[at].may_fail() {
                break;
            }
        }
        Ok(())
    }

    fn try_inputs(
        &mut self,
        cases: &mut [Case],
        at: usize,
        wishes: &BTreeMap<SymbolId, Rational>,
        nodes: usize,
        budget: &Budget,
    ) {
        self.runner.wishes = wishes.clone();
        let known = (self.knowledge, &self.watched[..]);
        for run in TRIES {
            if cases[at].is_worth_a_run() {
                let mut visit = |runner: &mut Runner, arrival| {
                    Self::arrive(known, cases, runner, arrival) || !cases[at].may_fail()
                };
                let _ = budget.share(3, |budget| self.runner.run(run, nodes, budget, &mut visit));
            }
        }
        self.runner.wishes.clear();
    }
}
