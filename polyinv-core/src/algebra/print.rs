//! Writing polynomials and equations the way a person would.

use super::{Field, Monomial, Polynomial, Rational};

impl Polynomial {
    /// The text of this polynomial, leading term first. Variable `i` is called `names[i]`, and a
    /// variable past the end of `names` is called `_i`.
    pub fn to_text(&self, names: &[impl AsRef<str>]) -> String {
        write_terms(self.terms().rev(), &[], names)
    }

    /// The terms in reading order: by falling degree, then as in a dictionary, and with a positive
    /// one first if there is one.
    pub(crate) fn reading_order(&self) -> Vec<(&Monomial, &Rational)> {
        let mut terms: Vec<_> = self.terms().collect();
        terms.sort_by_cached_key(|(monomial, _)| {
            let word: Vec<_> =
                monomial.powers().map(|(variable, e)| (variable, u32::MAX - e)).collect();
            (u32::MAX - monomial.degree(), word)
        });
        if let Some(first) = terms.iter().position(|(_, coefficient)| !coefficient.is_negative()) {
            terms[..=first].rotate_right(1);
        }
        terms
    }
}

/// A monomial's powers, with those of the `leading` variables first: `quot*y`, and not `y*quot`.
pub(crate) fn factors(monomial: &Monomial, leading: &[usize]) -> Vec<(usize, u32)> {
    let mut powers: Vec<_> = monomial.powers().collect();
    powers.sort_by_key(|(variable, _)| !leading.contains(variable));
    powers
}

/// One side of a comparison, with the `varying` variables first in each product.
pub(crate) fn write_side(
    side: &Polynomial,
    varying: &[usize],
    names: &[impl AsRef<str>],
) -> String {
    write_terms(side.reading_order().into_iter(), varying, names)
}

fn write_terms<'a>(
    terms: impl Iterator<Item = (&'a Monomial, &'a Rational)>,
    leading: &[usize],
    names: &[impl AsRef<str>],
) -> String {
    let mut text = String::new();
    for (monomial, coefficient) in terms {
        text += match (text.is_empty(), coefficient.is_negative()) {
            (true, false) => "",
            (true, true) => "-",
            (false, false) => " + ",
            (false, true) => " - ",
        };
        let size = coefficient.abs();
        let number = (!size.is_one() || monomial.degree() == 0).then(|| size.to_string());
        let powers = factors(monomial, leading).into_iter().map(|(variable, exponent)| {
            let name = names
                .get(variable)
                .map_or_else(|| format!("_{variable}"), |name| name.as_ref().to_owned());
            if exponent == 1 { name } else { format!("{name}^{exponent}") }
        });
        text += &number.into_iter().chain(powers).collect::<Vec<_>>().join("*");
    }
    if text.is_empty() { "0".to_owned() } else { text }
}

/// The two sides of an equation, with coprime integer coefficients.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Sides {
    pub left: Polynomial,
    pub right: Polynomial,
    /// The variables that change.
    pub varying: Vec<usize>,
}

impl Sides {
    /// Arranges `polynomial == 0`. `varies` tells the variables that change from those that do not.
    pub fn arrange(polynomial: &Polynomial, varies: &dyn Fn(usize) -> bool) -> Self {
        let whole = polynomial.primitive();
        let part = |keep: &dyn Fn(&Monomial, &Rational) -> bool| {
            Polynomial::from_terms(
                whole.terms().filter(|(m, c)| keep(m, c)).map(|(m, c)| (m.clone(), c.clone())),
            )
        };
        let moves = |monomial: &Monomial| monomial.powers().any(|(variable, _)| varies(variable));
        let (positive, negative) = (part(&|_, c| !c.is_negative()), part(&|_, c| c.is_negative()));
        let lone = |side: &Polynomial| {
            side.term_count() == 1 && side.leading_monomial().as_variable().is_some()
        };
        let defined: Vec<_> = whole
            .variables()
            .into_iter()
            .filter(|&v| varies(v) && whole.solve_for(v).is_some())
            .collect();
        let has_lone_subject =
            |side: &&Polynomial| lone(side) && defined.contains(&(side.width() - 1));
        let subjects = [&positive, &negative].into_iter().filter(has_lone_subject);
        let (moving, fixed) = (part(&|m, _| moves(m)), part(&|m, _| !moves(m)));
        let left = if let Some(subject) =
            subjects.min_by_key(|side| (side.coefficient_bits(), usize::MAX - side.width()))
        {
            subject.clone()
        } else if let Some(side) = [&positive, &negative].into_iter().find(|side| {
            lone(side)
                && whole.degree() > 1
                && side.content().is_one()
                && whole.solve_for(side.width() - 1).is_some()
        }) {
            side.clone()
        } else if let ([variable], true) =
            (defined.as_slice(), moving.term_count() > 2 || whole.degree() == 1)
        {
            part(&|m, _| m.as_variable() == Some(*variable))
        } else if !moving.is_zero()
            && (fixed.term_count() > 0 || positive.is_zero() || negative.is_zero())
        {
            moving
        } else if negative.term_count() > 0 && negative.term_count() < positive.term_count() {
            negative
        } else {
            positive
        };
        let right = &left - &whole;
        let negatives = left.terms().filter(|(_, c)| c.is_negative()).count();
        let reads_backwards = 2 * negatives > left.term_count()
            || (2 * negatives == left.term_count()
                && right.term_count() > 0
                && right.terms().all(|(_, c)| c.is_negative()));
        let (left, right) = if reads_backwards { (-left, -right) } else { (left, right) };
        Self {
            left,
            right,
            varying: whole.variables().into_iter().filter(|&variable| varies(variable)).collect(),
        }
    }

    pub fn to_text(&self, names: &[impl AsRef<str>]) -> String {
        let write = |side: &Polynomial| write_side(side, &self.varying, names);
        format!("{} == {}", write(&self.left), write(&self.right))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equations_read_as_a_person_writes_them() {
        let names = ["i", "j", "k", "s", "n", "m"];
        for equation in [
            "k == i + j",
            "j == 2*i",
            "2*s == i^2 + i",
            "12*s == 2*i^6 + 6*i^5 + 5*i^4 - i^2",
            "k == i*n + j*m",
            "n == i*m + j",
            "i + j == n",
            "i*s - j*k == 1",
            "i*j + s == n*m",
            "k == 5",
        ] {
            let (left, right) = equation.split_once("==").unwrap();
            let polynomial =
                Polynomial::parse(&format!("3*({right}) - 3*({left})"), &names).unwrap();
            assert_eq!(Sides::arrange(&polynomial, &|v| v < 4).to_text(&names), equation);
        }
    }
}
