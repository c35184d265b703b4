//! Closures and `async` blocks. The body is run once where it is written, on a path that leads
//! nowhere, to analyse its loops and learn what it writes. A small closure is run again at each call.

use super::control::TargetKind;
use super::store::{Data, Place, Slot, Value, VariableId, Watch};
use super::symbols::cause;
use super::{Binding, Bound, Frame, Lowerer};
use crate::rust::graph::{Check, Projection};
use crate::rust::tokens;
use crate::rust::types::Type;
use quote::ToTokens;
use std::collections::BTreeSet;
use std::rc::Rc;
use syn::visit::{self, Visit};
use syn::{Expr, ExprAsync, ExprClosure, Pat, ReturnType};

/// The most expressions in a closure that is inlined.
const SMALL: usize = 120;

pub(super) struct Closure {
    pub written: Vec<Place>,
    code: Option<Rc<Inlinable>>,
    scope: Vec<Binding>,
    frame: Frame,
    /// For a `move` closure, the variables that it reads, as they were when it was made.
    copies: Vec<Slot>,
    /// For any other, the variables that it may capture, and the length of the write log at the time.
    captures: BTreeSet<VariableId>,
    made_at: usize,
}

/// A copy of a small closure's syntax, and the names in it.
struct Inlinable {
    syntax: ExprClosure,
    names: BTreeSet<String>,
}

/// Counts expressions; a loop or an item counts as too many.
#[derive(Default)]
struct Size(usize);

impl Visit<'_> for Size {
    fn visit_expr(&mut self, expr: &Expr) {
        self.0 += if tokens::is_loop(expr) { SMALL } else { 1 };
        if self.0 < SMALL {
            visit::visit_expr(self, expr);
        }
    }

    fn visit_item(&mut self, _: &syn::Item) {
        self.0 += SMALL;
    }
}

impl Lowerer<'_, '_> {
    /// Runs code that may run any number of times later, and returns what it does to our variables.
    fn deferred<T>(
        &mut self,
        node: &T,
        is_move: bool,
        body: impl FnOnce(&mut Self) -> Value,
    ) -> Watch {
        let key = self.key(node);
        let mut summary = self.memory.summaries.get(&key).cloned().unwrap_or_default();
        let watch = Watch { depth: self.state.store.len(), clock: self.clock, ..Watch::default() };
        let (outer_state, outer_loops, outer_closure) =
            (self.state.clone(), std::mem::take(&mut self.loops), self.closure.take());
        self.check(Check::Doubt);
        // An earlier call may have written these.
        summary.written.iter().for_each(|place| self.forget(place, None));
        self.closure = Some(watch);
        let result = self.type_at(node, 10, Type::Unknown);
        let value = self.scoped(|this| this.with_target(TargetKind::Function, None, result, body));
        self.escape(&value, None);
        let mut watch = std::mem::replace(&mut self.closure, outer_closure).unwrap_or_default();
        (self.state, self.loops) = (outer_state, outer_loops);
        self.confirm_written(&mut summary, &watch);
        self.memory.summaries.insert(key, summary);
        for place in watch
            .read
            .iter()
            .filter(|place| is_move || watch.written.iter().all(|written| !written.overlaps(place)))
        {
            let (variable, ty) = (Place::whole(place.variable), self.place_type(place));
            if !self.types().is_copy(if is_move {
                self.memory.variables[place.variable].ty
            } else {
                ty
            }) {
                self.withhold_parts(if is_move { &variable } else { place });
            }
        }
        if is_move {
            // It has its own copy of these.
            watch.written.retain(|place| !self.is_copied(place));
        }
        watch
    }

    /// Whether a `move` closure surely reaches the place through a copy of its variable, and no borrow.
    fn is_copied(&self, place: &Place) -> bool {
        let ty = self.memory.variables[place.variable].ty;
        let is_borrowed = self
            .state
            .store
            .iter()
            .any(|slot| self.loans(&slot.value).iter().any(|loan| loan.overlaps(place)));
        self.types().is_copy(ty)
            && self.types().is_self_contained(ty)
            && !is_borrowed
            && !self.memory.has_unsafe
    }

    pub fn closure(&mut self, it: &ExprClosure) -> Value {
        let (is_move, writes) = (it.capture.is_some(), self.write_log.len());
        let watch = self.deferred(it, is_move, |this| {
            for input in &it.inputs {
                let value = this.opaque(input, None);
                this.closure_parameter(input, value);
            }
            this.expr(&it.body)
        });
        let changes_copies = is_move
            && self.write_log[writes..]
                .iter()
                .any(|place| self.state.position(place.variable).is_some());
        let small = || {
            let mut size = Size::default();
            size.visit_expr(&it.body);
            (size.0 < SMALL && it.asyncness.is_none()).then(|| Inlinable {
                syntax: it.clone(),
                names: tokens::idents(it.body.to_token_stream())
                    .iter()
                    .map(tokens::spelling)
                    .collect(),
            })
        };
        let code = self.kept(it, small).filter(|_| !changes_copies);
        let copies = if is_move { self.state.store.clone() } else { Vec::new() };
        let captures = code.as_ref().filter(|_| !is_move).map(|code| self.captures(&code.names));
        let closure = Closure {
            captures: captures.unwrap_or_default(),
            made_at: self.write_log.len(),
            written: watch.written.into_iter().collect(),
            code,
            scope: self.scope.clone(),
            frame: self.frame.clone(),
            copies,
        };
        let value = Value {
            ty: self.type_at(it, 0, Type::Abstract),
            data: Data::Closure(Rc::new(closure)),
        };
        // What a `move` closure has taken, it may change at any later time.
        if changes_copies {
            self.detach(value, cause(it.inputs_begin.span, "may change it"))
        } else {
            value
        }
    }

    /// The variables that code with these names can reach.
    fn captures(&mut self, names: &BTreeSet<String>) -> BTreeSet<VariableId> {
        let is_named = |name: &String| names.contains(name) || self.macro_names.contains(name);
        let named = self.scope.iter().filter(|it| is_named(&it.name.text));
        let mut pending: Vec<_> = named.filter_map(|it| it.meaning.variable()).collect();
        let mut reached = BTreeSet::new();
        while let Some(variable) = pending.pop() {
            if reached.insert(variable) {
                let value = self.current(&Place::whole(variable));
                pending.extend(value.iter().flat_map(|it| self.loans(it)).map(|it| it.variable));
            }
        }
        reached
    }

    /// Whether the closure's names still lead to what it captured. It holds the target of a reference,
    /// or a value that it has moved, so the variable itself may be set anew or go out of scope.
    fn is_current(&mut self, closure: &Closure) -> bool {
        let since = self.write_log[closure.made_at..].iter();
        let written: BTreeSet<_> =
            since.filter(|place| closure.captures.contains(&place.variable)).cloned().collect();
        closure.captures.iter().all(|&variable| self.state.position(variable).is_some())
            && written.iter().all(|place| self.keeps_captures(place))
    }

    /// Whether a write to the place only changes numbers or elements where they are.
    fn keeps_captures(&mut self, place: &Place) -> bool {
        let ty = self.place_type(place);
        let is_fixed = place.path.is_empty() && !self.memory.variables[place.variable].is_mutable;
        let written = match *self.kind(ty) {
            Type::Unique(target) if is_fixed => target,
            _ => ty,
        };
        place.path.last() == Some(&Projection::Elements)
            || (self.types().is_copy(written) && self.types().is_self_contained(written))
    }

    fn closure_parameter(&mut self, input: &Pat, value: Value) {
        let Pat::Type(typed) = input else { return self.bind(input, value) };
        let ty = self.written_type(&typed.ty);
        let value = self.coerce(value, ty);
        self.bind(&typed.pat, value);
    }

    pub fn async_block(&mut self, it: &ExprAsync) -> Value {
        let watch = self.deferred(it, it.capture.is_some(), |this| this.block(&it.block));
        watch
            .written
            .iter()
            .for_each(|place| self.lend(place, cause(it.async_token.span, "may change it")));
        self.opaque(it, None)
    }

    /// `None`, with nothing done, if the closure cannot be inlined.
    pub fn call_closure(
        &mut self,
        call: &Expr,
        closure: &Closure,
        arguments: &[Value],
    ) -> Option<Value> {
        let code = &closure.code.as_ref()?.syntax;
        (code.inputs.len() == arguments.len() && self.may_inline() && self.is_current(closure))
            .then_some(())?;
        let frame = Frame {
            context: self.context_at(call),
            inline_depth: self.frame.inline_depth + 1,
            ..closure.frame.clone()
        };
        Some(self.in_frame(frame, closure.scope.clone(), |this| {
            for (binding, at) in
                closure.scope.iter().zip(0..).filter(|_| !closure.copies.is_empty())
            {
                if let Some(copy) =
                    closure.copies.iter().find(|slot| Bound::To(slot.variable) == binding.meaning)
                {
                    let value = this.find(&closure.copies, &Place::whole(copy.variable));
                    let value = value.unwrap_or_else(|| this.unknown(copy.value.ty, None));
                    this.scope[at].meaning =
                        Bound::To(this.allocate(&*binding.name, None, false, value));
                }
            }
            code.inputs
                .iter()
                .zip(arguments)
                .for_each(|(input, argument)| this.closure_parameter(input, argument.clone()));
            let result = match &code.output {
                ReturnType::Type(_, ty) => this.written_type(ty),
                ReturnType::Default => this.type_at(code, 10, Type::Unknown),
            };
            this.with_target(TargetKind::Function, None, result, |this| this.expr(&code.body))
        }))
    }
}
