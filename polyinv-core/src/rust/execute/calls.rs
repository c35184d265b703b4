//! Calls, with small functions inlined.

use super::numbers::cause;
use super::places::At;
use super::subject::Handover;
use super::values::{Data, Value};
use super::{Executor, Frame};
use crate::rust::graph::{Doubt, Meaning};
use crate::rust::ir::{BodyId, Callee, Destination, Expr, Kind, Operator, Part};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

const MAX_INLINE_DEPTH: usize = 4;
/// The most calls that one pass looks into.
const MAX_INLINED: usize = 400;

impl<'p> Executor<'p> {
    pub fn may_inline(&mut self) -> bool {
        self.inlined += 1;
        self.frame.inline_depth < MAX_INLINE_DEPTH && self.inlined <= MAX_INLINED
    }

    /// A number of its own for a node, in the current context.
    pub fn context_at<T>(&mut self, node: &T) -> usize {
        let (key, next) = (
            (std::ptr::from_ref(node) as usize, self.frame.context),
            self.memory.contexts.len() + 1,
        );
        *self.memory.contexts.entry(key).or_insert(next)
    }

    /// Runs `work` in another frame, whose variables end with it.
    pub fn in_frame(
        &mut self,
        frame: Frame<'p>,
        work: impl FnOnce(&mut Self) -> Value<'p>,
    ) -> Value<'p> {
        let (depth, next) = (self.store.len(), self.next_variable);
        self.next_variable = next.max(frame.base + frame.body.locals.len());
        let outer = std::mem::replace(&mut self.frame, frame);
        let value = work(self);
        (self.frame, self.next_variable) = (outer, next);
        self.end_scope(depth, value)
    }

    pub fn unknown_call(&mut self, arguments: &[Value<'p>], ty: TypeId, span: Span) -> Value<'p> {
        self.numbers.unknown_code(span);
        self.hand_over(arguments, ty, span)
    }

    /// An unknown result, of code that may change what it is lent.
    pub fn hand_over(&mut self, arguments: &[Value<'p>], ty: TypeId, span: Span) -> Value<'p> {
        arguments.iter().for_each(|value| self.escape(value, cause(span, "may change it")));
        self.forget_escaped(cause(span, "may write to it through a pointer"));
        if ty == TypeId::UNIT { Value::unit() } else { self.unknown(ty, cause(span, "is a call")) }
    }

    pub fn call(
        &mut self,
        node: &'p Expr,
        callee: &'p Callee,
        arguments: &'p [Expr],
        ty: TypeId,
    ) -> Value<'p> {
        if let (Callee::Value, [function, rest @ ..]) = (callee, arguments) {
            return self.call_value(node, function, rest, ty);
        }
        let handover = self.hand_over_among(arguments);
        let receiver = handover.as_ref().filter(|it| it.0 == 0).map(|it| &it.1);
        let (operands, span) = (self.operands(arguments.iter(), true), node.span);
        let values = operands.values.as_slice();
        let known = match (callee, values) {
            (Callee::Operator(op), [a, b]) => self.operate(*op, [a, b], ty, span),
            (Callee::Negate, [a]) => {
                self.operate(Operator::Sub, [&Value::empty(a.ty), a], ty, span)
            }
            (Callee::Not, [a]) => self.not(a, ty, span),
            (Callee::Standard(row, name), _) => {
                Some(self.call_standard(node, row, name, values, ty))
            }
            (Callee::Function(body, types), _) => {
                self.inline(node, *body, types, (values, receiver))
            }
            (Callee::Promised(it), _) => Some(self.call_promised(it, values, ty, span)),
            (Callee::Brief(Some(fields)), [Value { data: Data::Borrow(_), .. }, ..]) => {
                Some(self.call_on_fields(fields, values, ty, span))
            }
            (Callee::Format(destination), _) => self.format(*destination, values, ty, span),
            _ => None,
        };
        match (callee, values) {
            (Callee::Function(..) | Callee::Brief(_) | Callee::Promised(_), _) => {
                self.numbers.understand(span)
            }
            (Callee::Operator(op), [first, ..]) => self.note_operand(Some(*op), first.ty, span),
            (Callee::Negate | Callee::Unknown, [first, ..]) => {
                self.note_operand(None, first.ty, span)
            }
            _ => {}
        }
        let value = known.unwrap_or_else(|| self.unknown_call(values, ty, span));
        self.numbers.path.is_dead |= *self.types().get(ty) == Type::Never;
        let value = if operands.has_brief_borrow {
            self.detach(value, cause(span, "borrows it mutably"))
        } else {
            value
        };
        handover.into_iter().for_each(|it| self.take_back(it.1));
        value
    }

    /// `None` if a `Display` of the user's may run.
    fn format(
        &mut self,
        destination: Destination,
        values: &[Value<'p>],
        ty: TypeId,
        span: Span,
    ) -> Option<Value<'p>> {
        values.iter().all(|it| self.types().is_plain(it.ty)).then_some(())?;
        if destination == Destination::Stream {
            self.numbers.doubt(Doubt::Output(self.numbers.call.unwrap_or(span)));
        }
        Some(if ty == TypeId::UNIT {
            Value::unit()
        } else {
            self.unknown(ty, cause(span, "has a length that is not known"))
        })
    }

    fn call_on_fields(
        &mut self,
        fields: &[Part],
        values: &[Value<'p>],
        ty: TypeId,
        span: Span,
    ) -> Value<'p> {
        for (place, field) in
            values[0].loans().iter().flat_map(|place| fields.iter().map(move |it| (place, it)))
        {
            let field = Part { ty: self.ty(field.ty), ..field.clone() };
            self.lend(&place.join(field), cause(span, "may change it"));
        }
        self.unknown_call(&values[1..], ty, span)
    }

    /// `None`, with nothing done, if the function cannot be inlined.
    fn inline(
        &mut self,
        node: &'p Expr,
        body: BodyId,
        types: &[(usize, TypeId)],
        (arguments, receiver): (&[Value<'p>], Option<&Handover<'p>>),
    ) -> Option<Value<'p>> {
        let body = self.program.bodies[body].as_ref()?;
        if !self.may_inline() {
            self.observations.passed_over.push(body.name.clone());
            self.numbers.obligations.is_inlining_cut |= self.numbers.call.is_some();
            return None;
        }
        let (earlier, point) = (self.numbers.obligations.all.len(), self.numbers.path.point());
        let frame = Frame {
            arguments: types.iter().map(|&(parameter, ty)| (parameter, self.ty(ty))).collect(),
            context: self.context_at(node),
            inline_depth: self.frame.inline_depth + 1,
            ..Frame::new(body, self.next_variable)
        };
        let outer = self.numbers.call.replace(self.numbers.call.unwrap_or(node.span));
        let run = |this: &mut Self| {
            for &local in &body.const_parameters {
                let value = this.unknown(body.locals[local].ty, cause(node.span, "is a call"));
                this.declare(local, value);
            }
            body.parameters
                .iter()
                .zip(arguments)
                .for_each(|(it, value)| this.declare(it.0, value.clone()));
            body.setup.iter().for_each(|step| drop(this.expr(step)));
            this.expr(&body.code)
        };
        let value = self.visiting(body, receiver, |this| this.in_frame(frame, run));
        self.numbers.call = outer;
        if outer.is_none() {
            self.numbers.obligations.end_inlining(earlier, point);
        }
        Some(value)
    }

    fn call_value(
        &mut self,
        node: &'p Expr,
        function: &'p Expr,
        arguments: &'p [Expr],
        ty: TypeId,
    ) -> Value<'p> {
        let Kind::Lend(place, reach) = &function.kind else {
            return self.unknown_call(&[], ty, node.span);
        };
        let (spot, span) = (self.spot(place), node.span);
        let callee = self.load(&spot);
        let arguments = self.operands(arguments.iter(), false).values;
        if let Data::Closure(closure) = &callee.data
            && let Some(value) = self.call_closure(node, closure, &arguments)
        {
            return value;
        }
        let is_supplied = matches!(&spot.at, At::Store(place) if place.path.is_empty() && self.is_parameter(place.variable));
        self.escape(&callee, cause(span, "may change it"));
        // Of a function, only what it has borrowed is followed.
        if !matches!(spot.at, At::Store(_)) {
            self.clobber(&spot, *reach, cause(span, "may change it"));
        }
        self.numbers.doubt(if is_supplied {
            Doubt::Callback(span)
        } else {
            Doubt::Code(self.numbers.call.unwrap_or(span))
        });
        let result = self.hand_over(&arguments, ty, span);
        if let Some(symbol) = result.base().filter(|_| is_supplied) {
            self.numbers.symbols[symbol].meaning = Meaning::Supplied;
            let own = if let At::Store(place) = &spot.at { Some(place.variable) } else { None };
            let locals = self.program.bodies[0].iter().map(|it| &it.locals);
            let name = locals.zip(own).find_map(|(all, at)| all.get(at)?.variable());
            self.numbers.obligations.callbacks.extend(name.map(|it| (symbol, it.name.to_string())));
        }
        result
    }
}
