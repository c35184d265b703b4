//! The search for a contradiction. It splits on whatever the simplex's point gets wrong, and drops a
//! split that a branch's contradiction does not rest on.

use super::form::{Form, unknown};
use super::lattice::Lattice;
use super::lower::Clause;
use super::refutation::{Step, Term};
use super::simplex::Point;
use super::{Branches, Solver};
use crate::algebra::{Integer, Rational};
use crate::budget::{Budget, Counted};

/// A split with longer coefficients seldom leads anywhere.
const MAX_SPLIT_BITS: u64 = 40;
const MAX_LATE_CASES: usize = 8;

/// How far one branch may go. Cases are always split.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// Splits that rule out a fractional point.
    fractions: u8,
    /// Rounds of lemmas about products.
    pub(super) lemmas: u8,
    /// Splits on the sign of a factor.
    signs: u8,
}

impl Effort {
    pub const CASES: Self = Self { fractions: 0, lemmas: 0, signs: 0 };
    pub const INTEGERS: Self = Self { fractions: 6, lemmas: 0, signs: 0 };
    pub const PRODUCTS: Self = Self { fractions: 10, lemmas: 6, signs: 6 };
    /// For finding again, in another order, what one of the others has found.
    pub const UTMOST: Self = Self { fractions: 30, lemmas: 12, signs: 10 };
}

pub(crate) enum Outcome<'a> {
    Refuted(Branches),
    /// A branch in which no contradiction was found.
    Open(Box<Solver<'a>>),
}

impl Outcome<'_> {
    pub fn is_refuted(&self) -> bool {
        matches!(self, Self::Refuted(_))
    }

    /// Whether a refutation used the premise with this mark. It is only a proposal.
    pub fn rests_on(&self, number: usize) -> bool {
        matches!(self, Self::Refuted(used) if used & mark(number) != 0)
    }
}

/// Marks take the bits of the deepest branches. Sharing a bit only keeps a split that could go.
pub(super) fn mark(number: usize) -> Branches {
    1 << (Branches::BITS as usize - 1 - number)
}

/// Where one branch stands.
#[derive(Clone)]
pub(super) struct Progress {
    depth: u32,
    pub left: Effort,
    /// Forms that are still to be split on. Most are bounds that follow from the constraints.
    pub cuts: Vec<Form>,
    /// Whether it has looked for a bounded multiplier, and for multiples to expand. Once is enough.
    has_compared: bool,
    has_expanded: bool,
}

impl<'a> Solver<'a> {
    pub fn refute(self, effort: Effort, budget: &Budget) -> Counted<Outcome<'a>> {
        self.search(
            Progress {
                depth: 0,
                left: effort,
                cuts: Vec::new(),
                has_compared: false,
                has_expanded: false,
            },
            budget,
        )
    }

    /// The first variables' values at the simplex's point. They need not meet the premises.
    pub fn values(&self, count: usize) -> Vec<Rational> {
        let point = self.simplex.point();
        (0..count).map(|at| Self::value_at(&point, unknown(at))).collect()
    }

    pub(super) fn note(&self, step: impl FnOnce() -> Step) {
        if let Some(steps) = self.steps {
            steps.borrow_mut().push(step());
        }
    }

    fn search(mut self, mut progress: Progress, budget: &Budget) -> Counted<Outcome<'a>> {
        loop {
            if let Some(multipliers) = &self.contradiction {
                let used = || multipliers.iter().map(|(at, factor)| (&*self.known[*at].1, factor));
                let scaled = |term: Term, factor: &Integer| Term {
                    multiplier: term.multiplier.scaled(&factor.to_rational()),
                    ..term
                };
                self.note(|| {
                    let terms = used().flat_map(|(known, factor)| {
                        self.terms(known).into_iter().map(move |term| scaled(term, factor))
                    });
                    Step::Sum(terms.collect())
                });
                return Ok(Outcome::Refuted(used().fold(0, |all, it| all | it.0.rests_on)));
            }
            if progress.depth == Branches::BITS {
                return Ok(Outcome::Open(Box::new(self)));
            }
            if let Some(cut) = progress.cuts.pop() {
                return self.split(cut, progress, budget);
            }
            let point = self.simplex.point();
            budget.spend(
                self.simplex.size()
                    + self.choices.iter().map(|it| 2 * it.0.cases.len()).sum::<usize>(),
            )?;
            let broken = (self.choices.iter().enumerate())
                .filter(|(_, it)| !it.0.cases.iter().any(|case| point.meets(case)))
                .min_by_key(|(_, it)| it.0.cases.len() > 1);
            // Split late, a long table would be gone through again in every branch.
            let table = broken
                .filter(|it| it.1.0.cases.len() > 1)
                .and_then(|_| self.choices.iter().position(|it| it.0.cases.len() > MAX_LATE_CASES));
            let minds_products = progress.left.lemmas > 0 || progress.left.signs > 0;
            let doubtful = || minds_products.then(|| self.choice_with_wrong_product(&point))?;
            let classes = || minds_products.then(|| self.choice_of_classes())?;
            if let Some(at) = table.or(broken.map(|it| it.0)).or_else(doubtful).or_else(classes) {
                let (choice, rests_on) = self.choices.remove(at);
                let order = || (0..choice.cases.len()).collect();
                let step = || Step::Cases { choice: choice.number, order: order() };
                return self.branches(step, &choice.cases, rests_on, progress, budget);
            }
            let has_wrong_product = minds_products && self.has_wrong_product(&point);
            if has_wrong_product
                && !std::mem::replace(&mut progress.has_compared, true)
                && let Some(multiplier) = self.bounded_multiplier(budget)?
            {
                progress.cuts = vec![multiplier.clone().offset(&Integer::MINUS_ONE), multiplier];
                continue;
            }
            if has_wrong_product
                && progress.left.lemmas > 0
                && self.learn_about_products(&point, &mut progress, budget)?
            {
                continue;
            }
            if has_wrong_product
                && !std::mem::replace(&mut progress.has_expanded, true)
                && self.expand_multiples(budget)?
            {
                continue;
            }
            if has_wrong_product
                && progress.left.signs > 0
                && let Some(factor) = self.unsigned_factor(budget)?
            {
                progress.left.signs -= 1;
                progress.left.lemmas = progress.left.lemmas.max(3);
                return self.split(factor, progress, budget);
            }
            let point = self.simplex.point();
            if progress.left.fractions == 0 || point.denominator.is_one() {
                return Ok(Outcome::Open(Box::new(self)));
            }
            progress.left.fractions -= 1;
            let form =
                self.fractional_form(&point, !progress.left.fractions.is_multiple_of(3), budget)?;
            return self.split(form, progress, budget);
        }
    }

    fn split(self, form: Form, progress: Progress, budget: &Budget) -> Counted<Outcome<'a>> {
        let (products, cases) =
            (self.products, [form.opposite(), form.clone()].map(Clause::AtLeastZero));
        self.branches(|| Step::Split(products.polynomial(&form)), &cases, 0, progress, budget)
    }

    fn branches(
        self,
        step: impl FnOnce() -> Step,
        cases: &[Clause],
        mut rests_on: Branches,
        progress: Progress,
        budget: &Budget,
    ) -> Counted<Outcome<'a>> {
        let written = || self.steps.map_or(0, |steps| steps.borrow().len());
        let (own, start): (Branches, _) = (1 << progress.depth, written());
        self.note(step);
        for case in cases {
            let (mut branch, first) = (self.branch(budget)?, written());
            branch.assume_on(case, own, budget)?;
            match branch
                .search(Progress { depth: progress.depth + 1, ..progress.clone() }, budget)?
            {
                Outcome::Refuted(used) if used & own != 0 => rests_on |= used & !own,
                Outcome::Refuted(used) => {
                    self.steps
                        .iter()
                        .for_each(|steps| drop(steps.borrow_mut().drain(start..first)));
                    return Ok(Outcome::Refuted(used));
                }
                open => return Ok(open),
            }
        }
        Ok(Outcome::Refuted(rests_on))
    }

    /// The integer solutions of the equations, or the form that shows that there are none.
    pub fn lattice(&self, budget: &Budget) -> Counted<Result<Lattice, Form>> {
        let mut lattice = Lattice::default();
        for equation in self.equations() {
            if let Err(form) = lattice.add(equation, budget)? {
                return Ok(Err(form));
            }
        }
        Ok(Ok(lattice))
    }

    /// A form to split on, so that a fractional point is in neither branch.
    fn fractional_form(&self, point: &Point, tries_tight: bool, budget: &Budget) -> Counted<Form> {
        let mut lattice = match self.lattice(budget)? {
            Ok(lattice) => lattice,
            Err(form) => return Ok(form),
        };
        let inequalities = || self.known().filter(|it| !it.is_equation).map(|it| &it.form);
        budget.spend(4 * self.known.len())?;
        let mut cuts = inequalities().filter_map(|form| lattice.cut(form));
        if let Some(cut) = cuts.find(|cut| point.of(cut).is_negative()) {
            return Ok(cut);
        }
        for tight in inequalities().filter(|form| tries_tight && point.of(form).is_zero()) {
            match lattice.add(tight, budget)? {
                Err(form) if form.bits() <= MAX_SPLIT_BITS && !form.is_constant() => {
                    let whole = point.of(&form).floor_over(&point.denominator);
                    return Ok(form.offset(&whole.negated()).offset(&Integer::MINUS_ONE));
                }
                Err(_) => break,
                Ok(()) => {}
            }
        }
        let unknown = point.first_fractional().unwrap_or_default();
        let whole = point.value(unknown).floor_over(&point.denominator);
        Ok(Form::of(unknown).offset(&whole.negated()).offset(&Integer::MINUS_ONE))
    }
}
