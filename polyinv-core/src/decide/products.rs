//! Lemmas about products, which the simplex takes for unknowns of their own: normal forms by the
//! equations, squares, and products of two inequalities.

use super::form::{Form, Unknown, unknown, variable_of};
use super::lower::Clause;
use super::refutation::Term;
use super::search::Progress;
use super::simplex::Point;
use super::{Known, Solver, are_opposite};
use crate::algebra::{Ideal, Integer, Monomial, Polynomial, Rational, factor};
use crate::budget::{Budget, Counted};
use std::collections::BTreeSet;
use std::rc::Rc;

const MAX_LEMMAS_A_ROUND: usize = 24;
const MAX_DIFFERENCES: usize = 12;
/// The work that a Gröbner basis of the equations may take.
const BASIS_UNITS: u64 = 200_000;

/// A constant of this length is the far end of a wide type. Its products take big numbers, and
/// say something only if the other factor is short, or the result has a type twice as wide.
const FAR_BITS: u64 = 62;

fn is_far(form: &Form) -> bool {
    form.constant.bits() >= FAR_BITS
}

/// Whether the bounds leave some variable only a short range.
fn has_short_range<'f>(bounds: impl Iterator<Item = &'f Form> + Clone) -> bool {
    let mut near = bounds.filter(|it| it.terms.len() == 1 && !is_far(it));
    let others = near.clone();
    near.any(|a| others.clone().any(|b| are_opposite(a, b)))
}

impl Solver<'_> {
    /// Those of the premises, or of the lemmas too.
    fn present(&self, with_lemmas: bool) -> BTreeSet<Unknown> {
        let forms = self.known().filter(|it| with_lemmas || !it.is_lemma()).map(|it| &it.form);
        forms.flat_map(Form::unknowns).filter(|&it| variable_of(it).is_none()).collect()
    }

    fn has_double_width(&self) -> bool {
        self.known().any(|it| !it.is_lemma() && it.form.constant.bits() >= 2 * FAR_BITS)
    }

    fn factors(&self, products: &BTreeSet<Unknown>) -> BTreeSet<usize> {
        let each = products.iter().map(|&it| self.products.monomial(it));
        each.flat_map(|it| it.powers().map(|power| power.0).collect::<Vec<_>>()).collect()
    }

    pub(super) fn value_at(point: &Point, unknown: Unknown) -> Rational {
        point.value(unknown).to_rational().over(&point.denominator.to_rational())
    }

    fn true_value(&self, point: &Point, product: Unknown) -> Rational {
        Polynomial::monomial(self.products.monomial(product))
            .evaluate(|it| Self::value_at(point, unknown(it)))
    }

    pub(super) fn has_wrong_product(&self, point: &Point) -> bool {
        self.present(false)
            .into_iter()
            .any(|it| self.true_value(point, it) != Self::value_at(point, it))
    }

    /// One that may seem to hold only because the point has a product wrong.
    pub(super) fn choice_with_wrong_product(&self, point: &Point) -> Option<usize> {
        let is_wrong = |it| {
            variable_of(it).is_none() && self.true_value(point, it) != Self::value_at(point, it)
        };
        self.choices.iter().position(|(choice, _)| {
            let mut has_wrong = false;
            choice.cases.iter().for_each(|case| {
                case.each_form(&mut |form| has_wrong |= form.unknowns().any(is_wrong))
            });
            has_wrong
        })
    }

    /// One that says which remainder a factor leaves. Each case rewrites the factor's products.
    pub(super) fn choice_of_classes(&self) -> Option<usize> {
        self.choices.iter().position(|(choice, _)| {
            let is_class = |case: &Clause| {
                matches!(case.conjuncts()[..], [Clause::Zero(form)]
                    if form.terms.len() == 2 && form.terms[1].1.abs() == (choice.cases.len() as i64).into())
            };
            choice.cases.len() > 1 && choice.cases.iter().all(is_class) && !self.present(false).is_empty()
        })
    }

    fn learn_square(&mut self, root: &Form, budget: &Budget) -> Counted<()> {
        let root = self.products.polynomial(root);
        let form = self.products.form(&root.times(&root, budget)?);
        if self.states(&form) {
            return Ok(());
        }
        let term =
            Term { multiplier: Polynomial::integer(1), factors: Vec::new(), squared: vec![root] };
        self.learn(Known { form, is_equation: false, rests_on: 0, lemma: Some(vec![term]) }, budget)
    }

    fn product(&self, a: &Form, b: &Form, budget: &Budget) -> Counted<Form> {
        budget.spend(4 * (a.cost() + b.cost()))?;
        let [a, b] = [a, b].map(|it| self.products.polynomial(it));
        Ok(self.products.form(&a.times(&b, budget)?))
    }

    /// `form` is the product of the two.
    fn learn_product(&mut self, [a, b]: [&Known; 2], form: Form, budget: &Budget) -> Counted<()> {
        if self.states(&form) {
            return Ok(());
        }
        let mut terms = Vec::new();
        for (a, b) in
            self.terms(a).iter().flat_map(|a| self.terms(b).into_iter().map(move |b| (a, b)))
        {
            terms.push(Term {
                multiplier: a.multiplier.times(&b.multiplier, budget)?,
                factors: [&a.factors[..], &b.factors].concat(),
                squared: [&a.squared[..], &b.squared].concat(),
            });
        }
        let rests_on = a.rests_on | b.rests_on;
        self.learn(Known { form, is_equation: false, rests_on, lemma: Some(terms) }, budget)
    }

    /// The least and the greatest value of the form, as forms that are at least zero.
    fn range(&mut self, form: &Form, budget: &Budget) -> Counted<Vec<Form>> {
        let mut bounds = Vec::new();
        for side in [form.clone(), form.negated()] {
            if !self.is_impossible() {
                bounds
                    .extend(self.least(&side, budget)?.map(|least| side.offset(&least.negated())));
            }
        }
        Ok(bounds)
    }

    /// Bounds each product of two variables by the products of their own bounds.
    pub(super) fn bound_products(&mut self, budget: &Budget) -> Counted<()> {
        for product in self.present(false) {
            let powers: Vec<_> = self.products.monomial(product).powers().collect();
            let factors = match powers[..] {
                [(a, 2)] => self.learn_square(&Form::variable(a), budget).map(|()| [a, a])?,
                [(a, 1), (b, 1)] => [a, b],
                _ => continue,
            };
            let mut bounds = [Vec::new(), Vec::new()];
            for (factor, bounds) in factors.into_iter().zip(&mut bounds) {
                for bound in self.range(&Form::variable(factor), budget)? {
                    self.cut(bound.clone(), budget)?;
                    let stated =
                        self.known.iter().find(|it| it.1.form == bound && !it.1.is_equation);
                    bounds.extend(stated.map(|it| it.1.clone()));
                }
            }
            if !self.has_double_width()
                && !has_short_range(bounds.iter().flatten().map(|it| &it.form))
            {
                bounds.iter_mut().for_each(|own| own.retain(|it| !is_far(&it.form)));
            }
            for (a, b) in bounds[0].iter().flat_map(|a| bounds[1].iter().map(move |b| (a, b))) {
                let form = self.product(&a.form, &b.form, budget)?;
                self.learn_product([a, b], form, budget)?;
            }
        }
        Ok(())
    }

    /// `u - v` for products `m*u` and `m*v`, and that and `u + v` for `u^2` and `v^2`.
    fn differences(&self) -> Vec<Form> {
        let all: Vec<_> =
            self.present(false).into_iter().map(|it| self.products.monomial(it)).collect();
        let mut differences = Vec::new();
        for (a, b) in
            all.iter().enumerate().flat_map(|(at, a)| all[..at].iter().map(move |b| (a, b)))
        {
            let whole = a.lcm(b);
            let root = |it: &Monomial| {
                it.powers().find(|power| power.1 == 2 && it.degree() == 2).map(|it| it.0)
            };
            let pair = whole
                .over(a)
                .as_variable()
                .zip(whole.over(b).as_variable())
                .or(root(a).zip(root(b)));
            differences.extend(
                pair.map(|(u, v)| Form::variable(u.min(v)).minus(&Form::variable(u.max(v)))),
            );
            differences.extend(
                root(a).zip(root(b)).map(|(u, v)| Form::variable(u).plus(&Form::variable(v))),
            );
        }
        differences.sort();
        differences.dedup();
        differences.truncate(MAX_DIFFERENCES);
        differences
    }

    fn factor_forms(&self) -> Vec<Form> {
        self.factors(&self.present(false)).into_iter().map(Form::variable).collect()
    }

    /// Whether it has learnt something, or has put cuts into `progress`.
    pub(super) fn learn_about_products(
        &mut self,
        point: &Point,
        progress: &mut Progress,
        budget: &Budget,
    ) -> Counted<bool> {
        let before = self.known.len();
        self.rewrite(point, budget)?;
        if self.known.len() == before {
            for form in [self.factor_forms(), self.differences()].concat() {
                let range = self.range(&form, budget)?.into_iter();
                progress.cuts.extend(range.filter(|it| !is_far(it) && !self.states(it)));
            }
        }
        if self.known.len() == before && progress.cuts.is_empty() {
            self.multiply(point, 0, budget)?;
            // Some square is nearly always broken, so squares must not stand in the way of the rest.
            if self.known.len() == before {
                self.multiply(point, 1, budget)?;
            }
            if self.known.len() == before || progress.left.lemmas.is_multiple_of(2) {
                self.square(point, budget)?;
            }
        }
        let has_learnt = self.known.len() > before || !progress.cuts.is_empty();
        progress.left.lemmas -= u8::from(has_learnt);
        Ok(has_learnt)
    }

    /// Equates each product, and each factor, with its normal form.
    fn rewrite(&mut self, point: &Point, budget: &Budget) -> Counted<()> {
        let used: Vec<_> = self
            .known
            .iter()
            .map(|it| it.1.clone())
            .filter(|it| it.is_equation && !it.is_lemma())
            .collect();
        if used.is_empty() {
            return Ok(());
        }
        let equations: Vec<_> = used.iter().map(|it| self.products.polynomial(&it.form)).collect();
        let (present, mut ideal) = (self.present(true), Ideal::new(equations.clone()));
        // Without the whole basis, a remainder is still equal to what it is of.
        let _ = budget.keeping(budget.remaining().saturating_sub(BASIS_UNITS), |budget| {
            ideal.complete(budget)
        });
        let mut traced = self.steps.map(|_| Ideal::traced(equations.clone()));
        let rests_on = used.iter().fold(0, |all, it| all | it.rests_on);
        for each in self.factors(&present).into_iter().map(unknown).chain(present) {
            let own = Polynomial::monomial(self.products.monomial(each));
            let zero = (own.clone() - ideal.remainder(own, budget)?).primitive();
            let form = self.products.form(&zero);
            if form.is_zero()
                || (point.of(&form).is_zero() && form.is_linear())
                || (self.states(&form) && self.states(&form.negated()))
            {
                continue;
            }
            let cofactors =
                traced.as_mut().map(|it| it.cofactors(&zero, budget)).transpose()?.flatten();
            let terms =
                cofactors.into_iter().flatten().zip(&equations).filter(|it| !it.0.is_zero());
            let term = |(multiplier, equation): (_, &Polynomial)| Term {
                multiplier,
                factors: vec![equation.clone()],
                squared: Vec::new(),
            };
            self.learn(
                Known { form, is_equation: true, rests_on, lemma: Some(terms.map(term).collect()) },
                budget,
            )?;
        }
        Ok(())
    }

    /// Where a factor is a multiple of another variable plus a constant, writes its products in
    /// that variable, which shows their remainders. Tells whether there is such a factor.
    pub(super) fn expand_multiples(&mut self, budget: &Budget) -> Counted<bool> {
        let before = self.known.len();
        for known in Vec::from_iter(self.known.iter().map(|it| it.1.clone())) {
            let [(own, sign), (_, step)] = &known.form.terms[..] else { continue };
            let is_class =
                known.is_equation && known.form.is_linear() && sign.is_unit() && !step.is_unit();
            let Some(variable) = variable_of(*own).filter(|_| is_class && !known.is_lemma()) else {
                continue;
            };
            let equation = self.products.polynomial(&known.form);
            let Some(value) = equation.solve_for(variable) else { continue };
            for product in self.present(false) {
                let product = Polynomial::monomial(self.products.monomial(product));
                let zero = &product - &product.replace(variable, &value, budget)?;
                if !zero.is_zero()
                    && let Some(multiplier) = factor::divide(&zero, &equation, budget)?
                {
                    let term =
                        Term { multiplier, factors: vec![equation.clone()], squared: Vec::new() };
                    let (form, rests_on) = (self.products.form(&zero), known.rests_on);
                    self.learn(
                        Known { form, is_equation: true, rests_on, lemma: Some(vec![term]) },
                        budget,
                    )?;
                }
            }
        }
        Ok(self.known.len() > before)
    }

    /// Adds the products that the point breaks, and that bring in at most so many new products.
    fn multiply(&mut self, point: &Point, absent: usize, budget: &Budget) -> Counted<()> {
        let (present, before) = (self.present(true), self.known.len());
        let factors = self.factors(&present);
        let degree = |form: &Form| {
            form.unknowns().map(|it| self.products.monomial(it).degree()).max().unwrap_or(0)
        };
        let highest = present.iter().map(|&it| degree(&Form::of(it))).max().unwrap_or(0);
        let is_broken = |form: &Form| {
            let new =
                form.unknowns().filter(|it| variable_of(*it).is_none() && !present.contains(it));
            new.clone().count() <= absent && (new.count() > 0 || point.of(form).is_negative())
        };
        let usable = self.known.iter().map(|it| &it.1).filter(|it| {
            !it.is_equation
                && it
                    .form
                    .unknowns()
                    .all(|it| self.products.has_only(it, |it| factors.contains(&it)))
        });
        let mut usable: Vec<(Rc<Known>, u32)> =
            usable.map(|it| (it.clone(), degree(&it.form))).collect();
        if !self.has_double_width() && !has_short_range(usable.iter().map(|it| &it.0.form)) {
            usable.retain(|it| !is_far(&it.0.form));
        }
        // Tight constraints give the sharpest products.
        usable.sort_by_cached_key(|it| point.of(&it.0.form));
        for (at, (a, first)) in usable.iter().enumerate() {
            for (b, _) in usable[..=at].iter().filter(|it| first + it.1 <= highest) {
                let form = self.product(&a.form, &b.form, budget)?;
                if is_broken(&form) {
                    self.learn_product([a, b], form, budget)?;
                }
                if self.is_impossible() || self.known.len() >= before + MAX_LEMMAS_A_ROUND {
                    return Ok(());
                }
            }
        }
        Ok(())
    }

    /// Adds the squares of factors, and of their sums and differences, that the point breaks.
    fn square(&mut self, point: &Point, budget: &Budget) -> Counted<()> {
        let present = self.present(true);
        let (factors, mut roots) = (self.factors(&present), Vec::new());
        for (at, &a) in factors.iter().enumerate() {
            let (own, whole) =
                (Form::variable(a), point.value(unknown(a)).floor_over(&point.denominator));
            let shifted = [Integer::ZERO, whole].map(|at| own.clone().offset(&at.negated()));
            roots.extend(shifted.into_iter().filter(|it| !is_far(it)));
            let others = factors.iter().take(at).map(|&b| Form::variable(b));
            roots.extend(others.flat_map(|other| [own.plus(&other), own.minus(&other)]));
        }
        for root in &roots {
            let square = self.product(root, root, budget)?;
            if square.unknowns().all(|it| variable_of(it).is_some() || present.contains(&it))
                && point.of(&square).is_negative()
            {
                self.learn_square(root, budget)?;
            }
        }
        Ok(())
    }

    /// A form to split on, so that the sign of a factor, or of a difference of two, is known.
    pub(super) fn unsigned_factor(&mut self, budget: &Budget) -> Counted<Option<Form>> {
        let (mut straddling, mut touching) = (None, None);
        for form in [self.differences(), self.factor_forms()].concat().into_iter().rev() {
            let sides = [form.clone(), form.negated()];
            let signs = [self.implies(&sides[0], budget)?, self.implies(&sides[1], budget)?];
            match signs.iter().position(|&is_signed| is_signed) {
                None => straddling = straddling.or(Some(form)),
                Some(_) if signs[0] == signs[1] => {}
                Some(side) => {
                    let strict = sides[side].clone().offset(&Integer::MINUS_ONE);
                    if !self.implies(&strict, budget)? {
                        touching = Some(strict);
                    }
                }
            }
        }
        Ok(straddling.or(touching))
    }
}
