//! Expressions, by value.

use super::numbers::cause;
use super::places::{At, Spot};
use super::store::position;
use super::values::{Data, Value};
use super::{Executor, MAX_STEPS};
use crate::algebra::{Polynomial, Rational};
use crate::rust::graph::Doubt;
use crate::rust::ir::{Conversion, Expr, Kind, Mutability, Projection, Reach};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

/// The most elements of an array that are followed one by one.
const MAX_ELEMENTS: usize = 16;

/// An operand whose effect on a place waits until all the others have been evaluated.
enum Pending<'p> {
    Ready(Value<'p>),
    /// With the value that it had, and the number of writes at that time.
    Borrow(Spot<'p>, Option<Value<'p>>, usize),
}

/// Operands that are all evaluated.
pub(super) struct Operands<'p> {
    pub values: Vec<Value<'p>>,
    /// Whether some borrow among them must not outlive the operation.
    pub has_brief_borrow: bool,
}

impl<'p> Executor<'p> {
    pub fn expr(&mut self, expr: &'p Expr) -> Value<'p> {
        let (marks, ty) = (self.marks(), self.ty(expr.ty));
        if self.numbers.steps.len() > MAX_STEPS {
            return Value::empty(ty);
        }
        let value = self.evaluate(expr, ty);
        let value = self.retype(value, ty);
        if expr.source.is_some() {
            self.name_expression(expr, &value, marks);
        }
        value
    }

    fn evaluate(&mut self, expr: &'p Expr, ty: TypeId) -> Value<'p> {
        let span = expr.span;
        match &expr.kind {
            Kind::Number(number) => return self.literal(number, ty, span),
            Kind::Unknown(reason) => {
                return self.unknown(ty, reason.and_then(|it| cause(span, it)));
            }
            Kind::Constant(constant) => return self.constant(constant, ty, span),
            Kind::Use(_) | Kind::Borrow(..) | Kind::Lend(..) => {
                let is_lent = matches!(expr.kind, Kind::Lend(..));
                let handover = is_lent.then(|| self.hand_over_self(expr)).flatten();
                let pending = self.begin(expr);
                let value = self.complete(expr, pending, false).0;
                handover.into_iter().for_each(|it| self.take_back(it));
                return value;
            }
            Kind::RawBorrow(place) => {
                let spot = self.spot(place);
                self.touch(&spot);
                self.expose_spot(&spot);
                return self.unknown(ty, None);
            }
            Kind::Let(local, value) => {
                let value = match value {
                    Some(value) => self.expr(value),
                    None => {
                        let ty = self.ty(self.frame.body.locals[*local].ty);
                        self.unknown(ty, None)
                    }
                };
                self.note_name(*local, &value);
                self.declare(*local, value);
            }
            Kind::Assign(place, value) => {
                let value = self.expr(value);
                let spot = self.spot(place);
                if place.steps.is_empty() {
                    self.note_name(place.local, &value);
                }
                self.assign(&spot, value, span);
                self.note_assigned(place);
            }
            Kind::Update(place, op, value) => self.update(place, *op, value, span),
            Kind::Aggregate(parts, rest) => {
                return self.aggregate(parts, rest.as_deref(), ty, span);
            }
            Kind::Repeat(operands) => return self.repeat(operands, ty, span),
            Kind::Convert(conversion, value) => {
                let value = self.expr(value);
                return self.convert(*conversion, value, ty, span);
            }
            Kind::Call(callee, arguments) => return self.call(expr, callee, arguments, ty),
            Kind::Closure(closure) => return self.closure(closure, ty, span),
            Kind::Unsafe(code) => {
                let outer = std::mem::replace(&mut self.frame.is_unsafe, true);
                self.numbers.doubt(Doubt::Guess);
                self.forget_escaped(cause(span, "may write to it through a pointer"));
                let value = self.expr(code);
                self.frame.is_unsafe = outer;
                return value;
            }
            Kind::Compiled(code) => {
                let earlier = self.numbers.obligations.all.len();
                let value = self.expr(code);
                self.numbers.obligations.leave_to_compiler(earlier);
                return value;
            }
            Kind::Assertion(claim) => self.assertion(claim, span),
            Kind::Snapshot(local, value) => self.snapshot(*local, value),
            _ => return self.control(expr, ty),
        }
        Value::unit()
    }

    fn literal(&mut self, number: &Rational, ty: TypeId, span: Span) -> Value<'p> {
        // Where its lint is allowed, a literal that is out of range wraps.
        let may_wrap = self.types().int(ty).is_some_and(|int| {
            number.bits() >= u64::from(int.width.least()) || number.is_negative()
        });
        let number = Polynomial::constant(number.clone());
        Value::number(if may_wrap { self.numbers.wrap(number, ty, span) } else { number }, ty)
    }

    fn begin(&mut self, expr: &'p Expr) -> Pending<'p> {
        let spot = match &expr.kind {
            Kind::Convert(_, inner)
                if matches!(inner.kind, Kind::Use(_) | Kind::Borrow(_, Mutability::Unique))
                    && self.is_unique(inner.ty) =>
            {
                return self.begin(inner);
            }
            Kind::Borrow(place, Mutability::Shared) => {
                let spot = self.spot(place);
                let value = self.load(&spot);
                return Pending::Ready(self.through(value));
            }
            Kind::Borrow(place, _) | Kind::Lend(place, _) => self.spot(place),
            Kind::Use(place) => {
                let spot = self.spot(place);
                let Type::Unique(target) = *self.types().get(spot.ty) else {
                    return Pending::Ready(self.consume(&spot, expr.span));
                };
                self.dereference(spot, target)
            }
            _ => return Pending::Ready(self.expr(expr)),
        };
        let held = if let (At::Store(place), Kind::Lend(..)) = (&spot.at, &expr.kind) {
            self.held(place)
        } else {
            None
        };
        Pending::Borrow(spot, held.filter(Value::has_loans), self.log.writes.len())
    }

    fn is_unique(&mut self, ty: TypeId) -> bool {
        let ty = self.ty(ty);
        matches!(self.types().get(ty), Type::Unique(_))
    }

    /// The operand's value, and whether that is a borrow that must be brief.
    fn complete(
        &mut self,
        expr: &'p Expr,
        pending: Pending<'p>,
        may_be_brief: bool,
    ) -> (Value<'p>, bool) {
        let (ty, span) = (self.ty(expr.ty), expr.span);
        let (mut spot, held, mark) = match pending {
            Pending::Ready(value) => return (self.retype(value, ty), false),
            Pending::Borrow(spot, held, mark) => (spot, held, mark),
        };
        if let Kind::Convert(conversion, inner) = &expr.kind {
            let (value, _) = self.complete(inner, Pending::Borrow(spot, held, mark), false);
            return (self.convert(*conversion, value, ty, span), false);
        }
        // A later operand may have pointed a reference on the way elsewhere, and its old target is meant.
        if let At::Store(place) = &spot.at
            && !spot.is_stable
            && self.log.writes[mark..].iter().any(|it| it.contains(place))
        {
            let owner = Some(place.clone());
            spot.at = At::Loose(self.unknown(spot.ty, None), owner);
        }
        let Kind::Lend(_, reach) = expr.kind else {
            return if may_be_brief {
                (self.borrow_briefly(&spot, ty, span), !spot.is_stable)
            } else {
                (self.borrow(&spot, ty, span), false)
            };
        };
        let lost = cause(
            span,
            if reach == Reach::Tokens { "is code that may change it" } else { "may change it" },
        );
        held.iter()
            .filter(|_| spot.access != super::places::Access::Shared)
            .for_each(|it| self.escape(it, lost));
        self.clobber(&spot, reach, lost);
        (Value::unit(), false)
    }

    /// Evaluates operands in order. A `&mut` among them begins only after the last, as the
    /// compiler lets it.
    pub fn operands(
        &mut self,
        all: impl Iterator<Item = &'p Expr> + Clone,
        may_be_brief: bool,
    ) -> Operands<'p> {
        let begin = |it: &'p Expr| match it.kind {
            Kind::Use(_) | Kind::Borrow(_, Mutability::Shared) if !self.is_unique(it.ty) => {
                Pending::Ready(self.expr(it))
            }
            _ => self.begin(it),
        };
        let pending: Vec<_> = all.clone().map(begin).collect();
        let mut operands =
            Operands { values: Vec::with_capacity(pending.len()), has_brief_borrow: false };
        for (expr, pending) in all.zip(pending) {
            let (value, is_brief) = self.complete(expr, pending, may_be_brief);
            operands.values.push(value);
            operands.has_brief_borrow |= is_brief;
        }
        operands
    }

    /// Runs a statement, and lets go of its temporaries.
    pub fn statement(&mut self, statement: &'p Expr) {
        let mark = self.store.len();
        let value = self.expr(statement);
        if let Data::Iteration(iteration) = &value.data {
            self.use_up(iteration);
        }
        if self.store.len() > mark {
            let later = self.store.split_off(mark);
            self.store.extend(later.into_iter().filter(|slot| !slot.is_temporary));
        }
    }

    fn aggregate(
        &mut self,
        parts: &'p [(Projection, Expr)],
        rest: Option<&'p Expr>,
        ty: TypeId,
        span: Span,
    ) -> Value<'p> {
        let operands = parts.iter().map(|it| &it.1).chain(rest);
        let mut values =
            self.doubting_captures(rest.is_some(), |this| this.operands(operands, false).values);
        let is_tuple = matches!(self.types().get(ty), Type::Tuple(_));
        let is_followed =
            parts.len() <= MAX_ELEMENTS || !matches!(self.types().get(ty), Type::Array(_));
        if matches!(self.types().get(ty), Type::Declared(..)) && !self.types().drops_quietly(ty) {
            self.numbers.unknown_code(span);
        }
        let mut whole = match values.pop_if(|_| rest.is_some()) {
            Some(rest) => self.detach(rest, None),
            None if self.types().has_length(ty) => self.unknown(ty, None),
            None => Value::empty(ty),
        };
        for ((projection, _), value) in parts.iter().zip(values) {
            // Only a tuple is sure to do nothing with a borrow when it is dropped.
            let value = if is_tuple { value } else { self.detach(value, None) };
            if is_followed {
                whole = whole.with(projection.clone(), value);
            }
        }
        self.note_built(&whole);
        whole
    }

    fn repeat(&mut self, [element, count]: &'p [Expr; 2], ty: TypeId, span: Span) -> Value<'p> {
        let element = self.expr(element);
        let (element, count) = (self.detach(element, None), self.expr(count));
        // `vec!` clones the element.
        let is_repeated = self.types().is_plain(element.ty);
        if !is_repeated {
            self.numbers.unknown_code(span);
        }
        let followed =
            self.types().fixed_length(ty).filter(|&length| is_repeated && length <= MAX_ELEMENTS);
        let count = self.number(&count);
        self.numbers.allocate(count.clone());
        (0..followed.unwrap_or(0)).fold(self.sequence(ty, count), |array, at| {
            array.with(Projection::Index(at), element.clone())
        })
    }

    fn convert(
        &mut self,
        conversion: Conversion,
        value: Value<'p>,
        ty: TypeId,
        span: Span,
    ) -> Value<'p> {
        match conversion {
            Conversion::Same => return self.retype(value, ty),
            Conversion::Cast => return self.cast(value, ty, span),
            Conversion::Unknown => self.numbers.unknown_code(span),
            Conversion::ToPointer => self.expose(&value),
            Conversion::Erase => {}
        }
        let inherited = value.base().and_then(|it| self.numbers.symbols[it].cause);
        self.escape(&value, cause(span, "lends it to code that is not visible"));
        if ty == TypeId::UNIT { Value::unit() } else { self.unknown(ty, inherited) }
    }

    /// Whether the variable is one of the function's own parameters, as it was passed.
    pub fn is_parameter(&self, variable: usize) -> bool {
        let slots = [&self.parameters, &self.store]
            .map(|store| position(store, variable).map(|at| &store[at]));
        matches!(slots, [Some(first), Some(now)] if first.since == now.since && first.value.is_same(&now.value))
    }
}
