//! Expressions, by value.

use super::arithmetic::Operator;
use super::conditions::is_comparison;
use super::control::TargetKind;
use super::store::Value;
use super::symbols::cause;
use super::{Lowerer, MAX_STEPS};
use crate::algebra::{Field, Polynomial, Rational};
use crate::rust::gather::literal_index;
use crate::rust::graph::Projection;
use crate::rust::tokens::{self, bare, is_conditional};
use crate::rust::types::{Int, Type, TypeId};
use num_bigint::BigInt;
use proc_macro2::Span;
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{BinOp, Expr, Lit, UnOp};

/// A function with expressions nested deeper than this is refused.
const MAX_DEPTH: usize = 600;
/// The most elements of an array that are followed one by one.
const MAX_ELEMENTS: usize = 16;

/// A short span to point at, which costs no walk over the expression.
pub(super) fn focus(expr: &Expr) -> Span {
    let join = |first: Span, last: Span| first.join(last).unwrap_or(last);
    match bare(expr) {
        Expr::Path(it) => {
            it.path.segments.last().map_or_else(Span::call_site, |segment| segment.ident.span())
        }
        Expr::Field(it) => it.member.span(),
        Expr::MethodCall(it) => join(it.method.span(), it.paren_token.span.close()),
        Expr::Call(it) => join(focus(&it.func), it.paren_token.span.close()),
        Expr::Index(it) => it.bracket_token.span.join(),
        Expr::Binary(it) => it.op.span(),
        Expr::Unary(it) => it.op.span(),
        Expr::Cast(it) => it.as_token.span,
        Expr::Reference(it) => join(it.and_token.span, focus(&it.expr)),
        Expr::Assign(it) => it.eq_token.span,
        Expr::Lit(it) => it.lit.span(),
        other => other.span(),
    }
}

impl Lowerer<'_, '_> {
    /// Runs `work` one level deeper, unless that is too deep.
    pub fn nested<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.depth < MAX_DEPTH && self.steps.len() <= MAX_STEPS).then(|| {
            self.depth += 1;
            let result = work(self);
            self.depth -= 1;
            result
        })
    }

    pub fn expr(&mut self, expr: &Expr) -> Value {
        if !is_conditional(tokens::attributes(expr)) {
            return self.certain_expr(expr);
        }
        self.conditionally(expr, |this| {
            let value = this.certain_expr(expr);
            this.escape(&value, None);
        });
        self.opaque(expr, None)
    }

    /// An expression whose `#[cfg]`, if any, has been dealt with.
    pub fn certain_expr(&mut self, expr: &Expr) -> Value {
        let marks = (self.read_log.len(), self.write_log.len());
        let Some(value) = self.nested(|this| this.evaluate(expr)) else {
            self.is_lost = true;
            return self.opaque(expr, None);
        };
        self.name_expression(expr, &value, marks);
        value
    }

    /// An unknown value of an unknown type.
    pub fn opaque<T>(&mut self, node: &T, lost: Option<crate::rust::graph::Cause>) -> Value {
        let ty = self.type_at(node, 4, Type::Unknown);
        self.unknown(ty, lost)
    }

    fn evaluate(&mut self, expr: &Expr) -> Value {
        if let Some(spot) = self.place(expr) {
            return self.consume(&spot, focus(expr));
        }
        match expr {
            Expr::Paren(it) => self.expr(&it.expr),
            Expr::Group(it) => self.expr(&it.expr),
            Expr::Lit(it) => self.literal(&it.lit, false),
            Expr::Path(it) => self.item_value(&it.path, it.qself.as_ref()),
            Expr::Binary(it) => self.binary(expr, it),
            Expr::Unary(it) => self.unary(it),
            Expr::Cast(it) => {
                let target = self.written_type(&it.ty);
                let value = if self.types().is_numeric(target) {
                    self.peek(&it.expr)
                } else {
                    self.expr(&it.expr)
                };
                self.cast(value, target, it.as_token.span)
            }
            Expr::Assign(it) => {
                let value = self.expr(&it.right);
                self.destructure(&it.left, value);
                self.unit()
            }
            Expr::Reference(it) if it.mutability.is_some() => {
                let spot = self.spot(&it.expr);
                self.borrow(&spot, focus(expr))
            }
            Expr::Reference(it) => {
                let value = self.peek(&it.expr);
                let ty = self.new_type(Type::Shared(value.ty));
                value.typed(ty)
            }
            Expr::RawAddr(it) => self.raw_address(&it.expr),
            Expr::Tuple(it) => self.tuple(it),
            Expr::Array(it) => self.array(it),
            Expr::Repeat(it) => {
                let (element, length) = (self.expr(&it.expr), literal_index(&it.len));
                let (element, ty) = (
                    self.detach(element.clone(), None),
                    self.new_type(Type::Array(element.ty, length)),
                );
                let count = self.index_value(&it.len);
                // `vec!` clones the element.
                let is_repeated = self.types().clones_faithfully(element.ty);
                let followed = length.filter(|&length| is_repeated && length <= MAX_ELEMENTS);
                let filled = (0..followed.unwrap_or(0)).map(Projection::Index);
                filled.fold(self.sequence(ty, count), |array, index| {
                    array.with(index, element.clone())
                })
            }
            Expr::Struct(it) => self.structure(it),
            Expr::Range(it) => self.range_value(it),
            Expr::Call(it) => self.call(expr, it),
            Expr::MethodCall(it) => self.method_call(expr, it),
            Expr::Macro(it) => self.invoke(&it.mac, false),
            Expr::Closure(it) => self.closure(it),
            Expr::Async(it) => self.async_block(it),
            Expr::Await(it) => {
                self.discard(&it.base);
                self.unknown_code(cause(it.await_token.span, "is a call"));
                self.opaque(expr, cause(it.await_token.span, "is a call"))
            }
            Expr::Try(it) => {
                let value = self.expr(&it.expr);
                self.unwrap_or_return(expr, value)
            }
            _ => self.control(expr),
        }
    }

    fn control(&mut self, expr: &Expr) -> Value {
        match expr {
            Expr::Block(it) if it.label.is_none() => return self.block(&it.block),
            Expr::Block(it) => {
                let ty = self.type_at(expr, 0, Type::Unknown);
                return self.with_target(TargetKind::Block, it.label.as_ref(), ty, |this| {
                    this.block(&it.block)
                });
            }
            Expr::Const(it) => return self.block(&it.block),
            Expr::Unsafe(it) => return self.unsafe_block(it),
            Expr::If(it) => return self.if_expr(it),
            Expr::Match(it) => return self.match_expr(it),
            Expr::While(_) | Expr::ForLoop(_) | Expr::Loop(_) => return self.loop_expr(expr),
            Expr::Let(_) => return self.truth(|this, fails| this.condition(expr, fails)),
            Expr::Break(it) => {
                let value = it.expr.as_ref().map_or(self.unit(), |value| self.expr(value));
                let target = self.find_target(it.label.as_ref());
                self.jump(target, Some(value));
            }
            Expr::Continue(it) => {
                let target = self.find_target(it.label.as_ref());
                self.jump(target, None);
            }
            Expr::Return(it) => {
                let value = it.expr.as_ref().map_or(self.unit(), |value| self.expr(value));
                self.jump(self.function_target(), Some(value));
            }
            _ => return self.unknown_syntax(expr, expr.to_token_stream(), expr.span()),
        }
        self.unit()
    }

    /// Evaluates an expression whose value goes to code that we cannot see.
    pub fn discard(&mut self, expr: &Expr) {
        let value = self.expr(expr);
        self.escape(&value, cause(focus(expr), "lends it to code that is not visible"));
    }

    pub fn raw_address(&mut self, target: &Expr) -> Value {
        let spot = self.spot(target);
        self.current(&spot.place).iter().for_each(|value| self.expose(value));
        self.memory.exposed.extend([Some(spot.place), spot.owner].into_iter().flatten());
        let ty = self.new_type(Type::Pointer);
        self.unknown(ty, None)
    }

    pub fn literal(&mut self, literal: &Lit, is_negated: bool) -> Value {
        let (number, ty) = match literal {
            Lit::Int(it) if it.suffix().starts_with('f') => {
                (decimal(it.base10_digits()), self.memory.basics.float)
            }
            Lit::Int(it) => (
                decimal(it.base10_digits()),
                self.type_at(literal, 5, Int::named(it.suffix()).map_or(Type::SomeInt, Type::Int)),
            ),
            Lit::Float(it) => (decimal(it.base10_digits()), self.memory.basics.float),
            Lit::Byte(it) => {
                (Some(i64::from(it.value()).into()), self.type_at(literal, 5, Type::Int(Int::U8)))
            }
            Lit::Bool(it) => (Some(i64::from(it.value).into()), self.memory.basics.bool),
            Lit::Str(it) => {
                let text = self.new_type(Type::Str);
                let ty = self.new_type(Type::Shared(text));
                return self.sequence(ty, Polynomial::integer(it.value().len() as i64));
            }
            Lit::ByteStr(it) => {
                let byte = self.type_at(literal, 5, Type::Int(Int::U8));
                let bytes = self.new_type(Type::Array(byte, Some(it.value().len())));
                (None, self.new_type(Type::Shared(bytes)))
            }
            _ => (None, self.memory.basics.inert),
        };
        let Some(number) = number.map(|number| if is_negated { number.negated() } else { number })
        else {
            return self.unknown(ty, None);
        };
        match self.types().int(ty) {
            // Where its lint is allowed, a literal that is out of range wraps.
            Some(int) if number.bits() >= u64::from(int.width.least()) || number.is_negative() => {
                self.wrap(Polynomial::constant(number), ty, literal.span())
            }
            _ => Value::number(Polynomial::constant(number), ty),
        }
    }

    fn binary(&mut self, expr: &Expr, it: &syn::ExprBinary) -> Value {
        if is_comparison(&it.op) || matches!(it.op, BinOp::And(_) | BinOp::Or(_)) {
            return self.truth(|this, fails| this.condition(expr, fails));
        }
        if let Some(op) = Operator::plain(&it.op) {
            let (left, right, result) =
                (self.expr(&it.left), self.expr(&it.right), self.type_at(expr, 0, Type::Unknown));
            return self.operate(op, left, right, result, it.op.span());
        }
        let Some(op) = Operator::assigning(&it.op) else {
            return self.unknown_syntax(expr, expr.to_token_stream(), it.op.span());
        };
        let start = self.write_log.len();
        let right = self.expr(&it.right);
        let middle = self.write_log.len();
        let spot = self.spot(&it.left);
        if start < middle && middle < self.write_log.len() && !self.types().is_integer(spot.ty) {
            // Only for primitives does the right side run first.
            self.forget_written_since(start, it.op.span());
        }
        let left = self.load(&spot);
        if matches!(self.kind(spot.ty), Type::IntOrRef) {
            self.memory.types.require(spot.ty, Type::SomeInt);
        }
        let value = self.operate(op, left, right, spot.ty, it.op.span());
        self.assign(&spot, value, it.op.span());
        self.unit()
    }

    /// For code that may run in another order, or more than once.
    pub fn forget_written_since(&mut self, mark: usize, span: Span) {
        let written = self.write_log[mark..].to_vec();
        for place in written {
            self.forget(&place, cause(span, "has effects in an order that is not known"));
        }
    }

    fn unary(&mut self, it: &syn::ExprUnary) -> Value {
        if let (UnOp::Neg(_), Expr::Lit(operand)) = (it.op, bare(&it.expr)) {
            return self.literal(&operand.lit, true);
        }
        let (value, result, span) =
            (self.expr(&it.expr), self.type_at(it, 0, Type::Unknown), it.op.span());
        let operand = self.types().value_of(value.ty);
        match (it.op, self.kind(operand)) {
            (UnOp::Neg(_), _) => self.negate(value, result, span),
            (UnOp::Not(_), Type::Bool) => Value::number((-self.number(&value)).offset(1), operand),
            (UnOp::Not(_), Type::Int(_) | Type::SomeInt) => self.complement(&value, operand, span),
            _ => {
                self.escape(&value, None);
                self.unknown(result, cause(span, "is not a polynomial"))
            }
        }
    }

    /// The left side of an assignment.
    fn destructure(&mut self, target: &Expr, value: Value) {
        let (parts, projection): (Vec<&Expr>, fn(usize) -> Projection) = match bare(target) {
            Expr::Infer(_) | Expr::Range(_) => return,
            Expr::Tuple(it) => {
                (it.elems.iter().collect(), |index| Projection::Field(index.to_string()))
            }
            Expr::Array(it) => (it.elems.iter().collect(), Projection::Index),
            Expr::Call(it) => (it.args.iter().collect(), |_| Projection::Elements),
            Expr::Struct(it) => {
                (it.fields.iter().map(|field| &field.expr).collect(), |_| Projection::Elements)
            }
            _ => {
                let spot = self.spot(target);
                return self.assign(&spot, value, focus(target));
            }
        };
        let is_aligned = !parts.iter().any(|part| matches!(part, Expr::Range(_)))
            && !matches!(self.kind(value.ty), Type::Shared(_) | Type::Unique(_));
        let value = self.detach(value, None);
        for (index, part) in parts.into_iter().enumerate() {
            let known = self.part(&value, &projection(index)).filter(|_| {
                is_aligned && (*self.kind(value.ty) != Type::Unknown || value.base().is_some())
            });
            let value = known.unwrap_or_else(|| self.opaque(part, None));
            self.destructure(part, value);
        }
    }

    /// The values of a list, unless `#[cfg]` may remove one and shift the others.
    pub fn values<'e>(&mut self, list: impl IntoIterator<Item = &'e Expr>) -> Option<Vec<Value>> {
        let (mut values, mut is_whole) = (Vec::new(), true);
        for expr in list {
            is_whole &= !tokens::starts_conditionally(expr);
            values.push(self.expr(expr));
            if !is_whole
                && !is_conditional(tokens::attributes(expr))
                && tokens::starts_conditionally(expr)
            {
                self.is_lost = true;
            }
        }
        if !is_whole {
            values.iter().for_each(|value| self.escape(value, None));
        }
        is_whole.then_some(values)
    }

    pub fn tuple_of(&mut self, values: Vec<Value>) -> Value {
        let values: Vec<_> = values.into_iter().map(|value| self.component(value)).collect();
        let ty = self.new_type(Type::Tuple(values.iter().map(|value| value.ty).collect()));
        values.into_iter().enumerate().fold(self.unit().typed(ty), |tuple, (index, value)| {
            tuple.with(Projection::Field(index.to_string()), value)
        })
    }

    fn tuple(&mut self, it: &syn::ExprTuple) -> Value {
        self.values(&it.elems)
            .map(|values| self.tuple_of(values))
            .unwrap_or_else(|| self.opaque(it, None))
    }

    fn array(&mut self, it: &syn::ExprArray) -> Value {
        let Some(values) = self.values(&it.elems) else { return self.opaque(it, None) };
        let element = self.type_at(it, 0, Type::Unknown);
        let ty = self.new_type(Type::Array(element, Some(values.len())));
        self.filled(ty, element, values)
    }

    /// A sequence of these elements.
    pub fn filled(&mut self, ty: TypeId, element: TypeId, values: Vec<Value>) -> Value {
        let count = values.len();
        let mut sequence = self.sequence(ty, Polynomial::integer(count as i64));
        for (index, value) in values.into_iter().enumerate() {
            let value = self.coerce(value, element);
            let value = self.detach(value, None);
            if count <= MAX_ELEMENTS {
                sequence = sequence.with(Projection::Index(index), value);
            }
        }
        sequence
    }
}

/// The value of digits such as `12`, `0.25` or `1e-3`, unless it is huge.
fn decimal(digits: &str) -> Option<Rational> {
    if let Ok(small) = digits.parse::<i64>() {
        return Some(small.into());
    }
    let (mantissa, exponent) = digits.split_once(['e', 'E']).unwrap_or((digits, "0"));
    let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
    let exponent = exponent
        .parse::<i32>()
        .ok()
        .filter(|exponent| exponent.abs() <= 60 && mantissa.len() <= 80)?
        - fraction.len() as i32;
    let (number, scale): (BigInt, _) =
        (format!("{whole}{fraction}").parse().ok()?, BigInt::from(10).pow(exponent.unsigned_abs()));
    if exponent < 0 { Rational::new(number, scale) } else { Some((number * scale).into()) }
}
