//! Formulas as text, in the syntax that reports print.

use super::formula::{FIRST_QUOTIENT, Rounded};
use super::{Formula, Guard, Relation};
use crate::algebra::parse::Parser;
use crate::algebra::print::{Sides, write_side};
use crate::algebra::{Integer, ParseError, Polynomial};

impl Guard {
    /// Reads a comparison such as `x*y != 1`. Variable `i` is called `names[i]`.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Self, ParseError> {
        let mut parser = Parser::new(text);
        let guard = comparison(&mut parser)?;
        parser.finish()?;
        Ok(guard.with(parser.rename(&guard.polynomial, names)?))
    }
}

fn comparison(parser: &mut Parser) -> Result<Guard, ParseError> {
    use Relation::{NonNegative, NonZero, Positive, Zero};
    let left = parser.sum()?;
    let operators = [
        ("==", Zero),
        ("!=", NonZero),
        (">=", NonNegative),
        ("<=", NonNegative),
        (">", Positive),
        ("<", Positive),
    ];
    let is_shift = parser.is_at("<<") || parser.is_at(">>");
    let Some((operator, relation)) =
        operators.into_iter().find(|(operator, _)| !is_shift && parser.eat(operator))
    else {
        return Err(parser.unexpected("a comparison"));
    };
    let difference = left - parser.sum()?;
    Ok(Guard::new(if operator.starts_with('<') { -difference } else { difference }, relation))
}

fn joined(
    parser: &mut Parser,
    operator: &str,
    part: fn(&mut Parser) -> Result<Formula, ParseError>,
) -> Result<Vec<Formula>, ParseError> {
    let mut parts = vec![part(parser)?];
    while parser.eat(operator) {
        parts.push(part(parser)?);
    }
    Ok(parts)
}

fn disjunction(parser: &mut Parser) -> Result<Formula, ParseError> {
    joined(parser, "||", |parser| joined(parser, "&&", atom).map(Formula::all)).map(Formula::any)
}

fn atom(parser: &mut Parser) -> Result<Formula, ParseError> {
    if parser.is_at_comparison_in_parentheses() {
        return parser.parenthesised(disjunction);
    }
    parser.quotients = Some((FIRST_QUOTIENT, Vec::new()));
    let guard = comparison(parser)?;
    let body = if guard.relation == Relation::Zero && parser.is_at_modulus() {
        let modulus = parser.parenthesised(|parser| {
            parser.eat("mod");
            parser.sum()
        })?;
        Formula::Congruent { value: guard.polynomial, modulus }
    } else {
        guard.into()
    };
    Ok(match parser.quotients.take() {
        Some((_, quotients)) if !quotients.is_empty() => {
            Formula::Rounded(Rounded { quotients, body: Box::new(body) })
        }
        _ => body,
    })
}

impl Formula {
    /// Reads a formula such as `i == 0 (mod 8) && (i <= n || n / 2 < 0)`. Variable `i` is called `names[i]`.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Self, ParseError> {
        let mut parser = Parser::new(text);
        Self::read(&mut parser)?.try_map(&mut |polynomial| parser.rename(polynomial, names))
    }

    /// All of the parser's text, in its own variables.
    pub(crate) fn read(parser: &mut Parser) -> Result<Self, ParseError> {
        let formula = disjunction(parser)?;
        parser.finish().map(|()| formula)
    }

    /// Its text, which [`Formula::parse`] reads. Variable `i` is called `names[i]`.
    pub fn to_text(&self, names: &[impl AsRef<str>]) -> String {
        self.arranged(&names.iter().map(AsRef::as_ref).collect::<Vec<_>>(), &|_| true)
    }

    /// The same, with the variables that `vary` on the left where that reads well.
    pub(crate) fn arranged(&self, names: &[&str], varies: &dyn Fn(usize) -> bool) -> String {
        let join = |parts: &[Self], operator: &str| {
            let part = |it: &Self| match it {
                Self::All(_) | Self::Any(_) => format!("({})", it.arranged(names, varies)),
                _ => it.arranged(names, varies),
            };
            parts.iter().map(part).collect::<Vec<_>>().join(operator)
        };
        match self {
            Self::Compare(guard) => compared(guard, names, varies),
            Self::Congruent { value, modulus } => congruent(value, modulus, names, varies),
            Self::Rounded(it) => rounded(it, names, varies),
            Self::All(parts) if parts.is_empty() => "0 == 0".to_owned(),
            Self::Any(cases) if cases.is_empty() => "0 == 1".to_owned(),
            Self::All(parts) => join(parts, " && "),
            Self::Any(cases) => join(cases, " || "),
        }
    }
}

fn compared(guard: &Guard, names: &[&str], varies: &dyn Fn(usize) -> bool) -> String {
    if guard.polynomial.degree() == 0 {
        return if guard.truth() == Some(true) { "0 == 0" } else { "0 == 1" }.to_owned();
    }
    let (Sides { left, right, varying }, operator) = comparison_sides(guard, varies);
    let [left, right] = [left, right].map(|side| write_side(&side, &varying, names));
    format!("{left} {operator} {right}")
}

/// A comparison that has a variable, as it reads best, with its operator.
pub(crate) fn comparison_sides(
    guard: &Guard,
    varies: &dyn Fn(usize) -> bool,
) -> (Sides, &'static str) {
    if !guard.is_inequality() {
        return (Sides::arrange(&guard.polynomial, varies), guard.relation.operator());
    }
    let whole =
        guard.normalized().polynomial.offset(-i64::from(guard.relation == Relation::Positive));
    let side = |is_negative: bool| {
        let terms = whole.terms().filter(|(m, c)| m.degree() > 0 && c.is_negative() == is_negative);
        Polynomial::from_terms(terms.map(|(m, c)| (m.clone(), c.abs())))
    };
    let (mut low, mut high, spare) = (side(true), side(false), whole.constant_term());
    let varying: Vec<_> = whole.variables().into_iter().filter(|&it| varies(it)).collect();
    let moves = |side: &Polynomial| varying.iter().any(|&it| side.mentions(it));
    let is_turned = low.is_zero() || (!high.is_zero() && moves(&high) && !moves(&low));
    let is_strict = !low.is_zero() && !high.is_zero() && spare == (-1).into();
    if low.is_zero() || (spare.is_negative() && !high.is_zero() && !is_strict) {
        low = low - Polynomial::constant(spare);
    } else if !is_strict {
        high = high + Polynomial::constant(spare);
    }
    let operator = [["<=", "<"], [">=", ">"]][usize::from(is_turned)][usize::from(is_strict)];
    let (left, right) = if is_turned { (high, low) } else { (low, high) };
    (Sides { left, right, varying }, operator)
}

fn congruent(
    value: &Polynomial,
    modulus: &Polynomial,
    names: &[&str],
    varies: &dyn Fn(usize) -> bool,
) -> String {
    let Sides { left, right, varying } = congruence_sides(value, modulus, varies);
    let [left, right, modulus] = [&left, &right, modulus].map(|it| write_side(it, &varying, names));
    format!("{left} == {right} (mod {modulus})")
}

pub(crate) fn congruence_sides(
    value: &Polynomial,
    modulus: &Polynomial,
    varies: &dyn Fn(usize) -> bool,
) -> Sides {
    let (mut left, mut right, mut varying) = (value.clone(), Polynomial::zero(), Vec::new());
    if value.degree() > 0 {
        // An equation may be divided by its common factor, and a congruence may not.
        let (sides, factor) = (Sides::arrange(value, varies), value.content());
        (left, right) = (sides.left.scaled(&factor), sides.right.scaled(&factor));
        varying = sides.varying;
    }
    if let Some(size) = modulus.as_constant().filter(|it| it.is_positive() && it.is_integer())
        && value.content().is_integer()
    {
        let spare = Integer::of(&right.constant_term().minus(&left.constant_term()));
        let variable_part = |side: &Polynomial| side - &Polynomial::constant(side.constant_term());
        let rest = Polynomial::constant(spare.modulo(&Integer::of(&size)).to_rational());
        (left, right) = (variable_part(&left), variable_part(&right) + rest);
    }
    Sides { left, right, varying }
}

fn rounded(it: &Rounded, names: &[&str], varies: &dyn Fn(usize) -> bool) -> String {
    let (first, mut names) = (names.len(), Vec::from_iter(names.iter().map(|it| (*it).to_owned())));
    let near =
        |variable: usize| variable.checked_sub(FIRST_QUOTIENT).map_or(variable, |at| first + at);
    for pair in &it.quotients {
        let [dividend, divisor] =
            pair.each_ref().map(|it| write_side(&it.renamed(near), &[], &names));
        names.push(format!("(({dividend}) / ({divisor}))"));
    }
    let Ok(body) = it.body.try_map::<std::convert::Infallible>(&mut |it| Ok(it.renamed(near)));
    body.arranged(&Vec::from_iter(names.iter().map(String::as_str)), &|it| {
        it >= first || varies(it)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    const NAMES: [&str; 4] = ["i", "j", "n", "v.len()"];

    #[test]
    fn formulas_read_as_a_person_writes_them() {
        for text in [
            "i <= n",
            "i < v.len()",
            "i + 2 <= n",
            "i <= n + 1",
            "i > n",
            "i >= -3",
            "i <= -3",
            "i^2 <= n",
            "i != n",
            "i == 2 (mod 4)",
            "2*i == 0 (mod n)",
            "i + j == v.len() (mod 9)",
            "i <= n || i == 0",
            "(i <= 30 && j == 0) || j >= 1",
        ] {
            let formula = Formula::parse(text, &NAMES).unwrap();
            assert_eq!(formula.arranged(&NAMES, &|variable| variable < 2), text);
        }
    }

    #[test]
    fn quotients_round_toward_zero_and_survive_printing() {
        let formula = Formula::parse("((i + 1) / j) % 3 == -1 || (i % j) > 1", &NAMES).unwrap();
        let again = Formula::parse(&formula.to_text(&NAMES), &NAMES).unwrap();
        for (i, j) in (-9..9i64).flat_map(|i| (-4..4i64).map(move |j| (i, j))) {
            let expected = j != 0 && (((i + 1) / j) % 3 == -1 || i % j > 1);
            assert_eq!(formula.holds(&|at| [i, j][at].into()), expected);
            assert_eq!(again.holds(&|at| [i, j][at].into()), expected);
        }
    }
}
