//! What is worth deriving once, before many bounds are asked of the same premises.

use super::Solver;
use super::form::{Form, Unknown, variable_of};
use super::lower::Clause;
use super::refutation::Step;
use super::search::Effort;
use crate::algebra::Integer;
use crate::budget::{Budget, Counted, OutOfBudget};

/// What one round finds may settle something in the next.
const ROUNDS: usize = 4;
/// A case with so few parts is tested one part at a time.
const MAX_APART: usize = 2;

/// Which choices [`Solver::cases`] splits.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Splitting {
    /// A disequality seldom changes a bound.
    ButDisequalities,
    All,
}

impl<'a> Solver<'a> {
    /// Settles each choice that has one possible case, rounds the bounds of quotients, and gives
    /// products their signs. Quotients are among the variables from `first_fresh` on.
    pub fn prepare(&mut self, first_fresh: usize, budget: &Budget) -> Counted<()> {
        for round in 0..ROUNDS {
            let before = self.known.len();
            self.settle_choices(budget)?;
            let is_new = round == 0 || self.known.len() > before;
            if is_new {
                self.bound_products(budget)?;
                self.round_quotients(first_fresh, budget)?;
                self.round_by_equations(budget)?;
            }
            if self.known.len() == before {
                break;
            }
        }
        Ok(())
    }

    /// Where steps are kept, they must show that this branch is empty.
    fn close(&self, clause: &Clause, budget: &Budget) -> Counted<()> {
        if self.steps.is_none() {
            return Ok(());
        }
        let mut branch = self.branch(budget)?;
        branch.assume(clause, budget)?;
        if branch.refute(Effort::CASES, budget)?.is_refuted() { Ok(()) } else { Err(OutOfBudget) }
    }

    /// Assumes a bound whose opposite the simplex rules out.
    pub(super) fn cut(&mut self, form: Form, budget: &Budget) -> Counted<()> {
        if self.is_impossible() || self.states(&form) {
            return Ok(());
        }
        self.note(|| Step::Split(self.products.polynomial(&form)));
        if self.steps.is_some() {
            self.close(&Clause::AtLeastZero(form.opposite()), budget)?;
        }
        self.assume_at_least_zero(form, budget)
    }

    /// False only if the simplex rules it out.
    fn allows(&mut self, clause: &Clause, budget: &Budget) -> Counted<bool> {
        let (parts, wanted) = match clause {
            Clause::AtLeastZero(form) => return self.simplex.allows(form, false, budget),
            Clause::Zero(form) => {
                return Ok(self.simplex.allows(form, false, budget)?
                    && self.simplex.allows(form, true, budget)?);
            }
            Clause::All(parts) => (&**parts, false),
            Clause::Any(choice) => (&*choice.cases, true),
        };
        for part in parts.iter().take(if wanted { parts.len() } else { MAX_APART }) {
            if self.allows(part, budget)? == wanted {
                return Ok(wanted);
            }
        }
        if wanted || parts.len() <= MAX_APART {
            return Ok(!wanted);
        }
        let mut branch = self.branch(budget)?;
        branch.assume(clause, budget).map(|()| !branch.is_impossible())
    }

    /// Assumes the clause without the cases that the simplex rules out. No steps are kept of that.
    pub fn assume_possible_cases(&mut self, clause: &Clause, budget: &Budget) -> Counted<()> {
        let (Clause::Any(choice), None, false) = (clause, self.steps, self.is_impossible()) else {
            return self.assume(clause, budget);
        };
        let mut possible = Vec::new();
        for case in &choice.cases {
            if let Clause::AtLeastZero(form) = case
                && self.implies(form, budget)?
            {
                return Ok(());
            }
            possible.extend(self.allows(case, budget)?.then(|| case.clone()));
        }
        let clause = match possible.len() {
            0 => Clause::AtLeastZero(Form::number(Integer::MINUS_ONE)),
            1 => possible.remove(0),
            _ => self.lowering.choice(possible, false),
        };
        self.assume(&clause, budget)
    }

    fn settle_choices(&mut self, budget: &Budget) -> Counted<()> {
        let mut at = 0;
        while let Some((choice, _)) =
            self.choices.get(at).cloned().filter(|_| !self.is_impossible())
        {
            let mut possible = Vec::new();
            for (index, case) in choice.cases.iter().enumerate() {
                if possible.len() < 2 && self.allows(case, budget)? {
                    possible.push(index);
                }
            }
            if possible.len() > 1 || choice.cases.is_empty() {
                at += 1;
                continue;
            }
            self.choices.remove(at);
            let last = possible.pop().unwrap_or(0);
            let others = || (0..choice.cases.len()).filter(|&index| index != last);
            self.note(|| Step::Cases {
                choice: choice.number,
                order: others().chain([last]).collect(),
            });
            others().try_for_each(|index| self.close(&choice.cases[index], budget))?;
            self.assume(&choice.cases[last], budget)?;
        }
        Ok(())
    }

    fn round_quotients(&mut self, first_fresh: usize, budget: &Budget) -> Counted<()> {
        let terms = self.known().filter(|it| !it.is_equation).flat_map(|it| &it.form.terms);
        let is_quotient = |term: &&(Unknown, Integer)| {
            !term.1.is_unit() && variable_of(term.0).is_some_and(|it| it >= first_fresh)
        };
        let mut quotients: Vec<_> = terms.filter(is_quotient).map(|term| term.0).collect();
        quotients.sort_unstable();
        quotients.dedup();
        for form in quotients.into_iter().map(Form::of).flat_map(|it| [it.negated(), it]) {
            if !self.is_impossible()
                && let Some(least) = self.least(&form, budget)?
                && !self.is_integral()
            {
                self.cut(form.offset(&least.negated()), budget)?;
            }
        }
        Ok(())
    }

    fn round_by_equations(&mut self, budget: &Budget) -> Counted<()> {
        if self.is_impossible()
            || self.equations().all(|it| it.terms.iter().all(|it| it.1.is_unit()))
        {
            return Ok(());
        }
        budget.spend(4 * self.known.len())?;
        let cuts = match self.lattice(budget)? {
            Ok(lattice) => self.known().filter_map(|it| lattice.cut(&it.form)).collect(),
            Err(form) => vec![form],
        };
        cuts.into_iter().try_for_each(|cut| self.cut(cut, budget))
    }

    /// Makes an equation of each inequality that cannot be strict.
    pub fn find_equations(&mut self, budget: &Budget) -> Counted<()> {
        let inequalities = self.known().filter(|it| !it.is_equation && !it.is_lemma());
        for form in inequalities.map(|it| it.form.negated()).collect::<Vec<_>>() {
            if self.implies(&form, budget)? {
                self.cut(form, budget)?;
            }
        }
        Ok(())
    }

    /// Branches that together cover the premises, at most `limit` of them. The choices that do not
    /// fit stay open in each.
    pub fn cases(
        &self,
        limit: usize,
        splitting: Splitting,
        first_fresh: usize,
        budget: &Budget,
    ) -> Counted<Vec<Self>> {
        let (mut open, mut done) = (vec![self.branch(budget)?], Vec::new());
        while let Some(mut solver) = open.pop() {
            let room = limit - open.len() - done.len();
            let fits = |it: &(std::rc::Rc<super::Choice>, _)| {
                (splitting == Splitting::All || !it.0.is_disequality) && it.0.cases.len() <= room
            };
            let Some(at) = solver.choices.iter().position(fits) else {
                solver.prepare(first_fresh, budget)?;
                done.extend((!solver.is_impossible()).then_some(solver));
                continue;
            };
            let (choice, _) = solver.choices.remove(at);
            for case in &choice.cases {
                let mut branch = solver.branch(budget)?;
                branch.assume(case, budget)?;
                if !branch.is_impossible() {
                    open.insert(0, branch);
                }
            }
        }
        Ok(done)
    }
}
