//! An equation as Rust code that cannot overflow.

use crate::algebra::print::{Sides, factors};
use crate::algebra::{Field, Monomial, Polynomial, Rational};
use crate::rust::report::Sense;
use crate::rust::types::{Int, power_of_two};

/// Code for one variable.
pub(super) struct Operand {
    pub code: String,
    /// Its type, if that is known.
    pub int: Option<Int>,
}

/// The type that an equation is evaluated in.
pub(super) fn domain(sense: Sense) -> Int {
    if let Sense::Modulo(width) = sense { Int { is_signed: false, width } } else { Int::I128 }
}

pub(super) fn type_name(int: Int) -> String {
    format!("{}{}", if int.is_signed { 'i' } else { 'u' }, int.width.suffix())
}

pub(super) struct Writer<'a> {
    pub domain: Int,
    pub operand: &'a dyn Fn(usize) -> Operand,
}

/// A value of the domain, and whether a method can be called on it as it is.
enum Code {
    /// Its type may not be inferred yet, so it cannot be a receiver.
    Bare(String),
    Cast(String),
    /// A call, and the further calls on it.
    Chain(Vec<String>),
}

impl Code {
    fn pieces(self) -> Vec<String> {
        match self {
            Self::Bare(code) | Self::Cast(code) => vec![code],
            Self::Chain(calls) => calls,
        }
    }

    fn text(self) -> String {
        self.pieces().concat()
    }
}

impl Writer<'_> {
    /// The comparison, in pieces between which a line may break. `None` if a coefficient has no literal.
    pub fn comparison(&self, sides: &Sides) -> Option<Vec<String>> {
        let is_plain = self.domain.is_signed
            && [&sides.left, &sides.right].iter().all(|side| self.cannot_overflow(side));
        let side = |side: &Polynomial| {
            if is_plain {
                Some(sum(side, &sides.varying, &|variable| self.variable(variable).text()))
            } else {
                Some(self.wrapping(side, &sides.varying)?.pieces())
            }
        };
        let (left, mut right) = (side(&sides.left)?, side(&sides.right)?);
        right[0].insert_str(0, " == ");
        Some([left, right].concat())
    }

    fn cannot_overflow(&self, side: &Polynomial) -> bool {
        let bound = |variable: usize| {
            power_of_two(
                (self.operand)(variable)
                    .int
                    .map_or(128, |int| int.width.most() - u32::from(int.is_signed)),
            )
        };
        Polynomial::from_terms(
            side.terms().map(|(monomial, coefficient)| (monomial.clone(), coefficient.abs())),
        )
        .evaluate(bound)
            < power_of_two(127)
    }

    fn variable(&self, variable: usize) -> Code {
        let Operand { code, int } = (self.operand)(variable);
        if int == Some(self.domain) {
            Code::Bare(code)
        } else {
            Code::Cast(format!("{code} as {}", type_name(self.domain)))
        }
    }

    fn constant(&self, size: &Rational) -> Option<Code> {
        if *size <= self.domain.certain()[1] {
            return Some(Code::Bare(size.to_string()));
        }
        (size.bits() <= 128)
            .then(|| Code::Cast(format!("{size}_u128 as {}", type_name(self.domain))))
    }

    fn call(&self, receiver: Code, method: &str, argument: &str) -> Code {
        Code::Chain(match receiver {
            Code::Bare(code) => {
                vec![format!("{}::wrapping_{method}({code}, {argument})", type_name(self.domain))]
            }
            Code::Cast(code) => vec![format!("({code}).wrapping_{method}({argument})")],
            Code::Chain(calls) => [calls, vec![format!(".wrapping_{method}({argument})")]].concat(),
        })
    }

    fn product(&self, monomial: &Monomial, size: &Rational, varying: &[usize]) -> Option<Code> {
        let power = |(variable, exponent): (usize, u32)| {
            if exponent == 1 {
                self.variable(variable)
            } else {
                self.call(self.variable(variable), "pow", &exponent.to_string())
            }
        };
        let scale =
            if size.is_one() && monomial.degree() > 0 { None } else { Some(self.constant(size)?) };
        factors(monomial, varying)
            .into_iter()
            .map(power)
            .chain(scale)
            .reduce(|product, factor| self.call(product, "mul", &factor.text()))
    }

    fn wrapping(&self, side: &Polynomial, varying: &[usize]) -> Option<Code> {
        let mut total = None;
        for (monomial, coefficient) in side.reading_order() {
            let term = self.product(monomial, &coefficient.abs(), varying)?;
            total = Some(match (total, coefficient.is_negative()) {
                (None, false) => term,
                (total, is_negative) => self.call(
                    total.unwrap_or(Code::Bare("0".to_owned())),
                    if is_negative { "sub" } else { "add" },
                    &term.text(),
                ),
            });
        }
        Some(total.unwrap_or(Code::Bare("0".to_owned())))
    }
}

/// A polynomial with plain operators, term by term, and with powers written out.
pub(super) fn sum(
    side: &Polynomial,
    varying: &[usize],
    variable: &dyn Fn(usize) -> String,
) -> Vec<String> {
    let term = |(index, (monomial, coefficient)): (usize, (&Monomial, &Rational))| {
        let sign = [["", "-"], [" + ", " - "]][usize::from(index > 0)]
            [usize::from(coefficient.is_negative())];
        let number = (!coefficient.abs().is_one() || monomial.degree() == 0)
            .then(|| coefficient.abs().to_string());
        let factors = factors(monomial, varying)
            .into_iter()
            .flat_map(|(index, exponent)| std::iter::repeat_n(variable(index), exponent as usize));
        let product = number.into_iter().chain(factors).collect::<Vec<_>>().join(" * ");
        // `-x as i128` would negate before the cast.
        if sign == "-" && monomial.degree() > 0 {
            format!("-({product})")
        } else {
            format!("{sign}{product}")
        }
    };
    let terms: Vec<_> = side.reading_order().into_iter().enumerate().map(term).collect();
    if terms.is_empty() { vec!["0".to_owned()] } else { terms }
}
