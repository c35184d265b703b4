//! From all that is proved at a location to the few, short facts that a person would write.

use super::admit::MAX_SHOWN_CASES;
use crate::algebra::{Integer, Polynomial};
use crate::budget::{Budget, Counted};
use crate::decide::{Effort, Form, Products, Solver};
use crate::model::{Formula, Relation};
use crate::present::Role;

/// A report takes no formula with more comparisons than this.
const MAX_ATOMS: usize = 8;
const MAX_RESIDUES: i64 = 256;
/// The work that it may take to see that a fact follows from others by way of products.
const PRODUCT_UNITS: u64 = 30_000;

pub(crate) struct Editor<'a> {
    pub products: &'a Products,
    pub roles: &'a [Role],
    pub names: &'a [&'a str],
    /// What the reader knows already.
    pub given: &'a [Formula],
    pub budget: &'a Budget,
}

impl<'a> Editor<'a> {
    /// Facts that say, with what is given, what `facts` do; except for formulas with too many cases.
    /// None follows from the others. The plainest comes first.
    pub fn essential(&self, facts: Vec<Formula>) -> Counted<Vec<Formula>> {
        let mut known = Solver::given(self.products, self.roles.len(), self.given, self.budget)?;
        let start = known.branch(self.budget)?;
        let mut equations: Vec<_> = self
            .given
            .iter()
            .filter_map(Formula::as_equation)
            .map(|it| self.products.form(it))
            .collect();
        let mut facts = self.with_equations(facts);
        facts.retain(|it| !matches!(it, Formula::Any(cases) if cases.len() > MAX_SHOWN_CASES));
        facts.sort_by_cached_key(|it| (it.as_equation().is_none(), self.weight(it)));
        let mut kept = Vec::new();
        for fact in facts {
            if self.follows(&mut known, &fact)? {
                continue;
            }
            let fact = self.polished(fact, &equations, &known)?;
            if fact.atoms().len() <= MAX_ATOMS {
                known.assume_formula(&fact, self.budget)?;
                equations.extend(fact.as_equation().map(|it| self.products.form(it)));
                kept.push(fact);
            }
        }
        kept.sort_by_cached_key(|it| self.weight(it));
        for at in (0..kept.len()).rev() {
            let (fact, mut others) = (kept.remove(at), start.branch(self.budget)?);
            kept.iter().try_for_each(|it| others.assume_formula(it, self.budget))?;
            if !self.follows(&mut others, &fact)? {
                kept.insert(at, fact);
            }
        }
        Ok(kept)
    }

    /// Two bounds that meet become an equation.
    fn with_equations(&self, mut facts: Vec<Formula>) -> Vec<Formula> {
        let bounds: Vec<_> = facts.iter().filter_map(as_bound).cloned().collect();
        let pinned = bounds.iter().enumerate().filter(|(at, it)| bounds[..*at].contains(&-*it));
        facts.extend(pinned.map(|(_, it)| Formula::zero(it.clone())));
        facts
    }

    fn follows(&self, known: &mut Solver, fact: &Formula) -> Counted<bool> {
        let mut is_linear = known.known().all(|it| it.form.is_linear())
            && !matches!(fact, Formula::Congruent { modulus, .. } if modulus.degree() > 0);
        fact.each_polynomial(&mut |it| is_linear &= it.degree() <= 1);
        if let Some(bound) = as_bound(fact)
            && known.implies(&self.products.form(bound), self.budget)?
        {
            return Ok(true);
        }
        if is_linear {
            return known.proves(fact, Effort::INTEGERS, self.budget);
        }
        if self.is_periodic_zero(fact)? {
            return Ok(true);
        }
        let reserve =
            self.budget.remaining().saturating_sub(PRODUCT_UNITS).max(self.budget.remaining() / 2);
        Ok(self.budget.keeping(reserve, |budget| known.proves(fact, Effort::PRODUCTS, budget))
            == Ok(true))
    }

    /// Whether the equations make a congruence true for every residue, as `i^2 + i` is even.
    fn is_periodic_zero(&self, fact: &Formula) -> Counted<bool> {
        let Formula::Congruent { value, modulus } = fact else { return Ok(false) };
        let mut value = value.clone();
        for equation in self.given.iter().filter_map(Formula::as_equation) {
            let solve = |it: usize| {
                Some((
                    it,
                    equation
                        .solve_for(it)
                        .filter(|it| it.degree() > 1 && it.content().is_integer())?,
                ))
            };
            if let Some((variable, solution)) = value.variables().into_iter().find_map(solve) {
                value = value.replace(variable, &solution, self.budget)?;
            }
        }
        let Some(size) = modulus.as_constant().and_then(|it| it.to_i64()).filter(|&it| it > 0)
        else {
            return Ok(false);
        };
        let variables = value.variables();
        let Some(points) =
            size.checked_pow(variables.len() as u32).filter(|it| (1..=MAX_RESIDUES).contains(it))
        else {
            return Ok(false);
        };
        self.budget.spend(points as usize * value.term_count())?;
        let fact = Formula::Congruent { value, modulus: modulus.clone() };
        Ok((0..points).all(|point| {
            fact.holds(&|it| {
                (point / size.pow(variables.partition_point(|&own| own < it) as u32) % size).into()
            })
        }))
    }

    /// Smaller is better.
    fn weight(&self, fact: &Formula) -> (usize, usize, usize, usize, u64, usize) {
        let count =
            |role| fact.variables().into_iter().filter(|&it| self.roles[it] == role).count();
        let (mut terms, mut bits) = (0, 0);
        fact.each_polynomial(&mut |it| {
            terms += it
                .terms()
                .map(|term| term.0.degree().min(1) as usize * 2 + term.0.degree() as usize)
                .sum::<usize>();
            bits += it.terms().map(|term| term.1.bits()).sum::<u64>();
        });
        (
            fact.atoms().len(),
            count(Role::Derived),
            terms,
            usize::from(count(Role::Varying) == 0),
            bits,
            fact.variables().into_iter().map(|it| self.names[it].len()).sum(),
        )
    }

    /// The same fact, given what is known, in its shortest form.
    fn polished(&self, fact: Formula, equations: &[Form], known: &Solver) -> Counted<Formula> {
        match fact {
            Formula::Compare(ref guard)
                if matches!(guard.relation, Relation::NonNegative | Relation::Zero) =>
            {
                let is_bound = guard.is_inequality();
                let formula =
                    |form: &Form| Formula::Compare(guard.with(self.products.polynomial(form)));
                let best = self.shortest(
                    self.products.form(&guard.polynomial),
                    equations,
                    &formula,
                    &|form, unknown, equation| {
                        let form = form.clone().without(unknown, equation);
                        Some(if is_bound { form.tightened() } else { form.primitive() })
                    },
                )?;
                Ok(formula(&best))
            }
            Formula::Congruent { value, modulus } => {
                let size = modulus
                    .as_constant()
                    .map(|it| Integer::of(&it.abs()))
                    .filter(Integer::is_positive);
                let formula = |form: &Form| Formula::Congruent {
                    value: self.products.polynomial(form),
                    modulus: modulus.clone(),
                };
                let small = |form: Form| match &size {
                    Some(size) => least_residues(form, size),
                    None => form,
                };
                let best = self.shortest(
                    small(self.products.form(&value)),
                    equations,
                    &formula,
                    &|form, unknown, equation| {
                        equation
                            .coefficient(unknown)?
                            .is_unit()
                            .then(|| small(form.clone().without(unknown, equation)))
                    },
                )?;
                Ok(formula(&best))
            }
            Formula::Any(cases) => self.fewest_comparisons(cases, equations, known),
            fact => Ok(fact),
        }
    }

    /// Cancels terms by the equations for as long as that makes the formula lighter.
    fn shortest(
        &self,
        mut best: Form,
        equations: &[Form],
        formula: &dyn Fn(&Form) -> Formula,
        cancel: &dyn Fn(&Form, crate::decide::Unknown, &Form) -> Option<Form>,
    ) -> Counted<Form> {
        loop {
            let shared = equations.iter().flat_map(|equation| {
                best.unknowns()
                    .filter(|&it| equation.coefficient(it).is_some())
                    .map(move |it| (it, equation))
            });
            let others: Vec<_> = shared
                .filter_map(|(unknown, equation)| cancel(&best, unknown, equation))
                .filter(|it| !it.is_constant())
                .collect();
            self.budget.spend(1 + 16 * others.len())?;
            match others.into_iter().map(|it| (self.weight(&formula(&it)), it)).min() {
                Some((weight, lighter)) if weight < self.weight(&formula(&best)) => best = lighter,
                _ => return Ok(best),
            }
        }
    }

    /// Drops the cases that cannot be, and from each case what the rest of it gives.
    fn fewest_comparisons(
        &self,
        cases: Vec<Formula>,
        equations: &[Form],
        known: &Solver,
    ) -> Counted<Formula> {
        let mut kept = Vec::new();
        for case in cases {
            let parts = self.with_equations(case.conjuncts().into_iter().cloned().collect());
            let mut parts = parts
                .into_iter()
                .map(|it| self.polished(it, equations, known))
                .collect::<Counted<Vec<_>>>()?;
            parts.sort_by_cached_key(|it| (it.as_equation().is_none(), self.weight(it)));
            let given = |parts: &[Formula]| {
                let mut solver = known.branch(self.budget)?;
                parts
                    .iter()
                    .try_for_each(|it| solver.assume_formula(it, self.budget))
                    .map(|()| solver)
            };
            if given(&parts)?.is_impossible() {
                continue;
            }
            for at in (0..parts.len()).rev() {
                let part = parts.remove(at);
                if !self.follows(&mut given(&parts)?, &part)? {
                    parts.insert(at, part);
                }
            }
            parts.sort_by_key(|it| it.as_equation().is_some());
            kept.push(Formula::all(parts));
        }
        Ok(Formula::any(kept))
    }
}

fn as_bound(fact: &Formula) -> Option<&Polynomial> {
    match fact {
        Formula::Compare(guard) if guard.relation == Relation::NonNegative => {
            Some(&guard.polynomial)
        }
        _ => None,
    }
}

/// The congruent form with the smallest coefficients. A common factor that has an inverse is divided out.
fn least_residues(form: Form, modulus: &Integer) -> Form {
    let content = form.divisor_with(&form.constant);
    let form = if content.is_positive() && content.gcd(modulus).is_one() {
        form.over(&content)
    } else {
        form
    };
    let mut least = form.nearest_residues(modulus);
    // Half the modulus has either sign, and reads best on the other side from the first term.
    let halves = least.terms.iter_mut().skip(1).filter(|it| it.1.plus(&it.1) == *modulus);
    halves.for_each(|it| it.1 = it.1.negated());
    least
}
