//! Closures and `async` blocks. The body is run once where it is written, on a path that leads
//! nowhere, to analyse its loops and learn what it writes. A small closure is run again at each call.

use super::numbers::cause;
use super::store::{Slot, Watch, position};
use super::values::{Data, Place, Value, VariableId};
use super::{Executor, Frame};
use crate::rust::graph::Doubt;
use crate::rust::ir::{self, Expr, LocalId};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

pub(super) struct Closure<'p> {
    pub written: Vec<Place>,
    read: BTreeSet<Place>,
    code: &'p ir::Closure,
    frame: Frame<'p>,
    /// For a `move` closure, the variables that it names, as they were when it was made.
    copies: Vec<(LocalId, Value<'p>)>,
    /// The variables that it still reaches in the store.
    captures: BTreeSet<VariableId>,
    /// The clock, and the number of writes, when it was made.
    made_at: (usize, usize),
}

impl<'p> Executor<'p> {
    /// Runs code that may run any number of times later, and returns what it does to our variables.
    fn deferred(&mut self, code: &'p ir::Closure) -> Watch {
        let key = (code.id, self.frame.context);
        let mut summary = self.memory.summaries.get(&key).cloned().unwrap_or_default();
        let watch = Watch { depth: self.store.len(), clock: self.log.clock, ..Watch::default() };
        let (state, closure) = (self.state(), self.closure.take());
        let around = (std::mem::take(&mut self.loops), std::mem::take(&mut self.numbers.hoists));
        let was_in_doubt = std::mem::take(&mut self.is_capture_in_doubt);
        self.outer_loops += around.0.len();
        self.numbers.doubt(Doubt::Guess);
        // An earlier call may have written these.
        summary.written.iter().for_each(|place| self.forget(place, None));
        self.closure = Some(watch);
        for &local in &code.parameters {
            let ty = self.ty(self.frame.body.locals[local].ty);
            let value = self.unknown(ty, None);
            self.declare(local, value);
        }
        let value = self.expr(&code.code);
        self.escape(&value, None);
        let watch = std::mem::replace(&mut self.closure, closure).unwrap_or_default();
        self.switch(state);
        (self.loops, self.numbers.hoists) = around;
        self.outer_loops -= self.loops.len();
        self.is_capture_in_doubt = was_in_doubt;
        self.confirm_written(&mut summary, &watch);
        self.memory.summaries.insert(key, summary);
        watch
    }

    /// A doubt that arises while `run` runs ends with it.
    pub fn doubting_captures<T>(
        &mut self,
        is_in_doubt: bool,
        run: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let before = self.is_capture_in_doubt;
        self.is_capture_in_doubt |= is_in_doubt;
        let result = run(self);
        self.is_capture_in_doubt = before;
        result
    }

    /// Whether a `move` closure surely reaches the place through a copy of its variable, and no borrow.
    fn is_copied(&self, place: &Place) -> bool {
        let is_borrowed = self
            .store
            .iter()
            .any(|slot| slot.value.loans().iter().any(|loan| loan.overlaps(place)));
        self.types().is_flat(self.place_type(&Place::whole(place.variable)))
            && !is_borrowed
            && !self.memory.has_unsafe
    }

    pub fn closure(&mut self, code: &'p ir::Closure, ty: TypeId, span: Span) -> Value<'p> {
        let mut watch = self.deferred(code);
        let changes_copies = code.is_move && !watch.written.is_empty();
        watch.written.retain(|place| !(code.is_move && self.is_copied(place)));
        let variables: Vec<_> =
            code.captures.iter().map(|&local| self.frame.variable(local)).collect();
        // The loops and closures around read whatever this one does.
        for place in &watch.read {
            self.doubting_captures(!watch.captured.contains(place), |this| this.touch_place(place));
        }
        let copies: Vec<_> = code
            .captures
            .iter()
            .filter(|_| code.is_move)
            .map(|&local| (local, self.local_value(local)))
            .collect();
        let roots = if code.is_move {
            copies.iter().flat_map(|it| it.1.loans()).map(|it| it.variable).collect()
        } else {
            variables
        };
        let closure = Closure {
            written: watch.written.into_iter().collect(),
            read: watch.read,
            code,
            frame: self.frame.clone(),
            copies,
            captures: self.reachable(roots),
            made_at: (self.log.clock, self.log.writes.len()),
        };
        let value = Value { ty, data: Data::Closure(Rc::new(closure)) };
        // What a `move` closure has taken, it may change at any later time.
        if changes_copies { self.detach(value, cause(span, "may change it")) } else { value }
    }

    /// These variables, and those that they have borrowed.
    fn reachable(&mut self, mut pending: Vec<VariableId>) -> BTreeSet<VariableId> {
        let mut reached = BTreeSet::new();
        while let Some(variable) = pending.pop() {
            if reached.insert(variable) {
                pending.extend(
                    self.held(&Place::whole(variable))
                        .iter()
                        .flat_map(Value::loans)
                        .map(|it| it.variable),
                );
            }
        }
        reached
    }

    /// Whether the closure's names still lead to what it captured. It holds the target of a reference,
    /// or a value that it has moved, so the variable itself may be set anew or go out of scope.
    fn is_current(&self, closure: &Closure) -> bool {
        let slot = |variable| {
            position(&self.store, variable)
                .map(|at| &self.store[at])
                .filter(|it| it.born <= closure.made_at.0)
        };
        let mut written = self
            .log
            .writes
            .iter()
            .skip(closure.made_at.1)
            .filter(|it| closure.captures.contains(&it.variable));
        // What it has borrowed to read cannot change, so that was a write to a `move` closure's copy.
        let is_to_copy = |place: &Place| {
            let is_read =
                closure.frame.inline_depth > 0 || closure.read.iter().any(|it| it.overlaps(place));
            is_read && !closure.code.is_move && !closure.written.iter().any(|it| it.overlaps(place))
        };
        closure.captures.iter().all(|&it| slot(it).is_some())
            && !written.clone().any(is_to_copy)
            && written.all(|it| slot(it.variable).is_some_and(|slot| self.keeps_captures(it, slot)))
    }

    /// Whether a write to the place only changes numbers or elements where they are.
    fn keeps_captures(&self, place: &Place, slot: &Slot) -> bool {
        let ty = self.place_type(place);
        let written = match *self.types().get(ty) {
            Type::Unique(target) if place.path.is_empty() && !slot.is_mutable => target,
            _ => ty,
        };
        place.is_elements() || self.types().is_flat(written)
    }

    /// `None`, with nothing done, if the closure cannot be inlined.
    pub fn call_closure(
        &mut self,
        node: &'p Expr,
        closure: &Closure<'p>,
        arguments: &[Value<'p>],
    ) -> Option<Value<'p>> {
        let code = closure.code;
        (code.is_inlinable
            && code.parameters.len() == arguments.len()
            && self.may_inline()
            && self.is_current(closure))
        .then_some(())?;
        // Its own variables get new numbers, so that no two frames share one.
        let outer = code.captures.iter().filter(|_| !code.is_move);
        let (base, captured) = (
            self.next_variable,
            outer.map(|&local| (local, closure.frame.variable(local))).collect(),
        );
        let frame = Frame {
            base,
            captured,
            context: self.context_at(node),
            inline_depth: self.frame.inline_depth + 1,
            ..closure.frame.clone()
        };
        Some(self.in_frame(frame, |this| {
            closure.copies.iter().for_each(|(local, value)| this.declare(*local, value.clone()));
            code.parameters
                .iter()
                .zip(arguments)
                .for_each(|(&local, value)| this.declare(local, value.clone()));
            this.expr(&code.code)
        }))
    }
}
