//! Lists and strings that are made from other sequences, and so start with a known length.

use super::Lowerer;
use super::arithmetic::Operator;
use super::expressions::focus;
use super::places::Spot;
use super::store::Value;
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::graph::Projection;
use crate::rust::types::{Int, Type, TypeId};
use syn::Expr;

impl Lowerer<'_, '_> {
    pub fn string_type(&mut self) -> TypeId {
        let text = self.new_type(Type::Str);
        self.new_type(Type::Boxed(text))
    }

    fn is_string(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Boxed(text) if *self.kind(*text) == Type::Str)
    }

    pub fn is_list_or_string(&self, ty: TypeId) -> bool {
        matches!(self.kind(ty), Type::Vec(_) | Type::Deque(_)) || self.is_string(ty)
    }

    /// The length of a sequence, or of one behind references.
    pub fn length_of(&mut self, value: &Value) -> Option<Polynomial> {
        self.types().has_length(value.ty).then_some(())?;
        let sequence = self.through(value.clone());
        let length = self.project(&sequence, &Projection::Length);
        Some(self.number(&length))
    }

    /// A list or string with one element for each item. A string's length is in bytes, so it is unknown.
    pub fn of_items(&mut self, expr: &Expr, ty: TypeId, count: Option<Polynomial>) -> Value {
        match (self.kind(ty), count) {
            (Type::Vec(_) | Type::Deque(_), Some(count)) => self.sequence(ty, count),
            _ => self.unknown(ty, cause(focus(expr), "is a call")),
        }
    }

    /// `From`, into a list or a string. Between sequences only the standard library can implement it.
    pub fn converted(&mut self, expr: &Expr, source: Value, target: TypeId) -> Value {
        let keeps_length = !self.is_string(target) || *self.types().core(source.ty) == Type::Str;
        let length = self.length_of(&source).filter(|_| keeps_length);
        self.finish_unknown_call(expr, &[source]);
        match length {
            Some(length) => self.sequence(target, length),
            None => self.unknown(target, cause(focus(expr), "is a call")),
        }
    }

    /// `None`, with nothing evaluated, unless the method turns its receiver into a list or a string.
    pub fn turned_into(&mut self, expr: &Expr, name: &str, receiver: &Spot) -> Option<Value> {
        let target = match (name, self.kind(receiver.ty).clone()) {
            ("into", _) => self.type_at(expr, 4, Type::Unknown),
            ("into_bytes", _) if self.is_string(receiver.ty) => {
                let byte = self.new_type(Type::Int(Int::U8));
                self.new_type(Type::Vec(byte))
            }
            ("into_vec", Type::Boxed(_) | Type::Deque(_)) => {
                self.new_type(Type::Vec(self.types().element(receiver.ty)?))
            }
            _ => return None,
        };
        self.is_list_or_string(target).then_some(())?;
        let source = self.consume(receiver, focus(expr));
        Some(self.converted(expr, source, target))
    }

    /// The result of a method that copies a sequence of this length into a new list or string.
    pub fn copied(
        &mut self,
        name: &str,
        receiver: TypeId,
        length: &Polynomial,
        arguments: &[Value],
    ) -> Option<Value> {
        // Behind a second reference, `clone` and `to_owned` copy the first.
        let target = match self.kind(receiver) {
            Type::Shared(target) | Type::Unique(target) => *target,
            _ => receiver,
        };
        let length = match (name, arguments, self.kind(target)) {
            ("clone" | "to_owned", [], _) if self.is_string(target) => length.clone(),
            ("to_owned", [], Type::Str | Type::Slice(_) | Type::Vec(_)) | ("to_string", [], _) => {
                length.clone()
            }
            // On text, it can only be another crate's method.
            ("to_vec", [], _) if *self.types().core(target) != Type::Str => length.clone(),
            ("repeat", [times], _) if !matches!(self.types().core(target), Type::Deque(_)) => {
                self.may_panic();
                Operator::Mul.apply(length.clone(), self.count(times))?
            }
            _ => return None,
        };
        let ty = match self.types().element(target) {
            Some(element) => self.new_type(Type::Vec(element)),
            None => self.string_type(),
        };
        Some(self.sequence(ty, length))
    }
}
