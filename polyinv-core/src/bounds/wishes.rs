//! What the goals would like to hold at the locations before them. Nothing here is trusted.

use super::admit::Candidates;
use super::system::{Effect, System};
use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Clause, Form, unknown, variable_of};
use crate::model::{Formula, Guard, Relation};
use std::collections::{BTreeMap, BTreeSet};

/// The most preimages that one location takes of a goal, and the most forms that it wishes for.
const MAX_PREIMAGES: usize = 24;
const MAX_FORMS: usize = 48;
const MAX_MODULUS: i64 = 8;

/// By location.
pub(super) struct Wishes {
    /// Each should be at least zero.
    pub forms: Vec<Vec<Form>>,
    pub congruences: Vec<Vec<Formula>>,
}

impl Wishes {
    pub fn none(locations: usize) -> Self {
        Self { forms: vec![Vec::new(); locations], congruences: vec![Vec::new(); locations] }
    }
}

impl System<'_> {
    /// The forms that the formula's comparisons would like to be at least zero.
    pub(super) fn forms_of(&self, formula: &Formula) -> Vec<Form> {
        let each = |atom: &Formula| {
            let Formula::Compare(guard) = atom else { return Vec::new() };
            let form = self.products.form(&guard.polynomial);
            match guard.relation {
                Relation::NonNegative => vec![form],
                Relation::Positive => vec![form.negated().opposite()],
                Relation::Zero => vec![form.negated(), form],
                Relation::NonZero => vec![form.opposite(), form.negated().opposite()],
            }
        };
        formula.atoms().into_iter().flat_map(each).collect()
    }

    /// The formulas, and what they need before each edge that leads to them.
    pub(super) fn preimages(
        &self,
        location: usize,
        formulas: Vec<Formula>,
        all: &mut Candidates,
        budget: &Budget,
    ) -> Counted<()> {
        let (mut pending, mut is_done) =
            (BTreeMap::from([(location, formulas)]), vec![false; self.widths.len()]);
        while let Some((at, mut formulas)) = pending.pop_last() {
            formulas.sort_by_key(Formula::term_count);
            formulas.dedup();
            formulas.truncate(MAX_PREIMAGES);
            is_done[at] = true;
            for edge in self.edges_into[at].iter().map(|&it| &self.edges[it]) {
                let Some(from) = edge.from.filter(|&it| !is_done[it]) else { continue };
                let effect = &edge.effect;
                let failures = effect.guards.iter().filter_map(|guard| self.failure(guard));
                let failures: Vec<_> = failures
                    .filter(|it| it.variables().iter().all(|&it| it < effect.sources))
                    .collect();
                for formula in &formulas {
                    let before = formula.compose(&effect.images, budget)?;
                    if before.stray_variable(effect.sources).is_none() {
                        let guarded = (!failures.is_empty()).then(|| {
                            Formula::Any([std::slice::from_ref(&before), &failures].concat())
                        });
                        pending
                            .entry(from)
                            .or_default()
                            .extend([before].into_iter().chain(guarded));
                    }
                }
            }
            all.entry(at).or_default().extend(formulas);
        }
        Ok(())
    }

    /// That a guard fails, if it is one comparison.
    fn failure(&self, guard: &Clause) -> Option<Formula> {
        Some(match guard {
            Clause::AtLeastZero(form) => {
                Formula::nonnegative(self.products.polynomial(&form.opposite()))
            }
            Clause::Zero(form) => {
                Guard::new(self.products.polynomial(form), Relation::NonZero).into()
            }
            Clause::Any(choice) if choice.is_disequality => {
                let Clause::AtLeastZero(above) = &choice.cases[0] else { return None };
                Formula::zero(self.products.polynomial(&above.opposite()))
            }
            _ => return None,
        })
    }

    /// For a form that is a dividend less a multiple of a fresh quotient, that the divisor divides it.
    fn divisibility(&self, form: &Form, effect: &Effect) -> Option<Formula> {
        let is_old = |it| self.products.has_only(it, |it| it < effect.sources);
        let multiple = self.products.polynomial(&form.part(|it| !is_old(it)));
        let [quotient] =
            Vec::from_iter(multiple.variables().into_iter().filter(|&it| it >= effect.sources))[..]
        else {
            return None;
        };
        let [_, divisor] = &multiple.coefficients_in(quotient)[..] else { return None };
        let value = self.products.polynomial(&form.part(is_old).offset(&form.constant));
        let modulus =
            divisor.as_constant().map_or(divisor.primitive(), |it| Polynomial::constant(it.abs()));
        (value.degree() > 0 && modulus != Polynomial::integer(1))
            .then_some(Formula::Congruent { value, modulus })
    }

    /// Formulas in the source's variables, any of which keeps the edge from being taken.
    pub(super) fn obstructions(&self, effect: &Effect) -> Vec<Formula> {
        let each = |guard: &Clause| match self.failure(guard)? {
            failure if failure.stray_variable(effect.sources).is_none() => Some(failure),
            failure => self.divisibility(&self.products.form(failure.as_equation()?), effect),
        };
        effect.guards.iter().filter_map(each).collect()
    }

    fn each_test(&self, location: usize, visit: &mut dyn FnMut(&Form, &Effect)) {
        for effect in self.edges_from[location].iter().map(|&it| &self.edges[it].effect) {
            for guard in effect.guards.iter().flat_map(Clause::conjuncts) {
                guard.each_form(&mut |form| visit(form, effect));
                if let Clause::Zero(form) = guard {
                    visit(&form.negated(), effect);
                }
            }
        }
    }

    /// The forms in its own variables that the edges from a location would have at least zero.
    pub(super) fn tests_at(&self, location: usize) -> Vec<Form> {
        let mut tests = Vec::new();
        self.each_test(location, &mut |form, effect| {
            let form = form.clone().tightened();
            if !form.is_constant()
                && effect.is_of_source(&form, self.products)
                && !tests.contains(&form)
            {
                tests.push(form);
            }
        });
        // A bound on a quotient is one on its dividend.
        for effect in self.edges_from[location].iter().map(|&it| &self.edges[it].effect) {
            let guards = effect.guards.iter().flat_map(Clause::conjuncts);
            let bounds = Vec::from_iter(guards.filter_map(|it| {
                if let Clause::AtLeastZero(form) = it { Some(form) } else { None }
            }));
            for limit in &bounds {
                let [(fresh, sign)] = &limit.terms[..] else { continue };
                let is_opposed = |it: &&&Form| {
                    it.coefficient(*fresh).is_some_and(|it| it.times(sign).is_negative())
                };
                for other in bounds
                    .iter()
                    .filter(is_opposed)
                    .filter(|_| !effect.is_of_source(limit, self.products))
                {
                    let form = Form::clone(other).without(*fresh, limit).tightened();
                    if !form.is_constant()
                        && effect.is_of_source(&form, self.products)
                        && !tests.contains(&form)
                    {
                        tests.push(form);
                    }
                }
            }
        }
        tests
    }

    /// The forms that the edges from a location divide by small numbers, each with its number.
    pub(super) fn remainders(&self, location: usize) -> Vec<(Form, i64)> {
        let mut all = Vec::new();
        self.each_test(location, &mut |form, effect| {
            if let Some(Formula::Congruent { value, modulus }) = self.divisibility(form, effect)
                && let Some(size @ Integer::Small(modulus @ 2..=MAX_MODULUS)) =
                    modulus.as_constant().map(|it| Integer::of(&it))
            {
                let dividend =
                    self.products.form(&value.primitive()).part(|_| true).nearest_residues(&size);
                all.extend((!dividend.is_constant()).then_some((dividend, modulus)));
            }
        });
        all.sort();
        all.dedup();
        all
    }

    /// For each variable that a round multiplies into the congruence's value, that it leaves some remainder.
    pub(super) fn classes_of_factors(&self, location: usize, congruence: &Formula) -> Vec<Formula> {
        let Formula::Congruent { value, modulus } = congruence else { return Vec::new() };
        let Some(Integer::Small(size @ 2..=MAX_MODULUS)) =
            modulus.as_constant().map(|it| Integer::of(&it))
        else {
            return Vec::new();
        };
        let rounds = self.edges_into[location]
            .iter()
            .map(|&it| &self.edges[it])
            .filter(|it| it.from == Some(location));
        let images =
            rounds.flat_map(|edge| value.variables().into_iter().map(|it| &edge.effect.images[it]));
        let products =
            images.chain([value]).flat_map(Polynomial::terms).filter(|it| it.0.degree() > 1);
        let factors = BTreeSet::from_iter(products.flat_map(|it| it.0.powers().map(|it| it.0)));
        let classes = |factor: usize| {
            let class = |rest| Formula::Congruent {
                value: Polynomial::variable(factor).offset(rest),
                modulus: modulus.clone(),
            };
            Formula::Any((0..size).map(class).collect())
        };
        factors.into_iter().filter(|&it| it < self.widths[location]).take(2).map(classes).collect()
    }

    /// Forms that come to this one when a test is just met. They may hold in every round, where it holds only at the end.
    fn variants(
        &self,
        location: usize,
        form: &Form,
        tests: &[Form],
        budget: &Budget,
    ) -> Counted<Vec<Form>> {
        let (products, mut all) = (self.products, Vec::new());
        let own = products.polynomial(form);
        for &edge in self.edges_from[location].iter().filter(|&&it| self.edges[it].to == location) {
            // What is still to be added in the rounds that are left.
            let (effect, change) =
                (&self.edges[edge].effect, self.pull(edge, form, budget)?.minus(form));
            let is_kept =
                |it: usize| effect.updates.get(it).and_then(Form::as_variable) == Some(it);
            if change.is_zero() || !change.unknowns().all(|it| products.has_only(it, is_kept)) {
                continue;
            }
            for test in tests {
                let step = test.minus(&self.pull(edge, test, budget)?);
                if step.is_constant() && step.constant.is_positive() {
                    let left = products.polynomial(test).offset(1);
                    let rest = products.form(&products.polynomial(&change).times(&left, budget)?);
                    all.push(rest.plus_times(form, &step.constant));
                }
            }
        }
        for test in tests.iter().filter(|it| it.is_linear()) {
            for variable in test.unknowns().filter_map(variable_of).filter(|&it| own.mentions(it)) {
                let is_unit = test.coefficient(unknown(variable)).is_some_and(Integer::is_unit);
                if let Some(value) =
                    products.polynomial(test).solve_for(variable).filter(|_| is_unit)
                {
                    all.push(products.form(&own.replace(variable, &value, budget)?));
                }
            }
        }
        Ok(all)
    }

    /// From the formulas that the goals have proposed.
    pub(super) fn wishes(&self, proposed: &Candidates, budget: &Budget) -> Counted<Wishes> {
        let count = self.widths.len();
        let mut wishes = Wishes::none(count);
        let add = |list: &mut Vec<Form>, form: Form| {
            let form = form.tightened();
            if list.len() < MAX_FORMS && !form.is_constant() && !list.contains(&form) {
                list.push(form);
            }
        };
        // Each with the edges that it has come by. A variant is varied again only at another location.
        let mut pending = Vec::new();
        for (&location, formulas) in proposed {
            for formula in formulas {
                match formula {
                    Formula::Compare(_) => pending
                        .extend(self.forms_of(formula).into_iter().map(|it| (location, it, 0))),
                    Formula::Congruent { .. } => wishes.congruences[location].push(formula.clone()),
                    _ => {}
                }
            }
        }
        pending.sort_by_key(|it| it.1.is_linear());
        let tests = Vec::from_iter((0..count).map(|it| self.tests_at(it)));
        let mut pending = std::collections::VecDeque::from(pending);
        while let Some((location, form, distance)) = pending.pop_front() {
            let list = &mut wishes.forms[location];
            let known = list.len();
            add(list, form.clone());
            let is_test =
                tests[location].contains(&form.opposite()) && tests[location].contains(&form);
            if list.len() == known || (is_test && form.is_linear()) {
                continue;
            }
            self.variants(location, &form, &tests[location], budget)?
                .into_iter()
                .for_each(|it| add(list, it));
            for &index in self.edges_into[location].iter().filter(|_| distance < count) {
                let edge = &self.edges[index];
                let Some(from) = edge.from.filter(|&it| it != location) else { continue };
                for form in &list[known..] {
                    let before = self.pull(index, form, budget)?;
                    pending.extend(edge.effect.is_of_source(&before, self.products).then_some((
                        from,
                        before,
                        distance + 1,
                    )));
                }
            }
        }
        Ok(wishes)
    }
}
