//! Closures and `async` blocks.

mod folds;

use super::coercions::convert;
use super::control::{TargetKind, has_no_value};
use super::{Walker, role};
use crate::rust::ir::{Closure, Conversion, Expr, Kind, LocalId};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use std::collections::BTreeSet;
use std::rc::Rc;

/// The most steps of the small language in a closure that is inlined.
const SMALL: usize = 200;

struct Header {
    first_local: LocalId,
    parameters: Vec<LocalId>,
    is_move: bool,
    is_async: bool,
}

/// A closure whose parameters have been bound.
pub(super) struct Opened {
    pub first_local: LocalId,
    /// Each with what takes it apart.
    pub parameters: Vec<(LocalId, Vec<Expr>)>,
    /// Of the parameters, and then of the result.
    pub types: Vec<TypeId>,
}

impl<'s> Walker<'s, '_> {
    /// `wanted` are the parameters and the result that its callee calls it with.
    pub fn closure(&mut self, it: &'s syn::ExprClosure, wanted: Option<&[TypeId]>) -> Expr {
        let is_async = it.asyncness.is_some();
        let wanted = wanted.filter(|all| all.len() == it.inputs.len() + 1 && !is_async);
        let (header, code, types) = self.scoped(|this| {
            let Opened { first_local, parameters, types } = this.open_closure(it, wanted);
            let (parameters, setup): (_, Vec<_>) = parameters.into_iter().unzip();
            let code = this.closure_body(it, setup.concat(), types[it.inputs.len()]);
            let is_move = it.capture.is_some();
            (Header { first_local, parameters, is_move, is_async }, code, types)
        });
        let ty = if is_async {
            self.open_type(it, role::RESULT)
        } else {
            self.add(Type::Closure(types))
        };
        self.closure_value(header, code, ty, it.inputs_begin.span)
    }

    /// The names of its parameters stay in scope.
    pub fn open_closure(&mut self, it: &'s syn::ExprClosure, wanted: Option<&[TypeId]>) -> Opened {
        self.now.is_lost |= it.inputs.iter().any(crate::rust::tokens::starts_with_attribute);
        let first_local = self.now.scope.locals.len();
        let (mut parameters, mut types) = (Vec::new(), Vec::new());
        for (at, input) in it.inputs.iter().enumerate() {
            let (pattern, ty) = match input {
                syn::Pat::Type(typed) => (&*typed.pat, self.written_type(&typed.ty)),
                _ => (input, self.open_type(input, role::PARAMETER)),
            };
            wanted.into_iter().for_each(|all| self.unify(ty, all[at]));
            let mut setup = Vec::new();
            parameters.push((self.bind_new(pattern, ty, &mut setup), setup));
            types.push(ty);
        }
        let result = match &it.output {
            syn::ReturnType::Type(_, ty) => self.written_type(ty),
            syn::ReturnType::Default => self.open_type(it, role::JUMP),
        };
        wanted.into_iter().for_each(|all| self.unify(result, all[types.len()]));
        types.push(result);
        Opened { first_local, parameters, types }
    }

    pub fn closure_body(
        &mut self,
        it: &'s syn::ExprClosure,
        setup: Vec<Expr>,
        result: TypeId,
    ) -> Expr {
        self.with_target(TargetKind::Function, None, result, |this| {
            let value = this.expr(&it.body, Some(result));
            let span = value.span;
            // A body without a value leaves the result's type open, and is not worth a new value.
            let value = if has_no_value(this.typing.types().get(value.ty)) {
                value
            } else {
                this.coerce(value, result)
            };
            Expr::new(Kind::Block(setup, Box::new(value)), result, span)
        })
    }

    /// Code that runs at some later time, as part of this closure.
    pub fn postponed(&mut self, it: &syn::ExprClosure, first_local: LocalId, code: Expr) -> Expr {
        let is_move = it.capture.is_some();
        let header = Header { first_local, parameters: Vec::new(), is_move, is_async: false };
        let ty = self.add(Type::Closure(vec![TypeId::UNIT]));
        self.closure_value(header, code, ty, it.inputs_begin.span)
    }

    pub fn async_block(&mut self, it: &'s syn::ExprAsync) -> Expr {
        let (first_local, result) = (self.now.scope.locals.len(), self.open_type(it, role::JUMP));
        let code = self.with_target(TargetKind::Function, None, result, |this| {
            let value = this.block(&it.block, Some(result));
            this.coerce(value, result)
        });
        let (header, ty) = (
            Header {
                first_local,
                parameters: Vec::new(),
                is_move: it.capture.is_some(),
                is_async: true,
            },
            self.open_type(it, role::RESULT),
        );
        self.closure_value(header, code, ty, it.async_token.span)
    }

    fn closure_value(&mut self, header: Header, code: Expr, ty: TypeId, span: Span) -> Expr {
        let Header { first_local, parameters, is_move, is_async } = header;
        let (mut captures, mut size) = (BTreeSet::new(), 0);
        code.walk(&mut |it| {
            size += if matches!(it.kind, Kind::Loop(_)) { SMALL } else { 1 };
            captures.extend(it.place().map(|it| it.local).filter(|&local| local < first_local));
        });
        self.now.labels += 1;
        let (id, captures, is_inlinable) =
            (self.now.labels, captures.into_iter().collect(), size < SMALL && !is_async);
        let closure =
            Closure { id, first_local, parameters, code, captures, is_move, is_inlinable };
        let value = Expr::new(Kind::Closure(Rc::new(closure)), ty, span);
        if is_async { convert(Conversion::Erase, value, ty) } else { value }
    }
}
