//! Reading polynomials and comparisons from text, in the syntax that reports print.

use super::{Field, Monomial, Polynomial, Rational};
use crate::budget::Budget;
use num_bigint::BigInt;
use std::fmt;
use std::ops::Range;

const MAX_NESTING: usize = 64;
const MAX_QUOTIENTS: usize = 16;
const MAX_DIGITS: usize = 2000;
const EXPANSION_UNITS: u64 = 2_000_000;

/// Text that is not a polynomial, or not a comparison of two.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseError {
    pub(crate) message: String,
    pub(crate) range: Range<usize>,
}

impl ParseError {
    /// What is wrong.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The bytes of the text that are at fault.
    pub fn range(&self) -> Range<usize> {
        self.range.clone()
    }
}

impl fmt::Display for ParseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} (at byte {})", self.message, self.range.start)
    }
}

impl std::error::Error for ParseError {}

impl Polynomial {
    /// Reads a polynomial such as `2*x^2 - (y + 1)/3`. Variable `i` is called `names[i]`.
    pub fn parse(text: &str, names: &[impl AsRef<str>]) -> Result<Self, ParseError> {
        let mut parser = Parser::new(text);
        let polynomial = parser.sum()?;
        parser.finish()?;
        parser.rename(&polynomial, names)
    }
}

/// Numbers variables in the order in which their names first occur.
pub(crate) struct Parser<'a> {
    text: &'a str,
    at: usize,
    depth: usize,
    budget: Budget,
    pub names: Vec<(String, Range<usize>)>,
    /// Where `/` and `%` round: the variable of the first quotient, and each dividend and divisor.
    pub quotients: Option<(usize, Vec<[Polynomial; 2]>)>,
}

type Parsed<T> = Result<T, ParseError>;

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_' || (!c.is_ascii() && !c.is_whitespace())
}

impl<'a> Parser<'a> {
    pub fn new(text: &'a str) -> Self {
        let budget = Budget::new(EXPANSION_UNITS);
        Self { text, at: 0, depth: 0, budget, names: Vec::new(), quotients: None }
    }

    /// Renumbers a result by the positions of its names in `names`.
    pub fn rename(&self, polynomial: &Polynomial, names: &[impl AsRef<str>]) -> Parsed<Polynomial> {
        let position = |(name, range): &(String, Range<usize>)| {
            let unknown =
                || ParseError { message: format!("unknown name `{name}`"), range: range.clone() };
            names.iter().position(|known| known.as_ref() == name).ok_or_else(unknown)
        };
        let positions = self.names.iter().map(position).collect::<Parsed<Vec<_>>>()?;
        Ok(polynomial.renamed(|variable| positions.get(variable).copied().unwrap_or(variable)))
    }

    fn rest(&mut self) -> &'a str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    pub fn is_at(&mut self, token: &str) -> bool {
        self.rest().starts_with(token)
    }

    /// Whether `(mod ` comes next.
    pub fn is_at_modulus(&mut self) -> bool {
        let inside =
            self.rest().strip_prefix('(').and_then(|it| it.trim_start().strip_prefix("mod"));
        inside.is_some_and(|it| !it.starts_with(is_word))
    }

    pub fn is_at_comparison_in_parentheses(&mut self) -> bool {
        let Some(inside) = self.rest().strip_prefix('(') else { return false };
        let (mut depth, mut is_quoted) = (1, false);
        for character in inside.chars() {
            match character {
                '`' => is_quoted = !is_quoted,
                _ if is_quoted => {}
                '(' => depth += 1,
                ')' if depth == 1 => break,
                ')' => depth -= 1,
                '<' | '>' | '=' => return true,
                _ => {}
            }
        }
        false
    }

    pub fn parenthesised<T>(&mut self, inside: impl FnOnce(&mut Self) -> Parsed<T>) -> Parsed<T> {
        self.rest();
        let start = self.at;
        self.expect("(")?;
        self.depth += 1;
        if self.depth > MAX_NESTING {
            return self.fail(start, format!("parentheses nest deeper than {MAX_NESTING}"));
        }
        let inner = inside(self)?;
        self.depth -= 1;
        self.expect(")").map(|()| inner)
    }

    pub fn eat(&mut self, token: &str) -> bool {
        let found = self.is_at(token);
        self.at += if found { token.len() } else { 0 };
        found
    }

    pub fn expect(&mut self, token: &str) -> Parsed<()> {
        if self.eat(token) { Ok(()) } else { Err(self.unexpected(&format!("`{token}`"))) }
    }

    pub fn finish(&mut self) -> Parsed<()> {
        if self.rest().is_empty() { Ok(()) } else { Err(self.unexpected("the end")) }
    }

    pub fn unexpected(&mut self, wanted: &str) -> ParseError {
        let rest = self.rest();
        let word = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
        let operator = ["<<", ">>", "&&", "||", "==", "!=", "<=", ">="]
            .into_iter()
            .find(|op| rest.starts_with(op));
        let single = &rest[..rest.chars().next().map_or(0, char::len_utf8)];
        let found = operator.unwrap_or(if word.is_empty() { single } else { word });
        let message = match found {
            "" => format!("expected {wanted}, found the end"),
            "%" | "&" | "|" | "<<" | ">>" | "as" => {
                format!("`{found}` is not a polynomial operation")
            }
            _ => format!("expected {wanted}, found `{found}`"),
        };
        ParseError { message, range: self.at..self.at + found.len() }
    }

    fn fail<T>(&self, start: usize, message: impl Into<String>) -> Parsed<T> {
        Err(ParseError {
            message: message.into(),
            range: start..self.text[..self.at].trim_end().len().max(start),
        })
    }

    pub fn sum(&mut self) -> Parsed<Polynomial> {
        let start = self.at;
        let mut sum = self.product()?;
        loop {
            if self.budget.spend(sum.term_count() / 4).is_err() {
                return self.fail(start, "this is too large to expand");
            } else if self.eat("+") {
                sum = sum + self.product()?;
            } else if self.eat("-") {
                sum = sum - self.product()?;
            } else {
                return Ok(sum);
            }
        }
    }

    fn product(&mut self) -> Parsed<Polynomial> {
        self.rest();
        let start = self.at;
        let mut product = self.signed()?;
        loop {
            let factor =
                if self.eat("*") {
                    self.signed()?
                } else if self.quotients.is_some() && (self.is_at("/") || self.is_at("%")) {
                    product = self.rounded(start, product)?;
                    continue;
                } else if self.eat("/") {
                    match self.signed()?.as_constant() {
                        Some(divisor) if !divisor.is_zero() && self.allows_fractions() => {
                            Polynomial::constant(divisor.inverse())
                        }
                        _ => return self.fail(
                            start,
                            "a quotient is not a polynomial: multiply both sides by the divisor",
                        ),
                    }
                } else {
                    return Ok(product);
                };
            let Ok(next) = product.times(&factor, &self.budget) else {
                return self.fail(start, "this is too large to expand");
            };
            product = next;
        }
    }

    /// The quotient or remainder of `dividend`.
    fn rounded(&mut self, start: usize, dividend: Polynomial) -> Parsed<Polynomial> {
        let is_remainder = !self.eat("/") && self.eat("%");
        let pair = [dividend, self.signed()?];
        if pair[1].is_zero() {
            return self.fail(start, "this divides by zero");
        }
        let (first, all) = self.quotients.get_or_insert_default();
        let at = all.iter().position(|it| *it == pair).unwrap_or(all.len());
        if at == MAX_QUOTIENTS {
            return self.fail(start, format!("a comparison has at most {MAX_QUOTIENTS} divisions"));
        }
        let quotient = Polynomial::variable(*first + at);
        all.extend((at == all.len()).then(|| pair.clone()));
        let [dividend, divisor] = pair;
        match divisor.times(&quotient, &self.budget) {
            Ok(multiple) if is_remainder => Ok(dividend - multiple),
            Ok(_) => Ok(quotient),
            Err(_) => self.fail(start, "this is too large to expand"),
        }
    }

    /// In a comparison, `/` would be read as Rust's, which rounds.
    fn allows_fractions(&self) -> bool {
        !self.text.contains(['=', '<', '>'])
    }

    fn signed(&mut self) -> Parsed<Polynomial> {
        let mut is_negative = false;
        while self.eat("-") {
            is_negative = !is_negative;
        }
        let start = self.at;
        let mut value = self.atom()?;
        while self.eat(".") {
            if !(self.eat("pow") && self.eat("(")) {
                self.word();
                return self.fail(start, "the only method in a polynomial is `pow`");
            }
            value = self.raise(start, &value)?;
            self.expect(")")?;
        }
        if self.eat("^") {
            value = self.raise(start, &value)?;
        }
        Ok(if is_negative { -value } else { value })
    }

    fn raise(&mut self, start: usize, base: &Polynomial) -> Parsed<Polynomial> {
        let exponent =
            self.atom()?.as_constant().and_then(|value| u32::try_from(value.to_i64()?).ok());
        let limit = if base.degree() == 0 { 1024 } else { Monomial::MAX_DEGREE };
        match exponent.filter(|&exponent| exponent <= limit) {
            Some(exponent) => base
                .pow(exponent, &self.budget)
                .or_else(|_| self.fail(start, "this is too large to expand")),
            None => {
                self.fail(start, format!("an exponent must be a whole number from 0 to {limit}"))
            }
        }
    }

    fn atom(&mut self) -> Parsed<Polynomial> {
        let rest = self.rest();
        let start = self.at;
        if self.is_at("(") {
            return self.parenthesised(Self::sum);
        }
        if rest.starts_with(|c: char| c.is_ascii_digit()) {
            return self.number().map(Polynomial::constant);
        }
        let name = self.name()?;
        let known = self.names.iter().position(|(known, _)| *known == name);
        Ok(Polynomial::variable(known.unwrap_or_else(|| {
            self.names.push((name, start..self.text[..self.at].trim_end().len()));
            self.names.len() - 1
        })))
    }

    pub fn word(&mut self) -> &'a str {
        self.eat("r#");
        let rest = self.rest();
        let word = &rest[..rest.find(|c| !is_word(c)).unwrap_or(rest.len())];
        self.at += word.len();
        word
    }

    fn number(&mut self) -> Parsed<Rational> {
        let start = self.at;
        let word = self.word().replace('_', "");
        let (digits, suffix) = word.split_at(word.find(['i', 'u']).unwrap_or(word.len()));
        let prefixes = [("0x", 16), ("0o", 8), ("0b", 2), ("", 10)];
        let (digits, radix) = prefixes
            .iter()
            .find_map(|(p, radix)| Some((digits.strip_prefix(p)?, *radix)))
            .unwrap_or(("", 10));
        let is_decimal = self.text[self.at..]
            .strip_prefix('.')
            .is_some_and(|rest| rest.starts_with(|c: char| c.is_ascii_digit()));
        let is_typed =
            matches!(suffix.get(1..), None | Some("8" | "16" | "32" | "64" | "128" | "size"));
        let value = (digits.len() <= MAX_DIGITS && is_typed && !is_decimal)
            .then(|| BigInt::parse_bytes(digits.as_bytes(), radix));
        match value.flatten() {
            Some(value) => Ok(value.into()),
            None => self.fail(start, format!("expected an integer of at most {MAX_DIGITS} digits")),
        }
    }

    fn name(&mut self) -> Parsed<String> {
        let start = self.at;
        if self.eat("`") {
            let rest = &self.text[self.at..];
            let Some(length) = rest.find('`') else {
                return self.fail(start, "this backtick is not closed");
            };
            self.at += length + 1;
            return Ok(format!("`{}`", &rest[..length]));
        }
        let place = self.place()?;
        if self.is_at_modulus() || !self.eat("(") {
            return Ok(place);
        }
        let inner = match place.as_str() {
            "old" | "entry" => self.place()?,
            "iterations" => String::new(),
            _ => return self.fail(start, format!("a call of `{place}` is not a polynomial")),
        };
        self.expect(")")?;
        Ok(format!("{place}({inner})"))
    }

    /// A reference and its target have one name, so `*` before a place is dropped.
    fn place(&mut self) -> Parsed<String> {
        self.eat("*");
        let start = self.at;
        let mut place = self.word().to_owned();
        if place.is_empty() {
            return Err(self.unexpected("a name or a number"));
        }
        loop {
            let before = self.at;
            if self.eat("::") {
                place = format!("{place}::{}", self.word());
            } else if self.eat("[") {
                let index = self.word();
                if index.parse::<usize>().is_err() || !self.eat("]") {
                    return self.fail(
                        start,
                        "an element is not a polynomial unless its index is a number",
                    );
                }
                place = format!("{place}[{index}]");
            } else if self.eat(".") {
                let member = self.word();
                match (member, !self.is_at_modulus() && self.eat("(")) {
                    ("", _) => return Err(self.unexpected("a field")),
                    (_, false) => place = format!("{place}.{member}"),
                    ("len", true) => place = self.expect(")").map(|()| format!("{place}.len()"))?,
                    ("pow", true) => {
                        self.at = before;
                        return Ok(place);
                    }
                    _ => {
                        return self
                            .fail(start, format!("a call of `{member}` is not a polynomial"));
                    }
                }
            } else {
                return Ok(place);
            }
        }
    }
}
