//! Formulas as Rust conditions, so that tests can evaluate every fact on real runs.

use super::arithmetic::sum;
use crate::algebra::Polynomial;
use crate::model::Formula;

/// What the terms of one polynomial may add up to, in bits.
const ROOM: u64 = 118;

/// Code that is true if the formula holds of some `i128`s, or if they are too large to tell. `None`
/// if the formula has a quotient, or numbers that are too large.
pub(super) fn condition(formula: &Formula, name: &dyn Fn(usize) -> String) -> Option<String> {
    let (mut degree, mut bits) = (1, 0);
    formula.each_polynomial(&mut |it| {
        (degree, bits) = (it.degree().max(degree), it.coefficient_bits().max(bits))
    });
    let size = ROOM.checked_sub(bits)? / u64::from(degree);
    let excuses = formula
        .variables()
        .into_iter()
        .map(|it| format!("{}.unsigned_abs() >> {size} != 0 || ", name(it)));
    Some(excuses.collect::<String>() + &code(formula, name)?)
}

fn code(formula: &Formula, name: &dyn Fn(usize) -> String) -> Option<String> {
    let value = |it: &Polynomial| format!("(0i128 + {})", sum(it, &[], name).concat());
    let each =
        |parts: &[Formula]| parts.iter().map(|it| code(it, name)).collect::<Option<Vec<_>>>();
    Some(match formula {
        Formula::Compare(guard) => {
            format!("{} {} 0", value(&guard.polynomial), guard.relation.operator())
        }
        Formula::Congruent { value: multiple, modulus } => {
            let (multiple, modulus) = (value(multiple), value(modulus));
            format!("({multiple} == 0 || ({modulus} != 0 && {multiple} % {modulus} == 0))")
        }
        Formula::All(parts) => format!("({})", each(parts)?.join(" && ")),
        Formula::Any(cases) => format!("({})", each(cases)?.join(" || ")),
        Formula::Rounded(_) => return None,
    })
}
