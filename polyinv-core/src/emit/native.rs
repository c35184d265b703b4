//! A formula as Rust code with plain operators, in a type that its arithmetic is proved to fit.

use super::arithmetic::{sum, type_name};
use crate::algebra::print::{Sides, factors};
use crate::algebra::{Monomial, Polynomial, Rational};
use crate::model::{Formula, comparison_sides, congruence_sides};
use crate::rust::types::Int;

/// Writes in one type.
pub(super) struct Writer<'a> {
    /// Code for a variable, with the type that it must be cast to first.
    pub operand: &'a dyn Fn(usize) -> (String, Option<Int>),
    pub varies: &'a dyn Fn(usize) -> bool,
    /// Whether a value is sure to fit the type.
    pub fits: &'a dyn Fn(&Polynomial) -> bool,
    /// Whether the type has this number. In code that no run reaches, anything fits.
    pub has_literal: &'a dyn Fn(&Polynomial) -> bool,
    /// Whether a value is sure to be at least zero.
    pub is_natural: &'a dyn Fn(&Polynomial) -> bool,
}

/// The same comparison with no subtraction.
fn without_differences(sides: &Sides) -> Sides {
    let negative = |side: &Polynomial| {
        Polynomial::from_terms(
            side.terms().filter(|it| it.1.is_negative()).map(|it| (it.0.clone(), it.1.abs())),
        )
    };
    let both = negative(&sides.left) + negative(&sides.right);
    Sides { left: &sides.left + &both, right: &sides.right + &both, ..sides.clone() }
}

impl Writer<'_> {
    /// In pieces between which a line may break. `None` if some value on the way may not fit.
    pub fn formula(&self, formula: &Formula) -> Option<Vec<String>> {
        let (parts, operator) = match formula {
            Formula::Compare(guard) => {
                let (sides, operator) = comparison_sides(guard, self.varies);
                return self.comparison(&sides, operator);
            }
            Formula::Congruent { value, modulus } => return self.congruence(value, modulus),
            Formula::Rounded(_) => return None,
            Formula::All(parts) => (parts, " && "),
            Formula::Any(cases) => (cases, " || "),
        };
        let piece = |(at, part): (usize, &Formula)| {
            let (code, before) =
                (self.formula(part)?.concat(), if at == 0 { "" } else { operator });
            let is_compound = matches!(part, Formula::All(_) | Formula::Any(_));
            Some(if is_compound { format!("{before}({code})") } else { format!("{before}{code}") })
        };
        parts.iter().enumerate().map(piece).collect::<Option<Vec<_>>>().filter(|it| !it.is_empty())
    }

    pub fn comparison(&self, sides: &Sides, operator: &str) -> Option<Vec<String>> {
        [sides.clone(), without_differences(sides)].into_iter().find_map(
            |Sides { left, right, varying }| {
                let (mut left, mut right) =
                    (self.side(&left, &varying)?, self.side(&right, &varying)?);
                // After a cast, `<` would begin generic arguments.
                if operator == "<" && left.last().is_some_and(|it| it.contains(" as ")) {
                    left = vec![format!("({})", left.concat())];
                }
                right[0].insert_str(0, &format!(" {operator} "));
                Some([left, right].concat())
            },
        )
    }

    fn congruence(&self, value: &Polynomial, modulus: &Polynomial) -> Option<Vec<String>> {
        let sides = without_differences(&congruence_sides(value, modulus, self.varies));
        let operand = |value: &Polynomial| {
            let code = self.side(value, &sides.varying)?.concat();
            Some(if code.contains(' ') { format!("({code})") } else { code })
        };
        let divisor = operand(modulus).filter(|_| (self.is_natural)(&modulus.offset(-1)))?;
        let remainder = |value: &Polynomial| Some(format!("{} % {divisor}", operand(value)?));
        let Sides { left, right, .. } = &sides;
        let apart = || {
            (right.is_zero() || [left, right].into_iter().all(self.is_natural)).then_some(())?;
            let is_reduced =
                right.degree() == 0 && (self.is_natural)(&(modulus - right).offset(-1));
            Some([remainder(left)?, if is_reduced { operand(right)? } else { remainder(right)? }])
        };
        let [left, right] =
            apart().or_else(|| Some([remainder(&(left - right))?, "0".to_owned()]))?;
        Some(vec![left, format!(" == {right}")])
    }

    /// Its terms. Every product and sum on the way, from the left, has to fit.
    fn side(&self, side: &Polynomial, varying: &[usize]) -> Option<Vec<String>> {
        let mut total = Polynomial::zero();
        for (monomial, coefficient) in side.reading_order() {
            let mut product = Polynomial::constant(coefficient.abs());
            let is_negated = total.is_zero() && coefficient.is_negative();
            (coefficient.is_integer() && (self.has_literal)(&product)).then_some(())?;
            (!is_negated || (self.has_literal)(&Polynomial::integer(-1))).then_some(())?;
            for (variable, exponent) in factors(monomial, varying) {
                for _ in 0..exponent {
                    product = product.shifted(&Rational::ONE, &Monomial::power(variable, 1));
                    (self.fits)(&product).then_some(())?;
                }
            }
            total = if coefficient.is_negative() { total - product } else { total + product };
            (self.fits)(&total).then_some(())?;
        }
        let code = |variable: usize| match (self.operand)(variable) {
            (code, Some(int)) => format!("{code} as {}", type_name(int)),
            (code, None) => code,
        };
        Some(sum(side, varying, &code))
    }
}
