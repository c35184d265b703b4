//! The values of constants. One whose value we cannot see is a symbol that never changes.

use super::numbers::cause;
use super::values::Value;
use super::views::Expression;
use super::{Executor, Frame};
use crate::algebra::Polynomial;
use crate::rust::graph::{Domain, Meaning, Operation, Step, SymbolId};
use crate::rust::ir::{BodyId, Constant, Expr, Kind};
use crate::rust::types::TypeId;
use proc_macro2::Span;
use std::collections::BTreeMap;

/// How deep constants that name constants are followed.
const MAX_DEPTH: usize = 32;

#[derive(Default)]
pub(super) struct Constants<'p> {
    symbols: Vec<(usize, Option<Domain>, SymbolId)>,
    values: BTreeMap<BodyId, Option<Value<'p>>>,
    /// Those that have a text in the function.
    pub named: Vec<Expression>,
}

impl<'p> Executor<'p> {
    pub fn constant(&mut self, constant: &Constant, ty: TypeId, span: Span) -> Value<'p> {
        let value = constant.value.and_then(|body| self.evaluate_constant(body, span));
        // Each use makes a value of its own, which is dropped somewhere.
        if !self.types().drops_quietly(ty) {
            self.numbers.unknown_code(span);
        }
        if let Some(number) = value.as_ref().and_then(|value| self.fixed_number(value)) {
            return Value::number(number, ty);
        }
        let domain = (!constant.is_unique).then(|| self.numbers.domain(ty));
        let Some(identity) =
            constant.identity.filter(|_| constant.is_unique || self.types().is_numeric(ty))
        else {
            return self.unknown(ty, cause(span, "is a value that is not followed"));
        };
        let known = self
            .constants
            .symbols
            .iter()
            .find(|it| (it.0, it.1) == (identity, domain))
            .map(|it| it.2);
        let symbol = known.unwrap_or_else(|| {
            let symbol = self.numbers.symbol(
                ty,
                0,
                Meaning::Computed(Operation::Constant(identity, domain), Vec::new()),
                None,
            );
            self.constants.symbols.push((identity, domain, symbol));
            symbol
        });
        if self.types().is_numeric(ty) && !self.types().is_numeric(self.numbers.symbols[symbol].ty)
        {
            self.numbers.symbols[symbol].ty = ty;
        }
        let constant = Value::symbol(symbol, ty);
        value.iter().for_each(|value| self.learn_parts(&constant, value));
        constant
    }

    /// A constant whose type is not known here, if the function uses it with one numeric type.
    pub fn constant_elsewhere(&self, expr: &Expr) -> Option<(Polynomial, TypeId)> {
        let Kind::Constant(Constant { identity: Some(identity), .. }) = expr.kind else {
            return None;
        };
        let typed = self
            .constants
            .symbols
            .iter()
            .filter(|it| it.0 == identity)
            .map(|it| (it.2, self.numbers.symbols[it.2].ty));
        let mut numeric = typed.filter(|it| self.types().is_numeric(it.1));
        numeric
            .next()
            .filter(|_| numeric.next().is_none())
            .map(|(symbol, ty)| (Polynomial::variable(symbol), ty))
    }

    fn fixed_number(&self, value: &Value) -> Option<Polynomial> {
        value
            .as_number()
            .filter(|number| self.types().get(value.ty).is_scalar() && number.degree() == 0)
            .cloned()
    }

    /// Gives the parts of a constant's symbol the numbers that its `value` has there.
    fn learn_parts(&mut self, constant: &Value<'p>, value: &Value<'p>) {
        let Some(symbol) = constant.base() else { return };
        for (part, inner) in value.parts() {
            if let Some(number) = self.fixed_number(inner) {
                self.parts.fixed.insert((symbol, part.projection), number);
            } else if let Some(known) = self.part(constant, &part) {
                self.learn_parts(&known, inner);
            }
        }
    }

    /// Evaluates code that uses no variable, on a path of its own that no loop or label is around.
    pub fn aside(&mut self, frame: Frame<'p>, code: &'p Expr) -> Option<Value<'p>> {
        let (state, closure, logged) =
            (self.leave(), self.closure.take(), (self.log.reads.len(), self.log.writes.len()));
        let around = (
            std::mem::take(&mut self.loops),
            std::mem::take(&mut self.numbers.hoists),
            std::mem::take(&mut self.targets),
        );
        let (start, demands) = (self.numbers.step(Step::Start), self.numbers.obligations.all.len());
        let value =
            self.in_frame(Frame { inline_depth: frame.inline_depth.max(1), ..frame }, |this| {
                for &local in &this.frame.body.const_parameters {
                    let value = this.unknown(this.frame.body.locals[local].ty, None);
                    this.declare(local, value);
                }
                this.expr(code)
            });
        // It is no part of a run, so it cannot stall or end the loop around.
        for step in &mut self.numbers.steps[start..] {
            if let Step::Doubt(previous, _) | Step::Check(previous, _) = *step {
                *step = Step::Birth(previous);
            }
        }
        self.numbers.obligations.all.truncate(demands);
        let is_reached = !self.switch(state).path.is_dead;
        (self.closure, (self.loops, self.numbers.hoists, self.targets)) = (closure, around);
        self.log.reads.truncate(logged.0);
        self.log.writes.truncate(logged.1);
        is_reached.then_some(value)
    }

    fn evaluate_constant(&mut self, id: BodyId, span: Span) -> Option<Value<'p>> {
        if let Some(known) = self.constants.values.get(&id) {
            return known.clone();
        }
        let is_shallow =
            self.constants.values.values().filter(|it| it.is_none()).count() < MAX_DEPTH;
        let body = self.program.bodies[id].as_ref().filter(|_| is_shallow)?;
        // A constant that mentions itself finds this.
        self.constants.values.insert(id, None);
        let frame =
            Frame { context: self.context_at(body), ..Frame::new(body, self.next_variable) };
        let outer = self.numbers.call.replace(self.numbers.call.unwrap_or(span));
        let value = self.aside(frame, &body.code);
        self.numbers.call = outer;
        self.constants.values.insert(id, value.clone());
        value
    }
}
