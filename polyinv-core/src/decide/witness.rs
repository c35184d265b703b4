//! The multiple that a value is of a modulus. It is only a proposal: the search still has to
//! prove the equation, and a wrong one proves nothing.

use super::{Form, Solver};
use crate::algebra::{Field, Monomial, Polynomial, factor};
use crate::budget::{Budget, Counted};

/// The most terms that one polynomial has rewritten.
const MAX_REWRITINGS: usize = 200;

/// A monomial, and an equation in which it has the coefficient 1.
type Rule = (Monomial, Polynomial);

fn rewritten(mut value: Polynomial, rules: &[Rule], budget: &Budget) -> Counted<Polynomial> {
    for _ in 0..MAX_REWRITINGS {
        budget.spend(1 + value.term_count() * rules.len())?;
        let found = rules.iter().find_map(|(lead, equation)| {
            let (monomial, factor) = value.terms().rfind(|term| lead.divides(term.0))?;
            Some((equation, Polynomial::term(monomial.over(lead), factor.clone())))
        });
        let Some((equation, multiplier)) = found else { break };
        value = value - equation.times(&multiplier, budget)?;
    }
    Ok(value)
}

impl Solver<'_> {
    /// The equations, solved for something other than the `kept` variables.
    fn rules(&self, kept: &[usize], budget: &Budget) -> Counted<Vec<Rule>> {
        let mut rules = Vec::<Rule>::new();
        let mut equations: Vec<_> =
            self.known().filter(|it| it.is_equation && !it.is_lemma()).map(|it| &it.form).collect();
        // Another congruence, such as a parity, may take the one variable that ours is solved for.
        let has_modulus = |form: &Form| {
            form.unknowns().any(|it| !self.products.has_only(it, |it| !kept.contains(&it)))
        };
        equations.sort_by_key(|form| (!(form.is_linear() && form.bits() == 1), !has_modulus(form)));
        for equation in equations {
            let equation =
                rewritten(self.products.polynomial(equation), &rules, budget)?.primitive();
            // Only a unit keeps the coefficients whole.
            let units = equation.terms().filter(|(monomial, factor)| {
                factor.abs().is_one()
                    && monomial.degree() > 0
                    && kept.iter().all(|&it| monomial.exponent(it) == 0)
                    && equation.terms().filter(|other| monomial.divides(other.0)).count() == 1
            });
            if let Some((lead, sign)) = units.min_by_key(|term| term.0.degree()) {
                rules.push((lead.clone(), equation.scaled(sign)));
            }
        }
        Ok(rules)
    }

    /// Where the equations make a bound say something of a multiple of one variable, such as that
    /// it is a remainder by that variable: the multiplier, which is worth comparing with zero.
    pub(super) fn bounded_multiplier(&self, budget: &Budget) -> Counted<Option<Form>> {
        if self.equations().all(Form::is_linear) {
            return Ok(None);
        }
        for known in
            self.known().filter(|it| !it.is_equation && !it.is_lemma() && !it.form.is_linear())
        {
            let bound = self.products.polynomial(&known.form);
            // A remainder is held against its divisor, which so stands alone and in a product.
            let is_divisor =
                |it: &usize| bound.terms().filter(|term| term.0.exponent(*it) == 1).count() > 1;
            let Some(divisor) = bound.variables().into_iter().find(is_divisor) else { continue };
            let parts = rewritten(bound, &self.rules(&[divisor], budget)?, budget)?
                .coefficients_in(divisor);
            let [rest, multiplier] = &Vec::from_iter(
                parts.iter().map(|it| self.products.form(it).part(|_| true).primitive()),
            )[..] else {
                continue;
            };
            let is_multiple = rest.is_zero() || rest == multiplier || *rest == multiplier.negated();
            if is_multiple && multiplier.is_linear() && multiplier.terms.len() > 1 {
                return Ok(Some(multiplier.clone()));
            }
        }
        Ok(None)
    }

    /// It has integer coefficients, and is zero if none was found.
    pub fn witness(
        &self,
        value: &Polynomial,
        modulus: &Polynomial,
        budget: &Budget,
    ) -> Counted<Polynomial> {
        let rules = self.rules(&modulus.variables(), budget)?;
        if modulus.is_zero() {
            return Ok(Polynomial::zero());
        }
        let multiple = factor::divide(&rewritten(value.clone(), &rules, budget)?, modulus, budget)?;
        Ok(multiple.filter(|it| it.content().is_integer()).unwrap_or_default())
    }
}
