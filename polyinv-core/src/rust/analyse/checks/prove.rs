//! Proves a demand from what is known at its point, and finds the few premises that it takes.

use crate::algebra::Rational;
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Effort, Outcome, Products, Solver};
use crate::model::Formula;
use crate::rust::graph::{StepId, SymbolId};
use crate::rust::obligations::Demand;
use crate::rust::slice::integers::{Context, Reach, Situation, Source};

/// Most demands follow from the tests of their own symbols.
const NEAR: Reach = Reach { hops: 0, symbols: 12 };
pub(super) const FAR: Reach = Reach { hops: 4, symbols: 24 };
/// An attempt with products may take one part in so many of the budget.
const PRODUCT_SHARE: u64 = 2;

/// A goal, with the premises that may bear on it.
pub(super) struct Question {
    pub goal: Formula,
    pub situation: Situation,
}

/// The tests and facts that a proof takes, in the graph's symbols.
pub(super) type Grounds = Vec<(Formula, Source)>;

/// Which of a proof's grounds are cut down to the fewest.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Thrift {
    None,
    Facts,
    FactsAndTests,
}

/// What all attempts at one question share.
struct Trial<'a> {
    question: &'a Question,
    /// It has the premises that no attempt leaves out.
    base: Solver<'a>,
    /// The others, by their positions.
    clauses: Vec<Option<Clause>>,
    goal: Formula,
}

fn is_linear<'a>(formulas: impl IntoIterator<Item = &'a Formula>) -> bool {
    let mut is_linear = true;
    formulas.into_iter().for_each(|it| it.each_polynomial(&mut |it| is_linear &= it.degree() <= 1));
    is_linear
}

impl Question {
    /// `None` if the demand is not known. The `others` are symbols that it is about too.
    pub fn new(
        context: &Context,
        (point, demand): (StepId, &Demand),
        others: &[SymbolId],
        reach: Reach,
        budget: &Budget,
    ) -> Counted<Option<Self>> {
        let Some(goal) = context.scope.goal(demand) else { return Ok(None) };
        let own = match demand {
            Demand::Unreached => context.last_tested(point),
            _ => demand.symbols(),
        };
        let situation = context.situation(point, &[&own, others].concat(), reach, budget)?;
        Ok(Some(Self { goal, situation }))
    }

    pub fn facts(&self) -> impl Iterator<Item = usize> {
        let sources = self.situation.premises.iter();
        sources.filter_map(|it| if let Source::Fact(number) = it.1 { Some(number) } else { None })
    }

    /// The positions of the tests and facts, those that a reader would rather do without first.
    fn optional(&self) -> Vec<usize> {
        let premises = &self.situation.premises;
        let mut all =
            Vec::from_iter((0..premises.len()).filter(|&it| premises[it].1 != Source::Semantics));
        all.sort_by_key(|&it| std::cmp::Reverse(premises[it].1));
        all
    }

    fn is_linear(&self) -> bool {
        is_linear(self.situation.premises.iter().map(|it| &it.0).chain([&self.goal]))
    }

    /// Whether the solver's point meets the premises and breaks the goal, with its products right.
    fn is_counterexample(&self, branch: &Solver, chosen: &[usize]) -> bool {
        let it = &self.situation;
        let point = branch.values(it.symbols.len());
        let holds = |formula: &Formula| it.numbered(formula).holds(&|at| point[at].clone());
        let mut premises = it.premises.iter().enumerate();
        point.iter().all(Rational::is_integer)
            && !holds(&self.goal)
            && premises.all(|(at, it)| {
                (it.1 != Source::Semantics && !chosen.contains(&at)) || holds(&it.0)
            })
    }

    /// `None` if it does not follow. Where the budget ends after the proof, the grounds are not the fewest.
    fn grounds(
        &self,
        with_products: bool,
        thrift: Thrift,
        budget: &Budget,
    ) -> Counted<Option<Grounds>> {
        let (products, all) = (Products::default(), self.optional());
        let trial = Trial::new(self, &products, budget)?;
        let Some(mut used) = trial.attempt(&all, with_products, budget)? else { return Ok(None) };
        let premises = &self.situation.premises;
        let is_fact = |at: &usize| matches!(premises[*at].1, Source::Fact(_));
        let fewer =
            |chosen: Vec<usize>| trial.attempt(&chosen, with_products, budget).ok().flatten();
        if thrift != Thrift::None && used.iter().any(is_fact) {
            // The facts with low numbers are those that the report has, so the others go first.
            used = fewer(all.iter().copied().filter(|it| !is_fact(it)).collect()).unwrap_or(used);
            for (at, next) in all.iter().enumerate().filter(|it| is_fact(it.1)) {
                if used.contains(next) {
                    let needed = all[..at].iter().filter(|it| used.contains(it));
                    used = fewer(needed.chain(&all[at + 1..]).copied().collect()).unwrap_or(used);
                }
            }
        }
        if thrift == Thrift::FactsAndTests && used.len() > 1 {
            for next in used.clone().into_iter().filter(|it| !is_fact(it)) {
                if used.contains(&next) {
                    used = fewer(used.iter().copied().filter(|&it| it != next).collect())
                        .unwrap_or(used);
                }
            }
        }
        used.sort_unstable();
        Ok(Some(used.into_iter().map(|at| premises[at].clone()).collect()))
    }

    /// Values of the symbols at which the premises and `more` seem to hold, and the goal fails; and
    /// whether that is exactly so.
    pub fn failure(
        &self,
        more: &[Formula],
        budget: &Budget,
    ) -> Counted<Option<(Vec<Rational>, bool)>> {
        let (products, all, it) = (Products::default(), self.optional(), &self.situation);
        let trial = Trial::new(self, &products, budget)?;
        let mut solver = trial.solver(&all, budget)?;
        more.iter().try_for_each(|formula| solver.assume_formula(&it.numbered(formula), budget))?;
        Ok(match solver.attempt(&trial.goal, Effort::INTEGERS, budget)?.0 {
            Outcome::Open(branch) => {
                Some((branch.values(it.symbols.len()), self.is_counterexample(&branch, &all)))
            }
            Outcome::Refuted(_) => None,
        })
    }
}

impl<'a> Trial<'a> {
    fn new(question: &'a Question, products: &'a Products, budget: &Budget) -> Counted<Self> {
        let it = &question.situation;
        let mut base = Solver::given(products, it.symbols.len(), [], budget)?;
        let mut clauses = vec![None; it.premises.len()];
        for (formula, _) in it.premises.iter().filter(|it| it.1 == Source::Semantics) {
            base.assume_formula(&it.numbered(formula), budget)?;
        }
        for at in question.optional().into_iter().rev() {
            let premise = it.numbered(&it.premises[at].0);
            clauses[at] = Some(base.lowering.lower(&premise, products, budget)?);
        }
        Ok(Self { question, base, clauses, goal: it.numbered(&question.goal) })
    }

    fn solver(&self, chosen: &[usize], budget: &Budget) -> Counted<Solver<'a>> {
        let mut solver = self.base.clone();
        for (mark, &at) in chosen.iter().enumerate().rev() {
            if let Some(clause) = &self.clauses[at] {
                solver.assume_marked(clause, mark % Solver::MAX_MARKS, budget)?;
            }
        }
        Ok(solver)
    }

    /// If the goal follows with the chosen premises, those of them that it seems to need.
    fn attempt(
        &self,
        chosen: &[usize],
        with_products: bool,
        budget: &Budget,
    ) -> Counted<Option<Vec<usize>>> {
        let mut solver = self.solver(chosen, budget)?;
        let outcome = solver.attempt(&self.goal, Effort::INTEGERS, budget)?.0;
        let Outcome::Open(branch) = &outcome else {
            let used =
                chosen.iter().enumerate().filter(|it| outcome.rests_on(it.0 % Solver::MAX_MARKS));
            return Ok(Some(used.map(|it| *it.1).collect()));
        };
        if !with_products
            || self.question.is_linear()
            || self.question.is_counterexample(branch, chosen)
        {
            return Ok(None);
        }
        let holds = budget.share(PRODUCT_SHARE, |budget| {
            solver.prepare(0, budget)?;
            solver.proves(&self.goal, Effort::PRODUCTS, budget)
        });
        Ok((holds == Ok(true)).then(|| chosen.to_vec()))
    }
}

/// `None` if the demand does not follow from what is known at its point.
pub(super) fn grounds(
    context: &Context,
    (point, demand): (StepId, &Demand),
    thrift: Thrift,
    budget: &Budget,
) -> Counted<Option<Grounds>> {
    if context.scope.is_met_by_types(demand) {
        return Ok(Some(Vec::new()));
    }
    let Some(near) = Question::new(context, (point, demand), &[], NEAR, budget)? else {
        return Ok(None);
    };
    // A fact is not needed where a test further off would do.
    let is_tried = near.facts().next().is_none();
    let first = is_tried.then(|| budget.share(2, |budget| near.grounds(false, thrift, budget)));
    if let Some(found @ Ok(Some(_))) = first {
        return found;
    }
    let Some(far) = Question::new(context, (point, demand), &[], FAR, budget)? else {
        return Ok(None);
    };
    if first == Some(Ok(None))
        && far.situation.premises == near.situation.premises
        && far.is_linear()
    {
        return Ok(None);
    }
    budget
        .keeping(budget.remaining() / 4, |budget| far.grounds(true, thrift, budget))
        .or_else(|end| near.grounds(false, thrift, budget)?.map(Some).ok_or(end))
}

/// The same, but no proof is sought where none of the facts that `matter` is at hand.
pub(super) fn grounds_in_facts(
    context: &Context,
    (point, demand): (StepId, &Demand),
    matters: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Counted<Option<Grounds>> {
    if context.scope.is_met_by_types(demand) {
        return Ok(None);
    }
    match Question::new(context, (point, demand), &[], FAR, budget)? {
        Some(far) if far.facts().any(matters) => far.grounds(true, Thrift::Facts, budget),
        _ => Ok(None),
    }
}
