//! `Option` and `Result`: a tag, and a payload that matters only where the tag is 1.

use super::Lowerer;
use super::expressions::focus;
use super::methods::lists;
use super::places::Spot;
use super::store::{Data, State, Value};
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::graph::Projection;
use crate::rust::tokens::spelling;
use crate::rust::types::Type;
use syn::{Expr, ExprMethodCall};

impl Lowerer<'_, '_> {
    /// An `Option` or `Result` that holds `payload` if `tag` is 1.
    pub fn tagged(&mut self, tag: Polynomial, payload: Value) -> Value {
        let payload = self.component(payload);
        let ty = self.new_type(Type::Maybe(payload.ty));
        self.unit()
            .typed(ty)
            .with(Projection::Tag, Value::number(tag, self.memory.basics.bool))
            .with(Projection::Payload, payload)
    }

    /// `None`, or an `Err`.
    pub fn failure<T>(&mut self, node: &T) -> Value {
        let payload = self.opaque(node, None);
        self.tagged(Polynomial::zero(), payload)
    }

    /// What `work` gives where the test holds, and `None` elsewhere.
    pub fn or_failure(
        &mut self,
        expr: &Expr,
        test: impl FnOnce(&mut Self, &mut Vec<State>),
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        let (depth, mut fails) = (self.state.store.len(), Vec::new());
        test(self, &mut fails);
        let outcome = work(self);
        let (ty, holds) = (outcome.ty, std::mem::take(&mut self.state));
        self.merge_failures(fails, &holds, depth);
        let none = self.failure(expr);
        let failed = std::mem::take(&mut self.state);
        self.merge_values(vec![(holds, outcome), (failed, none)], depth, ty)
    }

    /// `Some` of what `work` gives, where the test holds.
    pub fn some_if(
        &mut self,
        expr: &Expr,
        test: impl FnOnce(&mut Self, &mut Vec<State>),
        work: impl FnOnce(&mut Self) -> Value,
    ) -> Value {
        self.or_failure(expr, test, |this| {
            let payload = work(this);
            let payload = this.detach(payload, None);
            this.tagged(Polynomial::integer(1), payload)
        })
    }

    /// `value?`.
    pub fn unwrap_or_return<T>(&mut self, node: &T, value: Value) -> Value {
        let (depth, mut fails) = (self.state.store.len(), Vec::new());
        let tag = self.project(&value, &Projection::Tag);
        self.test_value(&tag, &mut fails);
        let holds = std::mem::take(&mut self.state);
        self.merge_failures(fails, &holds, depth);
        self.escape(&value, None);
        let ty = self.type_at(node, 2, Type::Unknown);
        let failure = self
            .unknown(ty, None)
            .with(Projection::Tag, Value::number(Polynomial::zero(), self.memory.basics.bool));
        self.jump(self.function_target(), Some(failure));
        self.state = holds;
        self.project(&value, &Projection::Payload)
    }

    pub fn maybe_method(
        &mut self,
        expr: &Expr,
        it: &ExprMethodCall,
        receiver: &Spot,
    ) -> Option<Value> {
        let name = spelling(&it.method);
        let is_test = lists("is_some is_ok is_none is_err", &name);
        (is_test
            || lists("unwrap expect unwrap_or ok ok_or ok_or_else map_err map and_then", &name))
        .then_some(())?;
        let inner = self.innermost(receiver.clone());
        let value = if is_test { self.load(&inner) } else { self.consume(&inner, focus(expr)) };
        let arguments = self.values(&it.args)?;
        let (tag, payload) =
            (self.project(&value, &Projection::Tag), self.project(&value, &Projection::Payload));
        let flag = self.number(&tag);
        if let ("unwrap_or", [otherwise]) = (name.as_str(), arguments.as_slice()) {
            let (depth, mut fails) = (self.state.store.len(), Vec::new());
            self.test_flag(&flag, true, &mut fails);
            let branches = fails
                .into_iter()
                .map(|state| (state, otherwise.clone()))
                .chain([(std::mem::take(&mut self.state), payload.clone())]);
            return Some(self.merge_values(branches.collect(), depth, payload.ty));
        }
        if let ("map" | "and_then", [function]) = (name.as_str(), arguments.as_slice()) {
            let test = |this: &mut Self, fails: &mut Vec<State>| this.test_flag(&flag, true, fails);
            let call = |this: &mut Self| this.apply(expr, function, payload);
            return Some(if name == "map" {
                self.some_if(expr, test, call)
            } else {
                self.or_failure(expr, test, call)
            });
        }
        arguments
            .iter()
            .for_each(|argument| self.escape(argument, cause(focus(expr), "may change it")));
        Some(match name.as_str() {
            "is_some" | "is_ok" => tag,
            "is_none" | "is_err" => Value::number((-flag).offset(1), tag.ty),
            "unwrap" | "expect" => {
                self.may_panic();
                self.assume_flag(&flag, true);
                payload
            }
            _ => {
                self.may_panic();
                self.tagged(flag, payload)
            }
        })
    }

    /// Calls a function on a payload.
    fn apply(&mut self, expr: &Expr, function: &Value, payload: Value) -> Value {
        let inlined = match &function.data {
            Data::Closure(closure) => {
                self.call_closure(expr, closure, std::slice::from_ref(&payload))
            }
            _ => None,
        };
        inlined.unwrap_or_else(|| {
            self.finish_unknown_call(expr, &[function.clone(), payload]);
            // The call's own type is that of the whole.
            let ty = self.type_at(expr, 12, Type::Unknown);
            self.unknown(ty, cause(focus(expr), "is a call"))
        })
    }
}
