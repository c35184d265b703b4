//! The methods of an iterator that are loops, as `for` loops whose body is the closure's.

use super::Opened;
use crate::rust::ir::{
    Callback, Callee, Choice, Conversion, Expr, Header, Kind, Label, LocalId, Loop, Mutability,
    Place, Projection, Reach, Role, Test, Variable,
};
use crate::rust::resolve::Walker;
use crate::rust::resolve::calls::Call;
use crate::rust::resolve::coercions::convert;
use crate::rust::resolve::control::{never, require, sequence, when};
use crate::rust::resolve::expressions::{aggregate, focus, number};
use crate::rust::resolve::places::{bind, lend, read};
use crate::rust::resolve::typing::{Instance, Wanted};
use crate::rust::standard::{self, Owner};
use crate::rust::tokens::{address, looping_call};
use crate::rust::types::{Detail, Library, Type, TypeId};
use proc_macro2::{Ident, Span};
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq)]
enum Method {
    /// `fold`, and `for_each`, which has nothing to hand on.
    Fold,
    /// `try_fold` and `try_for_each`.
    Try,
    Scan,
}

/// The parts of one call.
struct Folding<'s, 'l> {
    node: &'s syn::Expr,
    closure: &'s syn::ExprClosure,
    /// The closure's parameters and result.
    signature: &'l [TypeId],
    /// Evaluates the receiver into `items`, and then the first value into `state`.
    setup: Vec<Expr>,
    items: Place,
    state: Option<Place>,
    /// The type of the call.
    result: TypeId,
    span: Span,
}

/// A `move` closure changes copies. In the loop a variable stands for its copy, and after it the
/// variable gets its value back.
#[derive(Default)]
struct Copies {
    before: Vec<Expr>,
    /// What runs once the other arguments are evaluated.
    saving: Vec<Expr>,
    after: Vec<Expr>,
}

fn statement(kind: Kind, span: Span) -> Expr {
    Expr::new(kind, TypeId::UNIT, span)
}

fn assign(place: &Place, value: Expr) -> Expr {
    let span = value.span;
    statement(Kind::Assign(place.clone(), Box::new(value)), span)
}

fn leave(label: Label, value: Expr) -> Expr {
    let span = value.span;
    never(Kind::Break(label, Box::new(value)), span)
}

fn discard(value: Expr) -> Expr {
    convert(Conversion::Erase, value, TypeId::UNIT)
}

impl<'s> Walker<'s, '_> {
    /// `None`, with nothing done, if this call of a standard method is no loop of the function.
    pub fn fold(
        &mut self,
        call: Call<'s, '_>,
        (name, instance): (&str, &Instance),
        owner: TypeId,
        receiver: &mut Option<Expr>,
    ) -> Option<Expr> {
        let (closure, span) = (looping_call(call.node)?.1, focus(call.node));
        let Wanted::Function(signature) = instance.parameters.last()? else { return None };
        let is_standard = matches!(self.head(owner), Type::Library(..))
            && self.typing.types().detail(owner) != Some(Detail::Foreign);
        (is_standard && self.input.stated.contains_key(&address(call.node))).then_some(())?;
        let method = match name {
            "fold" | "for_each" => Method::Fold,
            "scan" => Method::Scan,
            _ => Method::Try,
        };
        let (source, lender) = self.source_of_items(receiver.as_ref()?, method)?;
        *receiver = None;
        let local = self.temporary(source.ty);
        let (items, mut setup) = (self.variable(local), vec![bind(local, source)]);
        let state = match (call.arguments, &instance.parameters[1]) {
            ([first, _], wanted) => {
                let (value, ty) = (self.argument(first, wanted), instance.arguments[0]);
                let state = self.state(ty, span);
                setup.push(assign(&state, value));
                Some(state)
            }
            _ => None,
        };
        setup.extend(lender.map(|it| lend(it, Reach::Tokens, span)));
        let (node, result) = (call.node, instance.result);
        let declaration = state.as_ref().map(|it| statement(Kind::Let(it.local, None), span));
        let it = Folding { node, closure, signature, setup, items, state, result, span };
        let code = self.nested(|this| match method {
            Method::Scan => this.lazily(it),
            _ => this.eagerly(it, method),
        });
        Some(sequence(Vec::from_iter(declaration), code.unwrap_or_else(|| Expr::unit(span))))
    }

    /// The iterator by value; and if it was only borrowed, the place that keeps what is left of it.
    fn source_of_items(
        &mut self,
        receiver: &Expr,
        method: Method,
    ) -> Option<(Expr, Option<Place>)> {
        if method != Method::Try {
            return Some((receiver.clone(), None));
        }
        let Kind::Borrow(place, _) = &receiver.kind else { return None };
        let is_temporary = matches!(self.now.scope.locals[place.local].role, Role::Temporary);
        let lender = match place.setup.is_empty() {
            true => Some(place.clone()),
            false => (is_temporary && place.steps.is_empty()).then_some(None)?,
        };
        Some((read(place.clone(), receiver.span), lender))
    }

    /// A variable that no name means. A borrow of a temporary would not be followed.
    fn state(&mut self, ty: TypeId, span: Span) -> Place {
        let (name, ident) = ("state".into(), Ident::new("state", span));
        let local =
            self.local(Role::Variable(Variable { name, ident, is_typed_early: false }), ty, true);
        self.variable(local)
    }

    fn new_label(&mut self) -> Label {
        self.now.labels += 1;
        self.now.labels
    }

    /// The loop through `items`. Its body is the closure's, with the value of that.
    /// `handed` is the closure's first argument, if it has two.
    fn rounds(&mut self, it: &Folding<'s, '_>, items: Expr, handed: Option<Expr>) -> Loop {
        let (outer, visible) = (self.now.scope.bindings.len(), self.now.scope.visible());
        let Opened { first_local, mut parameters, types } =
            self.open_closure(it.closure, Some(it.signature));
        let (item, item_setup) = parameters.pop().unwrap_or_default();
        let mut bindings = Vec::new();
        if let Some(((local, setup), value)) = parameters.pop().zip(handed) {
            let value = if self.typing.types().get(value.ty).is_reference() {
                Expr { ty: types[0], ..value }
            } else {
                self.equate(value, types[0])
            };
            bindings.extend([bind(local, value)].into_iter().chain(setup));
        }
        bindings.extend(item_setup);
        let (label, header) = (self.new_label(), Header::For(items, item, bindings));
        let mut own = self.loop_head(it.node, label, header, visible, outer);
        own.claims = self.stated_claims(it.node, outer);
        own.body = self.closure_body(it.closure, Vec::new(), types[types.len() - 1]);
        self.now.scope.bindings.truncate(outer);
        let accumulators = own.bound.iter().copied().filter(|&local| local < item).collect();
        own.callback = Some(Callback { first_local, accumulators });
        own
    }

    fn eagerly(&mut self, mut it: Folding<'s, '_>, method: Method) -> Expr {
        let (span, setup) = (it.span, std::mem::take(&mut it.setup));
        let handed = it.state.clone().map(|state| read(state, span));
        let mut own = self.rounds(&it, read(it.items.clone(), span), handed);
        let Copies { mut before, saving, after } = match (&own.callback, it.closure.capture) {
            (Some(callback), Some(_)) => self.copies(&own.body, callback.first_local, span),
            _ => Copies::default(),
        };
        // The loans of the receiver and of the first value are the loop's own.
        if let Header::For(items, ..) = &mut own.header {
            *items = sequence([setup, saving].concat(), items.clone());
        }
        let (value, exit) = (std::mem::replace(&mut own.body, Expr::unit(span)), self.new_label());
        let last = it.state.clone().map_or_else(|| Expr::unit(span), |state| read(state, span));
        let outcome;
        (own.body, outcome) = match (method, &it.state) {
            (Method::Try, _) => self.unless_failed(&it, value, last, exit),
            (_, Some(state)) => (assign(state, self.equate(value, state.ty)), last),
            (_, None) => (discard(value), last),
        };
        let code = sequence(vec![statement(Kind::Loop(Box::new(own)), span)], outcome);
        let code = match method {
            Method::Try => Expr::new(Kind::Labelled(exit, Box::new(code)), it.result, span),
            _ => code,
        };
        if after.is_empty() {
            return code;
        }
        let mut value = self.stored(code);
        before.append(&mut value.setup);
        sequence([before, after].concat(), read(value, span))
    }

    /// The body of a loop that ends at the first failure, and the call's value if there is none.
    fn unless_failed(
        &mut self,
        it: &Folding,
        value: Expr,
        last: Expr,
        exit: Label,
    ) -> (Expr, Expr) {
        let (span, head) = (it.span, self.head(it.result));
        let value = self.equate(value, it.result);
        let mut outcome = self.stored(Expr { ty: it.result, ..value });
        let mut steps = std::mem::take(&mut outcome.setup);
        let failure = leave(exit, read(outcome.clone(), span));
        let unknown = |ty| Expr::new(Kind::Unknown(Some("is a call")), ty, span);
        let body = |steps| sequence(steps, Expr::unit(span));
        let Some(payload) = head.payload() else {
            steps.extend([
                when(Test::Either(Choice::Unknown), failure),
                discard(read(outcome, span)),
            ]);
            steps.extend(it.state.iter().map(|state| assign(state, unknown(state.ty))));
            return (body(steps), sequence(vec![discard(last)], unknown(it.result)));
        };
        let tag = read(outcome.clone().part(Projection::Tag, TypeId::BOOL, span), span);
        steps.push(require(Test::Value(tag), failure));
        if let Some(state) = &it.state {
            let next = read(outcome.part(Projection::Payload, payload, span), span);
            steps.push(assign(state, self.equate(next, state.ty)));
        }
        let parts = vec![
            (Projection::Tag, number(1, TypeId::BOOL, span)),
            (Projection::Payload, self.equate(last, payload)),
        ];
        (body(steps), aggregate(parts, it.result, span))
    }

    fn copies(&mut self, body: &Expr, first_local: LocalId, span: Span) -> Copies {
        let mut copies = Copies::default();
        let (mut named, mut is_unsafe) = (BTreeSet::new(), self.now.is_unsafe);
        body.walk(&mut |it| {
            named.extend(it.place().map(|it| it.local).filter(|&it| it < first_local));
            is_unsafe |= matches!(it.kind, Kind::Unsafe(_));
        });
        let written: BTreeSet<LocalId> =
            self.written_places(body).iter().map(|it| it.local).collect();
        for local in named {
            let place = self.variable(local);
            let is_copy = self.typing.infer.whole(place.ty).is_copy(place.ty);
            copies.after.extend((!is_copy).then(|| lend(place.clone(), Reach::Operand, span)));
            // These are moved as a whole. Of any other, the closure may copy only some fields.
            let is_taken = match self.head(place.ty) {
                Type::Library(kind, _) => kind.is_list() || kind == Library::String,
                other => matches!(other, Type::Unique(_)),
            };
            if is_taken || !written.contains(&local) || !self.now.scope.locals[local].is_mutable {
                continue;
            }
            // A raw pointer may change the variable itself.
            if !is_copy || is_unsafe {
                copies.after.push(lend(place, Reach::Tokens, span));
                continue;
            }
            let saved = self.temporary(place.ty);
            copies.before.push(statement(Kind::Let(saved, None), span));
            copies.saving.push(assign(&self.variable(saved), read(place.clone(), span)));
            copies.after.push(assign(&place, read(self.variable(saved), span)));
        }
        copies
    }

    /// The rounds of `scan` run when items are asked for, if ever. They go on after a `None`.
    fn lazily(&mut self, mut it: Folding<'s, '_>) -> Expr {
        let (span, setup) = (it.span, std::mem::take(&mut it.setup));
        let (Some(first), Some((row, name))) =
            (it.state.take(), standard::find(Owner::Iterator, "map_while"))
        else {
            return Expr::unit(span);
        };
        let state = self.state(first.ty, span);
        let handed = self.borrow(state.clone(), Mutability::Unique, span);
        let mut own = self.rounds(&it, read(it.items.clone(), span), Some(handed));
        let pause = when(Test::Either(Choice::Unknown), leave(own.label, Expr::unit(span)));
        let value = std::mem::replace(&mut own.body, Expr::unit(span));
        own.body = sequence(vec![discard(value)], pause);
        let code = sequence(
            vec![bind(state.local, read(first, span))],
            statement(Kind::Loop(Box::new(own)), span),
        );
        let arguments = vec![read(it.items, span), self.postponed(it.closure, state.local, code)];
        sequence(
            setup,
            Expr::new(Kind::Call(Callee::Standard(row, name), arguments), it.result, span),
        )
    }
}
