//! What an edge's premises say of its target's variables, by eliminating the others. The results are
//! only proposals, so the elimination may stop short.

use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Form, Products, Solver, Unknown, unknown, variable_of};
use crate::model::{Formula, Guard};
use std::collections::BTreeMap;

/// Added to an unknown of the target.
const TARGET: Unknown = 1 << 28;
/// Stands for the form whose exact value is wanted.
const VALUE: Unknown = 1 << 29;
/// The most combinations that one unknown is eliminated by, and the most terms that one may have.
const MAX_COMBINATIONS: usize = 36;
const MAX_TERMS: usize = 5;

pub(super) struct Projection<'a> {
    products: &'a Products,
    /// The unknowns that a target's variable is a plain copy of.
    copies: BTreeMap<Unknown, Unknown>,
    /// Each with the unknown that it eliminates.
    pivots: Vec<(Unknown, Form)>,
    /// Those among the target's variables alone.
    pub equations: Vec<Form>,
}

fn is_of_target(form: &Form) -> bool {
    form.terms.first().is_none_or(|term| term.0 >= TARGET)
}

fn lowered(mut form: Form) -> Form {
    form.terms.iter_mut().for_each(|term| term.0 -= TARGET);
    form
}

impl<'a> Projection<'a> {
    /// Onto the variables that `targets` gives the values of.
    pub fn new<'f>(
        targets: impl Iterator<Item = (usize, &'f Form)>,
        premises: &Solver,
        products: &'a Products,
        budget: &Budget,
    ) -> Counted<Self> {
        let mut it =
            Self { products, copies: BTreeMap::new(), pivots: Vec::new(), equations: Vec::new() };
        let mut equations = Vec::new();
        for (variable, value) in targets {
            let own = TARGET + unknown(variable);
            match value.as_variable().map(unknown).filter(|source| !it.copies.contains_key(source))
            {
                Some(source) => drop(it.copies.insert(source, own)),
                None => equations.push(Form::of(own).minus(value)),
            }
        }
        budget.spend(2 * it.copies.len())?;
        for equation in equations.iter().chain(premises.equations()) {
            let equation = it.reduced(equation, budget)?.primitive();
            let others = equation.terms.iter().filter(|term| term.0 < TARGET);
            match others.max_by_key(|term| term.1.is_unit()).map(|term| term.0) {
                Some(pivot) => it.pivots.push((pivot, equation)),
                None if equation.is_constant() => {}
                None => it.equations.push(lowered(equation)),
            }
        }
        Ok(it)
    }

    /// A positive multiple of the form, with as few of the source's unknowns as the equations allow.
    fn reduced(&self, form: &Form, budget: &Budget) -> Counted<Form> {
        budget.spend(form.cost() + self.pivots.len() / 2)?;
        let renamed = form.renamed(|it| self.copies.get(&it).copied().unwrap_or(it));
        Ok(self
            .pivots
            .iter()
            .fold(renamed, |form, (pivot, equation)| form.without(*pivot, equation)))
    }

    /// The same, where products of variables that the target determines are multiplied out.
    fn expanded(&self, form: &Form, budget: &Budget) -> Counted<Form> {
        let mut form = self.reduced(form, budget)?;
        for product in form
            .unknowns()
            .filter(|&it| it < TARGET && variable_of(it).is_none())
            .collect::<Vec<_>>()
        {
            let mut value = Some(Polynomial::integer(1));
            for (variable, exponent) in self.products.monomial(product).powers() {
                let factor =
                    exact(self.reduced(&Form::variable(variable).minus(&Form::of(VALUE)), budget)?);
                let factor = factor
                    .map(|it| self.products.polynomial(&it).pow(exponent, budget))
                    .transpose()?;
                value = value.zip(factor).map(|(a, b)| a.times(&b, budget)).transpose()?;
            }
            if let Some(value) = value.map(|it| self.products.form(&it).renamed(|it| it + TARGET)) {
                form = form.substituted(|it| (it == product).then_some(&value));
            }
        }
        Ok(form)
    }

    /// A positive multiple of the form, in the target's variables.
    pub fn image(&self, form: &Form, budget: &Budget) -> Counted<Option<Form>> {
        Ok(Some(self.expanded(form, budget)?).filter(is_of_target).map(lowered))
    }

    /// The form itself, in the target's variables.
    pub fn value(&self, form: &Form, budget: &Budget) -> Counted<Option<Form>> {
        Ok(exact(self.expanded(&form.minus(&Form::of(VALUE)), budget)?))
    }

    /// Something that follows from the formula, in the target's variables.
    pub fn formula(&self, formula: &Formula, budget: &Budget) -> Counted<Option<Formula>> {
        let polynomial = |form: Option<Form>| form.map(|it| self.products.polynomial(&it));
        let each = |parts: &[Formula]| {
            parts.iter().map(|it| self.formula(it, budget)).collect::<Counted<Vec<_>>>()
        };
        Ok(match formula {
            Formula::Compare(Guard { relation, polynomial: own }) => {
                polynomial(self.image(&self.products.form(own), budget)?)
                    .map(|it| Guard::new(it, *relation).into())
            }
            Formula::All(parts) => {
                let parts: Vec<_> = each(parts)?.into_iter().flatten().collect();
                (!parts.is_empty()).then(|| Formula::all(parts))
            }
            Formula::Any(cases) => {
                each(cases)?.into_iter().collect::<Option<_>>().map(Formula::any)
            }
            Formula::Congruent { value, modulus } => {
                let [value, modulus] =
                    [value, modulus].map(|it| self.value(&self.products.form(it), budget));
                polynomial(value?)
                    .zip(polynomial(modulus?))
                    .map(|(value, modulus)| Formula::Congruent { value, modulus })
            }
            Formula::Rounded(_) => None,
        })
    }

    /// Forms in the target's variables that are at least zero, by Fourier and Motzkin's method.
    pub fn bounds(&self, premises: &Solver, budget: &Budget) -> Counted<Vec<Form>> {
        let (mut done, mut open) = (Vec::new(), Vec::new());
        let mut file = |form: Form, open: &mut Vec<Form>| match form.tightened() {
            form if form.is_constant() => {}
            form if is_of_target(&form) => done.push(lowered(form)),
            form => open.push(form),
        };
        for known in premises.known().filter(|it| !it.is_equation && !it.is_lemma()) {
            file(self.expanded(&known.form, budget)?, &mut open);
        }
        while !open.is_empty() {
            budget.spend(3 * open.len())?;
            let mut counts = BTreeMap::<Unknown, [usize; 2]>::new();
            for term in open.iter().flat_map(|form| &form.terms).filter(|term| term.0 < TARGET) {
                counts.entry(term.0).or_default()[usize::from(term.1.is_negative())] += 1;
            }
            let before = open.len();
            open.retain(|form| {
                form.unknowns().all(|it| counts.get(&it).is_none_or(|it| it[0] * it[1] > 0))
            });
            let cheapest =
                counts.iter().min_by_key(|it| it.1[0] * it.1[1]).filter(|_| open.len() == before);
            let Some((&next, _)) = cheapest else { continue };
            let mut using: Vec<_> =
                open.extract_if(.., |form| form.coefficient(next).is_some()).collect();
            using.sort_by(|a, b| a.terms.len().cmp(&b.terms.len()).then_with(|| a.cmp(b)));
            using.dedup_by(|weaker, kept| weaker.terms == kept.terms);
            let (upper, lower): (Vec<_>, Vec<_>) = using
                .into_iter()
                .partition(|it| it.coefficient(next).is_some_and(Integer::is_negative));
            for (a, b) in
                lower.iter().flat_map(|a| upper.iter().map(move |b| (a, b))).take(MAX_COMBINATIONS)
            {
                budget.spend(a.cost() + b.cost())?;
                let sum = a.clone().without(next, b);
                if sum.terms.len() <= MAX_TERMS {
                    file(sum, &mut open);
                }
            }
        }
        Ok(done)
    }
}

/// Solves `form == 0` for [`VALUE`], if that has integer coefficients.
fn exact(form: Form) -> Option<Form> {
    let mut form = form.primitive();
    let (_, scale) = form.terms.pop_if(|term| term.0 == VALUE)?;
    (scale.is_unit() && is_of_target(&form)).then(|| lowered(form))
}
