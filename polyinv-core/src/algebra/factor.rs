//! Exact division, greatest common divisors, and a factorisation good enough for reading.

use super::{Field, Monomial, Polynomial, Rational};
use crate::budget::{Budget, Counted};

/// `dividend / divisor`, if there is no remainder.
pub(crate) fn divide(
    dividend: &Polynomial,
    divisor: &Polynomial,
    budget: &Budget,
) -> Counted<Option<Polynomial>> {
    let Some((leading, scale)) = divisor.leading() else { return Ok(None) };
    let (mut rest, mut quotient) = (dividend.clone(), Vec::new());
    while let Some((monomial, coefficient)) = rest.leading() {
        if !leading.divides(monomial) {
            return Ok(None);
        }
        budget.spend(rest.cost() + divisor.cost())?;
        let (shift, factor) = (monomial.over(leading), coefficient.over(scale));
        rest = rest - divisor.shifted(&factor, &shift);
        quotient.push((shift, factor));
    }
    Ok(Some(Polynomial::from_terms(quotient)))
}

fn without(dividend: &Polynomial, divisor: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
    Ok(divide(dividend, divisor, budget)?.as_ref().unwrap_or(dividend).primitive())
}

/// The primitive greatest common divisor of all the polynomials.
pub(crate) fn gcd_of(polynomials: &[Polynomial], budget: &Budget) -> Counted<Polynomial> {
    polynomials.iter().try_fold(Polynomial::zero(), |common, next| gcd(&common, next, budget))
}

/// By primitive remainder sequences, one variable at a time.
fn gcd(a: &Polynomial, b: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
    if a.is_zero() || b.is_zero() {
        return Ok((a + b).primitive());
    }
    let Some(variable) = a.variables().into_iter().find(|&variable| b.mentions(variable)) else {
        return Ok(Polynomial::integer(1));
    };
    let content = |p: &Polynomial| gcd_of(&p.coefficients_in(variable), budget);
    let (content_a, content_b) = (content(a)?, content(b)?);
    let (mut a, mut b) = (without(a, &content_a, budget)?, without(b, &content_b, budget)?);
    while !b.is_zero() {
        let top = |p: &Polynomial| p.coefficients_in(variable).pop().unwrap_or_default();
        while !a.is_zero() && a.degree_in(variable) >= b.degree_in(variable) {
            let shift = Polynomial::monomial(Monomial::power(
                variable,
                a.degree_in(variable) - b.degree_in(variable),
            ));
            a = a.times(&top(&b), budget)? - b.times(&top(&a).times(&shift, budget)?, budget)?;
        }
        let rest = without(&a, &content(&a)?, budget)?;
        (a, b) = (b, rest);
    }
    Ok(a.times(&gcd(&content_a, &content_b, budget)?, budget)?.primitive())
}

fn derivative(polynomial: &Polynomial, variable: usize) -> Polynomial {
    let divisor = Monomial::power(variable, 1);
    let terms = polynomial.terms().filter(|(monomial, _)| divisor.divides(monomial));
    Polynomial::from_terms(
        terms.map(|(m, c)| (m.over(&divisor), c.times(&i64::from(m.exponent(variable)).into()))),
    )
}

/// The polynomial with the same zeros and no repeated factor.
pub(crate) fn squarefree(polynomial: &Polynomial, budget: &Budget) -> Counted<Polynomial> {
    let mut all = vec![polynomial.clone()];
    all.extend(polynomial.variables().into_iter().map(|variable| derivative(polynomial, variable)));
    without(polynomial, &gcd_of(&all, budget)?, budget)
}

/// Distinct factors whose product has the zeros of `polynomial`. Linear factors with small
/// coefficients, and factors that lack a variable, are split off; the rest may be reducible.
pub(crate) fn factors(polynomial: &Polynomial, budget: &Budget) -> Counted<Vec<Polynomial>> {
    let (mut pending, mut found) = (vec![squarefree(polynomial, budget)?], Vec::new());
    while let Some(next) = pending.pop() {
        if next.degree() == 0 {
            continue;
        }
        match proper_factor(&next, budget)? {
            Some(factor) => pending.extend([without(&next, &factor, budget)?, factor]),
            None => found.push(next),
        }
    }
    found.sort_by_key(|factor| (factor.degree(), factor.term_count(), factor.coefficient_bits()));
    Ok(found)
}

fn proper_factor(polynomial: &Polynomial, budget: &Budget) -> Counted<Option<Polynomial>> {
    if polynomial.degree() == 1 {
        return Ok(None);
    }
    let variables = polynomial.variables();
    for &variable in &variables {
        let content = gcd_of(&polynomial.coefficients_in(variable), budget)?;
        if content.degree() > 0 {
            return Ok(Some(content));
        }
    }
    // A linear factor is the tangent plane at any smooth point on it.
    let main = variables[0];
    for attempt in 0..3 {
        let base = |variable: usize| Rational::from(1 + (attempt * (variable as i64 + 1)) % 7);
        let line = polynomial.coefficients_in(main).into_iter().map(|c| c.evaluate(base));
        let line = Polynomial::from_terms(line.zip(0..).map(|(c, e)| (Monomial::power(0, e), c)));
        for root in rational_roots(&line.primitive(), budget)? {
            let point =
                |variable: usize| if variable == main { root.clone() } else { base(variable) };
            let tangent = variables.iter().fold(Polynomial::zero(), |plane, &variable| {
                let along = Polynomial::variable(variable) - Polynomial::constant(point(variable));
                plane + along.scaled(&derivative(polynomial, variable).evaluate(point))
            });
            if divide(polynomial, &tangent, budget)?.is_some() {
                return Ok(Some(tangent.primitive()));
            }
        }
    }
    Ok(None)
}

/// The roots of a univariate integer polynomial that have a small numerator and denominator.
fn rational_roots(line: &Polynomial, budget: &Budget) -> Counted<Vec<Rational>> {
    let (Some((lowest, first)), Some((_, last))) = (line.terms().next(), line.leading()) else {
        return Ok(Vec::new());
    };
    budget.spend(400)?;
    let divisors = |n: &Rational| -> Vec<Rational> {
        (1..=200).map(Rational::from).filter(|d| n.over(d).is_integer()).collect()
    };
    let mut roots = if lowest.degree() > 0 { vec![Rational::ZERO] } else { Vec::new() };
    let denominators = divisors(last);
    for numerator in divisors(first) {
        for denominator in &denominators {
            budget.spend(2 * line.cost() * line.degree() as usize)?;
            let size = numerator.over(denominator);
            for root in [size.negated(), size] {
                if line.evaluate(|_| root.clone()).is_zero() && !roots.contains(&root) {
                    roots.push(root);
                }
            }
        }
    }
    Ok(roots)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(text: &str) -> Polynomial {
        Polynomial::parse(text, &["a", "b", "c"]).unwrap()
    }

    #[test]
    fn common_factors_are_found() {
        let both = [parse("(a*b - c + 1)*(a + 2)^2"), parse("6*(a*b - c + 1)*(a + 2)*(b - c)")];
        assert_eq!(gcd_of(&both, &Budget::default()), Ok(parse("(a*b - c + 1)*(a + 2)")));
    }

    #[test]
    fn linear_factors_are_split_off() {
        let product = parse("b^3*(3*a - 4*b)^2*(a - b)*(a^2 + b^2 + 1)");
        let wanted = ["b", "a - b", "3*a - 4*b", "a^2 + b^2 + 1"].map(parse);
        assert_eq!(factors(&product, &Budget::default()).unwrap(), wanted);
    }
}
