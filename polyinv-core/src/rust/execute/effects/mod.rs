//! Runs the effects of the standard library's table.

mod integers;
mod pointers;
mod searches;
mod sizes;
mod steps;

use super::Executor;
use super::iterators::Item;
use super::numbers::{cause, small};
use super::values::{Data, Place, Value};
use crate::algebra::Polynomial;
use crate::model::{Guard, Relation};
use crate::rust::graph::{Cause, Condition, Operation};
use crate::rust::ir::{Expr, PanicKind, Part, Projection};
use crate::rust::obligations::Demand;
use crate::rust::standard::{Effect, MaybeEffect, Risk, Row, panic_kinds_of_row};
use crate::rust::types::{Library, Type, TypeId, Width};
use proc_macro2::Span;
use std::rc::Rc;

/// One call of a row.
#[derive(Clone, Copy)]
struct Call<'c, 'p> {
    node: &'p Expr,
    name: &'static str,
    arguments: &'c [Value<'p>],
    /// Of its result.
    ty: TypeId,
    span: Span,
}

impl<'p> Executor<'p> {
    pub fn call_standard(
        &mut self,
        node: &'p Expr,
        row: &Row,
        name: &'static str,
        arguments: &[Value<'p>],
        ty: TypeId,
    ) -> Value<'p> {
        let (span, types) = (node.span, self.types());
        let is_plain = |it: &Value| match &it.data {
            Data::Iteration(it) => it.is_finite && !it.calls && !it.item.is_open(),
            _ => {
                let is_closed = |it: &Type| it.is(Library::RangeFrom).then_some(false);
                types.is_plain(it.ty) && types.all(it.ty, &is_closed)
            }
        };
        let only_counts = matches!(name, "len" | "next" | "next_back")
            && arguments.first().is_some_and(|it| types.is_counted(it.ty));
        let runs_code = matches!(row.risk, Risk::Calls | Risk::Panics)
            && !only_counts
            && !(types.is_plain(ty) && arguments.iter().all(is_plain));
        // Whatever it gives is dropped somewhere.
        let runs_code = runs_code || !types.drops_quietly(ty);
        let known = self.effect(row.effect, Call { node, name, arguments, ty, span });
        known.iter().for_each(|_| self.numbers.understand(span));
        if matches!(name, "count" | "enumerate")
            && arguments.iter().any(|it| self.may_outnumber_usize(it))
        {
            self.numbers.demand(PanicKind::Overflow, Demand::Unknown, span);
        }
        if row.risk == Risk::Panics {
            for &kind in panic_kinds_of_row(name) {
                self.numbers.check(kind, Condition::Unknown, span);
            }
        }
        match (row.risk, &known) {
            _ if runs_code => drop(self.unknown_call(&[], TypeId::UNIT, span)),
            (Risk::Panics, _) => {}
            (Risk::Overflows, _) => {
                self.numbers.check(PanicKind::Overflow, Condition::Unknown, span)
            }
            // The effect has not been able to say where it panics.
            (_, None) if !matches!(row.effect, Effect::Opaque | Effect::Pure) => {
                self.numbers.unknown_code(span)
            }
            _ => {}
        }
        known.unwrap_or_else(|| self.hand_over(arguments, ty, span))
    }

    /// Whether it counts through a range that may have more items than a `usize` can number.
    fn may_outnumber_usize(&self, items: &Value) -> bool {
        let types = self.types();
        let Type::Library(kind, parts) = types.core(items.ty) else { return false };
        let is_counted = match &items.data {
            Data::Iteration(it) => matches!(it.item, Item::Counter(_)),
            _ => kind.is_range(),
        };
        let widest = if *kind == Library::RangeInclusive { Width::W16 } else { Width::Usize };
        is_counted
            && parts.first().and_then(|&it| types.int(it)).is_some_and(|it| it.width > widest)
    }

    /// `None`, with no argument handed on, if the effect cannot be followed on these values.
    fn effect(&mut self, effect: Effect, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let Call { arguments, ty, span, .. } = call;
        let iterator = |it| Value { ty, data: Data::Iteration(Rc::new(it)) };
        match effect {
            Effect::Opaque => None,
            Effect::Pure => self.pure(call).map(|number| Value::number(number, ty)),
            Effect::Same => {
                let value = arguments.first()?.clone();
                Some(if self.types().get(ty).is_reference() {
                    value
                } else {
                    self.detach(value, None)
                })
            }
            Effect::Duplicate => {
                let is_faithful = self.types().is_plain(ty)
                    || self.types().is_copy(ty) && !self.has_declared(ty)
                    || self.types().ring(ty).is_some();
                arguments.first().filter(|it| is_faithful && !it.has_loans()).cloned()
            }
            Effect::Convert => self.conversion(call),
            Effect::Constant(value) => {
                self.types().ring(ty).map(|_| Value::number(Polynomial::integer(value), ty))
            }
            Effect::Arithmetic(operation, overflow) => self.arithmetic(operation, overflow, call),
            Effect::Integer(effect) => self.integer_effect(effect, call),
            Effect::Sizes(sizes) => self.sizes(sizes, call),
            Effect::Maybe(effect) => self.maybe_effect(effect, call),
            Effect::Iterate(source) => self.source(source, arguments, span).map(iterator),
            Effect::Adapt(adaptor) => self.adapt(adaptor, arguments, ty, span).map(iterator),
            Effect::Advance(end) => self.advance(end, call),
            Effect::Search(search) => self.search(search, call),
            Effect::Pointer(effect) => self.pointer_effect(effect, call),
            Effect::Swap => self.swap(call),
            Effect::Replace => {
                let [target, new] = arguments else { return None };
                let old = self.through(target.clone());
                let old = self.detach(old, None);
                self.store_through(target, new.clone(), span);
                Some(old)
            }
            Effect::Expose => {
                arguments.iter().for_each(|it| self.expose(it));
                None
            }
        }
    }

    /// Whether the user's own `Clone` may be part of the type's.
    fn has_declared(&self, ty: TypeId) -> bool {
        !self.types().all(ty, &|it| match it {
            Type::Shared(_) => Some(true),
            Type::Declared(..) | Type::Bounded(_) => Some(false),
            _ => None,
        })
    }

    /// The numbers of the arguments, if each is a scalar.
    fn scalars(&self, arguments: &[Value]) -> Option<Vec<Polynomial>> {
        let is_scalar =
            |it: &Value| self.types().core(it.ty).is_scalar() || self.types().is_numeric(it.ty);
        arguments.iter().map(|it| it.as_number().filter(|_| is_scalar(it)).cloned()).collect()
    }

    fn pure(&mut self, call: Call<'_, 'p>) -> Option<Polynomial> {
        let (operands, domain) =
            (self.scalars(call.arguments)?, self.numbers.domain(call.arguments.first()?.ty));
        Some(self.numbers.computed(
            Operation::Library(call.name, domain),
            operands,
            call.ty,
            call.span,
        ))
    }

    /// Between primitives `From` keeps the value, and between sequences only the library can implement it.
    fn conversion(&mut self, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let (source, types) = (call.arguments.first()?, self.types());
        let (from, to) = (types.get(source.ty), types.get(call.ty));
        let is_whole = matches!(from, Type::Int(_) | Type::SomeInt | Type::Bool);
        let is_number = to.is_integer()
            || *to == Type::Float
            || (to.target().is_none() && types.ring(call.ty).is_some());
        if (is_whole && is_number) || (*from == Type::Float && *to == Type::Float) {
            return Some(Value::number(source.as_number()?.clone(), call.ty));
        }
        let is_list = matches!(to, Type::Library(kind, _) if kind.is_list());
        (types.has_length(source.ty)
            && (is_list || (to.is_text() && types.core(source.ty).is_text()))
            && types.peel(source.ty).1 <= 1)
            .then_some(())?;
        let sequence = self.through(source.clone());
        let length = self.length(&sequence);
        self.escape(source, None);
        Some(self.sequence(call.ty, length))
    }

    /// `*target = value`, where the target is a `&mut`.
    fn store_through(&mut self, target: &Value<'p>, value: Value<'p>, span: Span) {
        let value = self.detach(value, cause(span, "stores a mutable borrow of it"));
        if let Data::Borrow(place) = &target.data {
            let value = self.retype(value, self.place_type(place));
            self.write(place, value);
        }
    }

    /// Whoever holds the value may change its elements, but not how many they are.
    pub fn lend_elements(&mut self, value: &Value<'p>, lost: Option<Cause>) {
        match &value.data {
            Data::Borrow(place) => self.lend(&place.join(Part::ELEMENTS), lost),
            _ => self.escape(value, lost),
        }
    }

    fn swap(&mut self, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let [a, b] = match call.arguments {
            [a, b] => [a.clone(), b.clone()],
            [sequence, a, b] => {
                let (whole, indices) =
                    (self.through(sequence.clone()), [a, b].map(|it| self.number(it)));
                let length = self.length(&whole);
                indices.iter().for_each(|it| {
                    self.numbers.require(PanicKind::Index, (&length - it).offset(-1), call.span)
                });
                let (place, element) =
                    (sequence.loans().pop(), self.types().core(sequence.ty).element()?);
                let is_array = place
                    .as_ref()
                    .is_some_and(|it| self.types().fixed_length(self.place_type(it)).is_some());
                let reference = self.numbers.types.reference(element, true);
                let borrow = |index: &Polynomial| {
                    let part = Part {
                        projection: Projection::Index(usize::try_from(small(index)?).ok()?),
                        ty: element,
                    };
                    Some(Value {
                        ty: reference,
                        data: Data::Borrow(Place::join(place.as_ref().filter(|_| is_array)?, part)),
                    })
                };
                let [Some(a), Some(b)] = [borrow(&indices[0]), borrow(&indices[1])] else {
                    self.lend_elements(sequence, cause(call.span, "may change it"));
                    return Some(Value::unit());
                };
                [a, b]
            }
            _ => return None,
        };
        let [first, second] = [&a, &b].map(|it| {
            let value = self.through(it.clone());
            self.detach(value, None)
        });
        self.store_through(&a, second, call.span);
        self.store_through(&b, first, call.span);
        Some(Value::unit())
    }

    /// An `Option` or `Result` of this type that holds `payload` if `tag` is 1.
    fn tagged(&mut self, ty: TypeId, tag: Polynomial, payload: Value<'p>) -> Value<'p> {
        let (payload, wanted) =
            (self.detach(payload, None), self.types().get(ty).payload().unwrap_or(TypeId::OPAQUE));
        let value = Value::empty(ty).with(Projection::Tag, Value::number(tag, TypeId::BOOL));
        value.with(Projection::Payload, self.retype(payload, wanted))
    }

    fn failure(ty: TypeId) -> Value<'p> {
        Value::empty(ty).with(Projection::Tag, Value::flag(false))
    }

    /// Calls a function that the library is given, whose result has this type.
    fn apply(
        &mut self,
        function: &Value<'p>,
        argument: Value<'p>,
        ty: TypeId,
        call: Call<'_, 'p>,
    ) -> Value<'p> {
        let inlined = match &function.data {
            Data::Closure(it) => self.call_closure(call.node, it, std::slice::from_ref(&argument)),
            _ => None,
        };
        inlined.unwrap_or_else(|| self.unknown_call(&[function.clone(), argument], ty, call.span))
    }

    fn maybe_effect(&mut self, effect: MaybeEffect, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let Call { arguments, ty, span, .. } = call;
        let whole = self.through(arguments.first()?.clone());
        let payload =
            Part { projection: Projection::Payload, ty: self.types().core(whole.ty).payload()? };
        let tag = self.project(&whole, &Part::TAG);
        let flag = self.number(&tag);
        let is_success = |this: &mut Self, fails: &mut Vec<_>| this.test_value(&tag, fails);
        Some(match (effect, arguments.get(1)) {
            (MaybeEffect::Is(wanted), _) => {
                Value::number(if wanted { flag } else { (-flag).offset(1) }, ty)
            }
            (MaybeEffect::Unwrap, _) => {
                let holds = Guard::new(flag.offset(-1), Relation::Zero);
                self.numbers.check(PanicKind::Unwrap, Condition::Holds(holds), span);
                self.numbers.assume_flag(&flag, true);
                self.project(&whole, &payload)
            }
            (MaybeEffect::UnwrapOr, otherwise) => {
                let otherwise = otherwise?.clone();
                self.either(ty, is_success, |this| this.project(&whole, &payload), |_| otherwise)
            }
            (MaybeEffect::Recover, function) => {
                let error = *self.types().core(whole.ty).parts().get(1)?;
                let is_followed = self.types().get(error).is_integer() && !whole.has_loans();
                let function = function.filter(|_| is_followed)?;
                let recover = |this: &mut Self| {
                    let error =
                        this.project(&whole, &Part { projection: Projection::Error, ty: error });
                    this.apply(function, error, ty, call)
                };
                self.either(ty, is_success, |this| this.project(&whole, &payload), recover)
            }
            (MaybeEffect::Retag, other) => {
                other.iter().for_each(|it| self.escape(it, cause(span, "may change it")));
                let payload = self.project(&whole, &payload);
                self.tagged(ty, flag, payload)
            }
            (MaybeEffect::KeepTag, _) => {
                self.unknown(ty, cause(span, "is a call")).with(Projection::Tag, tag)
            }
            (MaybeEffect::Map | MaybeEffect::AndThen, function) => {
                let (function, mapped) = (function?, self.types().get(ty).payload()?);
                let apply = |this: &mut Self| {
                    let argument = this.project(&whole, &payload);
                    let result = if effect == MaybeEffect::Map { mapped } else { ty };
                    let value = this.apply(function, argument, result, call);
                    if effect == MaybeEffect::Map {
                        this.tagged(ty, Polynomial::integer(1), value)
                    } else {
                        value
                    }
                };
                self.either(ty, is_success, apply, |_| Self::failure(ty))
            }
        })
    }
}
