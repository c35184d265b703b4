//! The integer solutions of linear equations.

use super::form::{Form, Unknown};
use crate::algebra::Integer;
use crate::budget::{Budget, Counted};
use std::collections::BTreeMap;

/// The solutions, as forms in free integer *parameters*. Each parameter has the number of an unknown.
#[derive(Clone, Default)]
pub(crate) struct Lattice {
    /// To be made in this order.
    substitutions: Vec<(Unknown, Form)>,
    /// The parameters that are not their unknown, as forms in the unknowns.
    meanings: BTreeMap<Unknown, Form>,
}

impl Lattice {
    /// The form's value on the solutions.
    pub fn apply(&self, form: &Form) -> Form {
        let mut form = form.clone();
        for (unknown, value) in &self.substitutions {
            if form.coefficient(*unknown).is_some() {
                form = form.substituted(|it| (it == *unknown).then_some(value));
            }
        }
        form
    }

    /// A form in the parameters, as one in the unknowns.
    fn meaning(&self, form: &Form) -> Form {
        form.substituted(|parameter| self.meanings.get(&parameter))
    }

    /// What `form >= 0` implies of integers and not of rationals, if there is such a thing.
    pub fn cut(&self, form: &Form) -> Option<Form> {
        let applied = self.apply(form);
        let content = applied.content();
        (content > Integer::ONE && !applied.constant.modulo(&content).is_zero())
            .then(|| self.meaning(&applied.over(&content)))
    }

    /// Keeps the solutions at which the form is zero. If there are none, the error is a form that
    /// would have to lie strictly between two integers.
    pub fn add(&mut self, zero: &Form, budget: &Budget) -> Counted<Result<(), Form>> {
        budget.spend(zero.cost() + self.substitutions.len() / 2)?;
        let mut zero = self.apply(zero).primitive();
        if !zero.is_zero() && !zero.content().is_one() {
            return Ok(Err(self.meaning(&zero.tightened())));
        }
        // Euclid's algorithm on the coefficients, by changes of parameter.
        while let Some((unknown, factor)) =
            zero.terms.iter().rev().min_by_key(|it| it.1.abs()).cloned()
        {
            budget.spend(zero.cost())?;
            if factor.is_negative() {
                zero = zero.negated();
            }
            let own = Form::of(unknown);
            if factor.is_unit() {
                self.substitutions.push((unknown, own.minus(&zero)));
                break;
            }
            let others = zero.terms.iter().filter(|term| term.0 != unknown);
            let quotients = others.map(|term| (term.0, term.1.nearest_over(&factor.abs())));
            let shift = Form::new(quotients.collect(), Integer::ZERO);
            let (meaning, value) = (self.meaning(&own.plus(&shift)), own.minus(&shift));
            zero = zero.substituted(|it| (it == unknown).then_some(&value));
            self.meanings.insert(unknown, meaning);
            self.substitutions.push((unknown, value));
        }
        Ok(Ok(()))
    }
}
