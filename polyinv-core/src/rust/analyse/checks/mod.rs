//! Decides the operations that can panic. The cheap ways come first, and each leaves fewer for the next.

mod knowledge;
mod prove;
mod refute;
mod rulings;
mod search;
mod written;

pub(crate) use knowledge::{Knowledge, Line};
pub(crate) use rulings::{Gap, Ruling, rulings, with_clauses};
pub(crate) use written::Need;

use crate::budget::Budget;
use crate::rust::graph::{Graph, Meaning, Operation, Projection, Step, StepId, Symbol};
use crate::rust::obligations::{Demand, Obligation};
use crate::rust::report::{Counterexample, PanicKind};
use crate::rust::run::SMALL_RUNS;
use crate::rust::slice::integers::Source;
use crate::rust::types::Width;
use prove::{FAR, Grounds, Question, Thrift};
use refute::Refuter;
use search::{Goal, Purpose};

/// The work that one demand may take without a search, and one attempt to solve for its inputs.
const LOCAL_UNITS: u64 = 150_000;
const BRIEF_LOCAL_UNITS: u64 = 30_000;
const AIM_UNITS: u64 = 40_000;
/// The work of the first and of the last runs of a function.
const FIRST_RUN_UNITS: u64 = 6_000;
const LAST_RUN_UNITS: u64 = 150_000;
const FIRST_RUNS: usize = 48;
/// The work of a search for invariants. An assertion in a small function is a question that was asked.
const SEARCH_UNITS: u64 = 300_000;
const ASSERTION_UNITS: u64 = 20_000_000;
/// A function with more steps is too large for a search within its limit, or for every demand to get the full work.
const MAX_SMALL_STEPS: usize = 600;
const MAX_TINY_STEPS: usize = 150;
/// The most demands that one search is for.
const MAX_GOALS: usize = 12;

/// A proof that takes more lines of the report than this is no reason to read any of them.
const MAX_LINES: usize = 3;

enum Standing {
    Open,
    OutOfBudget,
    /// It fails in the model, so no invariant can prove it.
    Unprovable,
    Proved(Grounds),
    Refuted(Counterexample),
}

/// A demand that some run may come to.
struct Case<'a> {
    /// Its number among the graph's obligations.
    number: usize,
    kind: PanicKind,
    point: StepId,
    demand: &'a Demand,
    /// Whether a run to it can be known to be real.
    may_be_real: bool,
    standing: Standing,
}

impl Case<'_> {
    fn is_open(&self) -> bool {
        matches!(self.standing, Standing::Open | Standing::OutOfBudget)
    }

    fn may_fail(&self) -> bool {
        !matches!(self.demand, Demand::Unknown)
            && !matches!(self.standing, Standing::Proved(_) | Standing::Refuted(_))
    }

    fn is_worth_a_run(&self) -> bool {
        self.may_be_real && self.may_fail()
    }
}

/// How much the user cares about a function.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Interest {
    /// It is test code, which the report leaves out.
    Slight,
    /// It is one of many.
    Ordinary,
    /// It was named, has a `deny`, or has a higher work limit.
    Keen,
}

/// How far to go.
#[derive(Clone, Copy)]
pub(crate) struct Diligence {
    /// A factor on every work limit.
    pub scale: u64,
    /// The same for the largest, as a divisor.
    pub share: u64,
    pub interest: Interest,
    /// Whether a run that fails is known to be a run of the program.
    pub trusts_runs: bool,
}

fn cases<'a>(graph: &'a Graph, is_wanted: &dyn Fn(&Obligation) -> bool) -> Vec<Case<'a>> {
    let all = graph.obligations.all.iter().enumerate();
    let wanted = all.filter(|(_, it)| !matches!(it.demand, Demand::Met) && is_wanted(it));
    let case = |(number, it): (usize, &'a Obligation)| {
        let (kind, point, demand) = (it.kind, it.point?, &it.demand);
        Some(Case { number, kind, point, demand, may_be_real: false, standing: Standing::Open })
    };
    wanted.filter_map(case).collect()
}

impl Knowledge<'_> {
    /// Whether the demand follows from what is known at the point.
    pub fn proves(&self, point: StepId, demand: &Demand) -> bool {
        matches!(
            prove::grounds(
                &self.context,
                (point, demand),
                Thrift::None,
                &Budget::new(4 * LOCAL_UNITS)
            ),
            Ok(Some(_))
        )
    }

    /// The lines of the report that each demand cannot do without, by the demand's number.
    fn uses(&self, budget: &Budget) -> Vec<(usize, Vec<Line>)> {
        let lines = Vec::from_iter(self.facts.iter().filter(|it| it.line.is_some()));
        let is_after_a_fact = |it: &Obligation| {
            let head = |step| {
                self.graph.loops.iter().find(|it| it.point == Some(step)).map_or(step, |it| it.head)
            };
            it.point.is_some_and(|point| lines.iter().any(|it| head(it.step) <= point))
        };
        let mut cases = cases(self.graph, &is_after_a_fact);
        // That a counter has room for one more step, or a wide type for a sum, is no news.
        let is_dull = |it: &Case| {
            let Demand::Fits(value, ty) = it.demand else { return false };
            let is_count = value.term_count() == 2 && value.constant_term().is_positive();
            let is_wide = self
                .graph
                .types
                .int(*ty)
                .is_some_and(|it| it.width.bits().is_none_or(|it| it > 32));
            (is_wide || (is_count && value.degree() == 1))
                && value.terms().all(|it| it.1.is_positive())
        };
        cases.retain(|it| !is_dull(it));
        cases.sort_by_key(|it| it.kind == PanicKind::Overflow);
        let used = |case: &Case| {
            let demand = (case.point, case.demand);
            let grounds =
                budget.keeping(budget.remaining().saturating_sub(LOCAL_UNITS / 2), |budget| {
                    prove::grounds_in_facts(
                        &self.context,
                        demand,
                        &|it| self.line(Source::Fact(it)).is_some(),
                        budget,
                    )
                });
            let lines = grounds.ok()??.into_iter().filter_map(|it| Some(self.line(it.1)?.0));
            let lines = Vec::from_iter(lines);
            (lines.len() <= MAX_LINES).then_some((case.number, lines))
        };
        cases.iter().filter_map(used).collect()
    }

    fn prove_locally(&self, case: &mut Case, diligence: Diligence) {
        let is_brief =
            !self.is_worth_work(MAX_TINY_STEPS, diligence) || self.is_remote(case, diligence);
        let units = if is_brief { BRIEF_LOCAL_UNITS } else { LOCAL_UNITS };
        let budget = Budget::new(units * diligence.scale);
        match prove::grounds(
            &self.context,
            (case.point, case.demand),
            Thrift::FactsAndTests,
            &budget,
        ) {
            Ok(Some(grounds)) => case.standing = Standing::Proved(grounds),
            Ok(None) => {}
            Err(_) => case.standing = Standing::OutOfBudget,
        }
    }

    fn is_worth_work(&self, max_steps: usize, diligence: Diligence) -> bool {
        match diligence.interest {
            Interest::Slight => false,
            Interest::Ordinary => self.graph.steps.len() <= max_steps,
            Interest::Keen => true,
        }
    }

    /// Whether it is the overflow of a wide signed type, both of whose ends are far away.
    fn is_remote(&self, case: &Case, diligence: Diligence) -> bool {
        let Demand::Fits(_, ty) = case.demand else { return false };
        diligence.interest != Interest::Keen
            && self.graph.types.int(*ty).is_some_and(|it| it.is_signed && it.width >= Width::W64)
    }

    /// Whether its assertions are questions that were asked, as in a small function of numbers alone, or
    /// one that ends by stating what its loops have done.
    fn poses_questions(&self, cases: &[Case], diligence: Diligence) -> bool {
        let is_of_data = |it: &Symbol| {
            matches!(
                it.meaning,
                Meaning::Part(_, Projection::Length) | Meaning::Computed(Operation::Element, _)
            )
        };
        let is_conclusion = |case: &Case| {
            let is_last = self.graph.loops.iter().all(|it| it.steps.end <= case.point);
            case.kind == PanicKind::Assert && case.is_open() && is_last
        };
        self.graph.steps.len() <= MAX_SMALL_STEPS
            && (diligence.interest == Interest::Keen
                || cases.iter().any(is_conclusion)
                || !self.graph.symbols.iter().any(is_of_data))
    }

    /// `None` if no loop has a part in the demand.
    fn goal(&self, case: &Case, budget: &Budget) -> Option<Goal> {
        let question = Question::new(&self.context, (case.point, case.demand), &[], FAR, budget);
        let Question { goal: formula, situation } = question.ok()??;
        let (graph, mut symbols) = (self.graph, situation.symbols);
        symbols.pop();
        let is_carried = |&it: &usize| matches!(graph.steps[graph.symbols[it].site], Step::Head);
        let is_behind_a_loop =
            || self.context.above(case.point).any(|it| matches!(graph.steps[it], Step::Head));
        let is_assertion = case.kind == PanicKind::Assert && graph.steps.len() <= MAX_SMALL_STEPS;
        symbols.extend(
            is_assertion.then(|| self.context.all_tested(case.point)).into_iter().flatten(),
        );
        (symbols.iter().any(is_carried) || (is_assertion && is_behind_a_loop())).then_some(Goal {
            point: case.point,
            formula,
            symbols,
        })
    }

    /// Searches for what the open cases of some kinds need, and then tries all open cases again.
    fn search(
        &mut self,
        cases: &mut [Case],
        kinds: &[PanicKind],
        units: u64,
        diligence: Diligence,
    ) {
        if !self.is_worth_work(MAX_SMALL_STEPS, diligence) {
            return;
        }
        let budget = Budget::new(units * diligence.scale);
        let open =
            cases.iter().enumerate().filter(|it| it.1.is_open() && kinds.contains(&it.1.kind));
        let (numbers, goals): (Vec<_>, Vec<_>) = open
            .filter(|it| !self.is_remote(it.1, diligence))
            .filter_map(|(at, case)| Some((at, self.goal(case, &budget)?)))
            .take(MAX_GOALS)
            .collect();
        if goals.is_empty() {
            return;
        }
        let purpose =
            if kinds == [PanicKind::Overflow] { Purpose::Overflow } else { Purpose::Order };
        let known = self.facts.len();
        let verdicts = search::prove(self, &goals, purpose, &budget).unwrap_or_default();
        if self.facts.len() > known {
            cases
                .iter_mut()
                .filter(|it| it.is_open())
                .for_each(|it| self.prove_locally(it, diligence));
        }
        for (position, at) in numbers.into_iter().enumerate() {
            if cases[at].is_open() {
                cases[at].standing = match verdicts.get(position) {
                    Some(true) => Standing::Proved(Vec::new()),
                    _ => Standing::OutOfBudget,
                };
            }
        }
    }

    fn decide(&mut self, cases: &mut [Case], diligence: Diligence) {
        let budget = |units: u64| Budget::new(units * diligence.scale);
        for case in cases.iter_mut() {
            self.prove_locally(case, diligence);
            case.may_be_real =
                diligence.trusts_runs && case.may_fail() && Refuter::may_be_real(self, case.point);
        }
        if !cases.iter().any(Case::may_fail) {
            return;
        }
        let mut refuter = Refuter::new(self, cases);
        let _ = refuter.sample(cases, 1..FIRST_RUNS, &budget(FIRST_RUN_UNITS));
        let first_head = self.graph.loops.first().map_or(usize::MAX, |it| it.head);
        for at in 0..cases.len() {
            if cases[at].is_worth_a_run() || (cases[at].is_open() && cases[at].point >= first_head)
            {
                let _ = refuter.aim(cases, at, &budget(AIM_UNITS));
            }
        }
        if self.graph.loops.is_empty() {
            let _ =
                refuter.sample(cases, SMALL_RUNS - 32..SMALL_RUNS + 64, &budget(FIRST_RUN_UNITS));
            return;
        }
        // A false assertion should not cost a whole search.
        if cases.iter().any(|it| it.kind == PanicKind::Assert && it.is_open()) {
            let _ = refuter.sample(cases, FIRST_RUNS..SMALL_RUNS, &budget(LAST_RUN_UNITS / 4));
        }
        let is_asked = self.poses_questions(cases, diligence);
        let units = if is_asked { ASSERTION_UNITS / diligence.share } else { SEARCH_UNITS };
        self.search(cases, &[PanicKind::Assert], units, diligence);
        let others = [PanicKind::Index, PanicKind::Division, PanicKind::Unwrap];
        self.search(cases, &others, SEARCH_UNITS, diligence);
        let mut refuter = Refuter::new(self, cases);
        let is_wanted =
            cases.iter().any(|it| it.is_worth_a_run() && it.kind != PanicKind::Overflow);
        let units = if is_wanted { LAST_RUN_UNITS } else { LAST_RUN_UNITS / 8 };
        let _ = refuter.sample(cases, SMALL_RUNS + 1..2 * SMALL_RUNS, &budget(units));
        let _ = refuter.sample(cases, FIRST_RUNS..SMALL_RUNS, &budget(units));
        self.search(cases, &[PanicKind::Overflow], SEARCH_UNITS / 2, diligence);
    }
}
