//! The one procedure that decides what follows from some formulas, over the integers. It knows
//! nothing of loops.
//!
//! It is sound and not complete: an answer that is not a refutation says nothing.

mod form;
mod lattice;
mod lower;
mod prepare;
mod products;
mod refutation;
mod search;
mod simplex;
#[cfg(test)]
mod tests;
mod witness;

pub(crate) use form::{Form, Products, Unknown, unknown, variable_of};
pub(crate) use lattice::Lattice;
pub(crate) use lower::{Clause, Lowering};
pub(crate) use prepare::Splitting;
pub(crate) use refutation::{Refutation, Step, Term};
pub(crate) use search::{Effort, Outcome};
pub(crate) use simplex::Point;

use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::model::Formula;
use lower::Choice;
use simplex::{Kind, Simplex};
use std::cell::RefCell;
use std::rc::Rc;

/// The branches that something rests on, with a bit for each depth.
type Branches = u128;

/// A constraint of the simplex.
pub(crate) struct Known {
    pub form: Form,
    pub is_equation: bool,
    rests_on: Branches,
    /// `None` for a premise or a branch's assumption. A lemma is the sum of these, if steps are kept.
    lemma: Option<Vec<Term>>,
}

impl Known {
    pub fn is_lemma(&self) -> bool {
        self.lemma.is_some()
    }
}

/// Premises. A clone is a branch of its own.
#[derive(Clone)]
pub(crate) struct Solver<'a> {
    products: &'a Products,
    /// Where the steps of a refutation go, if they are kept.
    steps: Option<&'a RefCell<Vec<Step>>>,
    pub lowering: Lowering,
    simplex: Simplex,
    /// By the simplex's numbers, each with the [`fingerprint`] of its form.
    known: Vec<(u64, Rc<Known>)>,
    /// The choices whose case is not settled.
    choices: Vec<(Rc<Choice>, Branches)>,
    contradiction: Option<simplex::Multipliers>,
}

/// Equal for forms with the same unknowns.
fn fingerprint(form: &Form) -> u64 {
    form.unknowns().fold(0, |hash: u64, it| hash.rotate_left(11) ^ u64::from(it + 1))
}

fn are_opposite(a: &Form, b: &Form) -> bool {
    a.terms.len() == b.terms.len()
        && a.terms.iter().zip(&b.terms).all(|(a, b)| a.0 == b.0 && a.1 == b.1.negated())
}

impl<'a> Solver<'a> {
    pub const MAX_MARKS: usize = 64;

    pub fn new(products: &'a Products, lowering: Lowering) -> Self {
        Self {
            products,
            steps: None,
            lowering,
            simplex: Simplex::default(),
            known: Vec::new(),
            choices: Vec::new(),
            contradiction: None,
        }
    }

    /// One that has these premises, about so many variables.
    pub fn given<'f>(
        products: &'a Products,
        width: usize,
        premises: impl IntoIterator<Item = &'f Formula>,
        budget: &Budget,
    ) -> Counted<Self> {
        let mut solver = Self::new(products, Lowering::new(width));
        premises.into_iter().try_for_each(|premise| solver.assume_formula(premise, budget))?;
        Ok(solver)
    }

    /// One that writes down the steps of its refutations.
    pub fn keeping(
        steps: &'a RefCell<Vec<Step>>,
        products: &'a Products,
        lowering: Lowering,
    ) -> Self {
        Self { steps: Some(steps), ..Self::new(products, lowering) }
    }

    pub fn branch(&self, budget: &Budget) -> Counted<Self> {
        budget.spend(4 + 2 * self.simplex.size()).map(|()| self.clone())
    }

    /// Whether the premises are already seen to contradict each other.
    pub fn is_impossible(&self) -> bool {
        self.contradiction.is_some()
    }

    pub fn known(&self) -> impl Iterator<Item = &Known> + Clone {
        self.known.iter().map(|it| &*it.1)
    }

    pub fn equations(&self) -> impl Iterator<Item = &Form> + Clone {
        self.known().filter(|it| it.is_equation).map(|it| &it.form)
    }

    /// The unknowns of the open choices, other than disequalities. They may repeat.
    pub fn undecided(&self) -> Vec<Unknown> {
        let (choices, mut all) =
            (self.choices.iter().filter(|it| !it.0.is_disequality), Vec::new());
        for case in choices.flat_map(|it| &it.0.cases) {
            case.each_form(&mut |form| all.extend(form.unknowns()));
        }
        all
    }

    pub fn assume_formula(&mut self, formula: &Formula, budget: &Budget) -> Counted<()> {
        let clause = self.lowering.lower(formula, self.products, budget)?;
        self.assume(&clause, budget)
    }

    /// A refutation tells whether it rests on a premise with this number, which is below
    /// [`Self::MAX_MARKS`]. What [`Self::prepare`] derives forgets that.
    pub fn assume_marked(&mut self, clause: &Clause, mark: usize, budget: &Budget) -> Counted<()> {
        self.assume_on(clause, search::mark(mark), budget)
    }

    /// Its cases are split before those of the other premises.
    pub fn assume_first(&mut self, clause: &Clause, budget: &Budget) -> Counted<()> {
        let before = self.choices.len();
        self.assume(clause, budget).map(|()| self.choices.rotate_left(before))
    }

    pub fn assume(&mut self, clause: &Clause, budget: &Budget) -> Counted<()> {
        self.assume_on(clause, 0, budget)
    }

    pub fn assume_at_least_zero(&mut self, form: Form, budget: &Budget) -> Counted<()> {
        self.bound(form, 0, budget)
    }

    pub fn assume_zero(&mut self, form: Form, budget: &Budget) -> Counted<()> {
        self.equate(form, 0, budget)
    }

    pub fn assume_multiple(
        &mut self,
        form: &Form,
        modulus: &Integer,
        budget: &Budget,
    ) -> Counted<()> {
        let multiple = Form::variable(self.lowering.variable());
        self.assume_zero(form.plus_times(&multiple, &modulus.negated()), budget)
    }

    fn assume_on(&mut self, clause: &Clause, rests_on: Branches, budget: &Budget) -> Counted<()> {
        match clause {
            Clause::AtLeastZero(form) => self.bound(form.clone(), rests_on, budget),
            Clause::Zero(form) => self.equate(form.clone(), rests_on, budget),
            Clause::All(parts) => {
                parts.iter().try_for_each(|it| self.assume_on(it, rests_on, budget))
            }
            Clause::Any(choice) => {
                self.choices.push((choice.clone(), rests_on));
                Ok(())
            }
        }
    }

    fn equate(&mut self, form: Form, rests_on: Branches, budget: &Budget) -> Counted<()> {
        let form = form.primitive();
        if !form.content().is_one() {
            self.bound(form.negated(), rests_on, budget)?;
            return self.bound(form, rests_on, budget);
        }
        self.learn(Known { form, is_equation: true, rests_on, lemma: None }, budget)
    }

    fn bound(&mut self, form: Form, mut rests_on: Branches, budget: &Budget) -> Counted<()> {
        let (form, mut is_equation) = (form.tightened(), false);
        if form.is_zero() || self.states(&form) {
            return Ok(());
        }
        let is_other_side = |it: &&Known| {
            !it.is_lemma()
                && are_opposite(&it.form, &form)
                && it.form.constant == form.constant.negated()
        };
        if let Some(other) = self.alike(&form).find(is_other_side) {
            (is_equation, rests_on) = (true, rests_on | other.rests_on);
        }
        self.learn(Known { form, is_equation, rests_on, lemma: None }, budget)
    }

    fn alike(&self, form: &Form) -> impl Iterator<Item = &Known> {
        let wanted = fingerprint(form);
        self.known.iter().filter(move |it| it.0 == wanted).map(|it| &*it.1)
    }

    /// Whether one constraint by itself says that the form is at least zero.
    pub fn states(&self, form: &Form) -> bool {
        self.alike(form).any(|it| {
            (it.form.terms == form.terms && it.form.constant <= form.constant)
                || (it.is_equation
                    && are_opposite(&it.form, form)
                    && it.form.constant.negated() <= form.constant)
        })
    }

    fn learn(&mut self, known: Known, budget: &Budget) -> Counted<()> {
        if self.is_impossible() {
            return Ok(());
        }
        let kind = match known.is_equation {
            false => Kind::AtLeastZero,
            true if known.rests_on == 0 && self.steps.is_none() => Kind::QuietZero,
            true => Kind::Zero,
        };
        budget.spend(4 + self.known.len() / 16)?;
        self.contradiction = self.simplex.add(&known.form, kind, budget)?.err();
        self.known.push((fingerprint(&known.form), Rc::new(known)));
        Ok(())
    }

    /// The products whose sum is the constraint's form.
    fn terms(&self, known: &Known) -> Vec<Term> {
        match (&known.lemma, self.steps) {
            (_, None) => Vec::new(),
            (Some(terms), _) => terms.clone(),
            (None, _) => vec![Term {
                multiplier: Polynomial::integer(1),
                factors: vec![self.products.polynomial(&known.form)],
                squared: Vec::new(),
            }],
        }
    }

    /// A lower bound that needs no cases, of premises that are not impossible. If this runs out
    /// of budget, the solver is still of use.
    pub fn least(&mut self, form: &Form, budget: &Budget) -> Counted<Option<Integer>> {
        let content = form.content();
        if content <= Integer::ONE {
            return self.simplex.least(form, budget);
        }
        let least = self.simplex.least(&form.part(|_| true).over(&content), budget)?;
        Ok(least.map(|least| least.times(&content).plus(&form.constant)))
    }

    /// Whether the form is at least zero, by the simplex alone.
    pub fn implies(&mut self, form: &Form, budget: &Budget) -> Counted<bool> {
        Ok(self.is_impossible()
            || self.states(form)
            || !self.simplex.allows(&form.opposite().tightened(), false, budget)?)
    }

    /// Whether the simplex's point, such as that of the last bound, has integer coordinates.
    pub fn is_integral(&self) -> bool {
        self.simplex.is_integral()
    }

    /// Tries to refute the premises together with the goal's negation. Gives the witnesses too.
    pub fn attempt(
        &self,
        goal: &Formula,
        effort: Effort,
        budget: &Budget,
    ) -> Counted<(Outcome<'a>, Vec<Polynomial>)> {
        let mut branch = self.branch(budget)?;
        let (clause, witnesses) = branch.negation(goal, budget)?;
        branch.assume(&clause, budget)?;
        Ok((branch.refute(effort, budget)?, witnesses))
    }

    /// What follows if the goal fails, and the witnesses that this takes.
    pub fn negation(
        &mut self,
        goal: &Formula,
        budget: &Budget,
    ) -> Counted<(Clause, Vec<Polynomial>)> {
        budget.spend(2 * goal.term_count())?;
        let (mut lowering, mut witnesses) = (std::mem::take(&mut self.lowering), Vec::new());
        let mut witness = |value: &Polynomial, modulus: &Polynomial| {
            let multiple = self.witness(value, modulus, budget)?;
            witnesses.push(multiple.clone());
            Ok(multiple)
        };
        let negation = lowering.plain(goal, Some(&mut witness), budget);
        self.lowering = lowering;
        Ok((self.lowering.clause(&negation?, self.products), witnesses))
    }

    /// It meets the constraints, and need not meet the open choices.
    pub fn point(&self) -> Point {
        self.simplex.point()
    }

    pub fn proves(&self, goal: &Formula, effort: Effort, budget: &Budget) -> Counted<bool> {
        Ok(self.is_impossible() || self.attempt(goal, effort, budget)?.0.is_refuted())
    }
}
