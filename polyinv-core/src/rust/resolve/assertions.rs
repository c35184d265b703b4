//! Reads the condition of an assertion that `--fix` wrote: what it says of integers, and which of the
//! values that it computes must fit their types for the code to mean that.

use super::Walker;
use super::operators::{Binary, classify};
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::model::{Formula, Guard, Relation};
use crate::rust::ir::{Comparison, Kind, Moment, Operator, Statement, Term};
use crate::rust::tokens::{self, bare};
use crate::rust::types::{Int, Type, TypeId, Width};
use crate::rust::written;
use quote::ToTokens;
use syn::{Expr, UnOp};

const EXPANSION_UNITS: u64 = 200_000;

/// A value in the statement's terms. Only bare literals have no type.
type Typed = (Polynomial, Option<TypeId>);

struct Reader {
    statement: Statement,
    /// In one equation, arithmetic of at least this width may wrap.
    wraps_from: Option<Width>,
}

fn combine(operation: &str, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
    let budget = Budget::new(EXPANSION_UNITS);
    match operation {
        "wrapping_add" => Some(a + b),
        "wrapping_sub" => Some(a - b),
        "wrapping_mul" => a.times(&b, &budget).ok(),
        "wrapping_pow" => a
            .pow(u32::try_from(b.as_constant()?.to_i64()?).ok().filter(|&it| it < 128)?, &budget)
            .ok(),
        _ => None,
    }
    .filter(|it| it.degree() < 128 && it.coefficient_bits() <= 1024)
}

fn as_binary(code: &Expr) -> Option<(Binary, [&Expr; 2])> {
    let Expr::Binary(it) = bare(code) else { return None };
    Some((classify(&it.op)?, [&it.left, &it.right]))
}

fn as_remainder(code: &Expr) -> Option<[&Expr; 2]> {
    as_binary(code).filter(|it| matches!(it.0, Binary::Plain(Operator::Rem))).map(|it| it.1)
}

impl Reader {
    fn must_fit(&mut self, (value, ty): &Typed) {
        let step = ty.map(|ty| (value.clone(), ty));
        self.statement.steps.extend(step.filter(|it| !self.statement.steps.contains(it)));
    }
}

impl<'s> Walker<'s, '_> {
    /// `modulus` is the one that its message names.
    pub fn written_condition(
        &mut self,
        code: &'s Expr,
        modulus: Option<Width>,
    ) -> Option<Statement> {
        let equation = as_binary(code).filter(|(op, [left, _])| {
            matches!(op, Binary::Comparing(Comparison::Equal)) && as_remainder(left).is_none()
        });
        let modulus = modulus.filter(|_| equation.is_some());
        let mut reader = Reader {
            statement: Statement {
                formula: Formula::FALSE,
                terms: Vec::new(),
                modulus,
                steps: Vec::new(),
            },
            wraps_from: equation.map(|_| modulus.unwrap_or(Width::W128)),
        };
        let formula = self.condition(code, &mut reader)?;
        Some(Statement { formula, ..reader.statement })
    }

    fn condition(&mut self, code: &'s Expr, reader: &mut Reader) -> Option<Formula> {
        let (op, operands) = as_binary(code)?;
        let Binary::Comparing(comparison) = op else {
            let parts = operands.map(|it| self.nested(|this| this.condition(it, reader))?);
            let parts = parts.into_iter().collect::<Option<_>>()?;
            return match op {
                Binary::And => Some(Formula::All(parts)),
                Binary::Or => Some(Formula::Any(parts)),
                _ => None,
            };
        };
        if let Some(division) =
            as_remainder(operands[0]).filter(|_| comparison == Comparison::Equal)
        {
            return self.congruence(division, operands[1], reader);
        }
        let [(left, first), (right, second)] =
            [self.side(operands[0], reader)?, self.side(operands[1], reader)?];
        // Values of a wider type have to agree in all their bits.
        let width = [first, second].into_iter().find_map(|it| self.typing.types().int(it?));
        if reader
            .statement
            .modulus
            .is_some_and(|modulus| width.is_some_and(|it| it.width > modulus))
        {
            return None;
        }
        Some(match comparison {
            Comparison::Equal => Formula::zero(left - right),
            Comparison::Unequal => Guard::new(left - right, Relation::NonZero).into(),
            Comparison::Less => Formula::below(&left, &right),
            Comparison::AtMost => Formula::at_most(&left, &right),
            Comparison::Greater => Formula::below(&right, &left),
            Comparison::AtLeast => Formula::at_most(&right, &left),
        })
    }

    /// `dividend % divisor == rest`, where `rest` may be a remainder by the same divisor.
    fn congruence(
        &mut self,
        [dividend, divisor]: [&'s Expr; 2],
        rest: &'s Expr,
        reader: &mut Reader,
    ) -> Option<Formula> {
        let (value, modulus) = (self.side(dividend, reader)?.0, self.side(divisor, reader)?.0);
        let mut all = vec![Formula::nonnegative(modulus.offset(-1))];
        let other = match as_remainder(rest) {
            Some([other, divisor]) => {
                (self.side(divisor, reader)?.0 == modulus).then_some(())?;
                self.side(other, reader)?.0
            }
            None => {
                let rest = self.side(rest, reader)?.0;
                all.push(Formula::below(&rest, &modulus));
                rest
            }
        };
        // A remainder has the sign of its dividend.
        if !other.is_zero() {
            all.extend([&value, &other].map(|it| Formula::nonnegative(it.clone())));
        }
        all.push(Formula::Congruent { value: value - other, modulus });
        Some(Formula::All(all))
    }

    fn side(&mut self, code: &'s Expr, reader: &mut Reader) -> Option<Typed> {
        self.nested(|this| this.plain_side(code, reader))?
    }

    /// The result of a cast or of wrapping arithmetic.
    fn wrapped(&self, result: Typed, reader: &mut Reader) -> Typed {
        let width = result.1.and_then(|it| self.typing.types().int(it)).map(|it| it.width);
        if width.zip(reader.wraps_from).is_none_or(|(width, least)| width < least) {
            reader.must_fit(&result);
        }
        result
    }

    fn plain_side(&mut self, code: &'s Expr, reader: &mut Reader) -> Option<Typed> {
        let (operation, a, b, mut ty) = match bare(code) {
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(it), .. }) => {
                let value = it.base10_digits().parse::<num_bigint::BigInt>().ok()?;
                let ty = match it.suffix() {
                    "" => None,
                    suffix => Some(self.add(Type::Int(Int::named(suffix)?))),
                };
                return Some((Polynomial::constant(value.into()), ty));
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Neg(_)) => {
                let operand = self.side(&it.expr, reader)?;
                let result = (-&operand.0, operand.1);
                [&operand, &result].into_iter().for_each(|it| reader.must_fit(it));
                return Some(result);
            }
            Expr::Cast(it) => {
                let ty = self.add(Type::Int(written::cast_type(&it.ty)?));
                let value = self.side(&it.expr, reader)?.0;
                return Some(self.wrapped((value, Some(ty)), reader));
            }
            Expr::Binary(_) => {
                let (op, operands) = as_binary(code)?;
                let operation = match op {
                    Binary::Plain(Operator::Add) => "wrapping_add",
                    Binary::Plain(Operator::Sub) => "wrapping_sub",
                    Binary::Plain(Operator::Mul) => "wrapping_mul",
                    _ => return None,
                };
                let [a, b] = [self.side(operands[0], reader)?, self.side(operands[1], reader)?];
                // Arithmetic on bare literals has the type of whatever it meets.
                let ty = Some(a.1.or(b.1)?);
                let result = (combine(operation, a.0.clone(), b.0.clone())?, ty);
                [a.0, b.0, result.0.clone()]
                    .into_iter()
                    .for_each(|it| reader.must_fit(&(it, result.1)));
                return Some(result);
            }
            Expr::MethodCall(it) if it.method != "len" => {
                (it.method.to_string(), &*it.receiver, it.args.first()?, None)
            }
            Expr::Call(it) => {
                let (int, method) = written::wrapping_function(it)?;
                (method, it.args.first()?, it.args.get(1)?, Some(self.add(Type::Int(int))))
            }
            _ => return self.written_term(code, &mut reader.statement.terms),
        };
        // An exponent does not wrap with the rest.
        (operation != "wrapping_pow" || matches!(bare(b), Expr::Lit(_))).then_some(())?;
        let [a, b] = [self.side(a, reader)?, self.side(b, reader)?];
        ty = Some(ty.or(a.1)?);
        Some(self.wrapped((combine(&operation, a.0, b.0)?, ty), reader))
    }

    fn written_term(&mut self, code: &'s Expr, terms: &mut Vec<Term>) -> Option<Typed> {
        let name = tokens::tidy_text(code.to_token_stream());
        if terms.iter().all(|term| term.name != name) {
            // The type of a constant may be known only from another use of it.
            let value = self.safe_value(code).filter(|it| {
                self.typing.types().is_integer(it.ty) || matches!(it.kind, Kind::Constant(_))
            });
            let (name, value) = (name.clone(), Some(value?));
            terms.push(Term {
                name,
                range: 0..0,
                moment: Moment::Now,
                value,
                is_as_reported: false,
            });
        }
        let at = terms.iter().position(|term| term.name == name)?;
        Some((Polynomial::variable(at), terms[at].value.as_ref().map(|it| it.ty)))
    }
}
