//! Closures and `async` blocks.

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

impl<'s> Walker<'s, '_> {
    /// `wanted` are the parameters and the result that its callee calls it with.
    pub fn closure(&mut self, it: &'s syn::ExprClosure, wanted: Option<&[TypeId]>) -> Expr {
        let (first_local, is_async) = (self.now.scope.locals.len(), it.asyncness.is_some());
        let wanted = wanted.filter(|all| all.len() == it.inputs.len() + 1 && !is_async);
        self.now.is_lost |= it.inputs.iter().any(crate::rust::tokens::starts_with_attribute);
        let (mut parameters, mut setup, mut types) = (Vec::new(), Vec::new(), Vec::new());
        let code = self.scoped(|this| {
            for (at, input) in it.inputs.iter().enumerate() {
                let (pattern, ty) = match input {
                    syn::Pat::Type(typed) => (&*typed.pat, this.written_type(&typed.ty)),
                    _ => (input, this.open_type(input, role::PARAMETER)),
                };
                wanted.into_iter().for_each(|all| this.unify(ty, all[at]));
                parameters.push(this.bind_new(pattern, ty, &mut setup));
                types.push(ty);
            }
            let result = match &it.output {
                syn::ReturnType::Type(_, ty) => this.written_type(ty),
                syn::ReturnType::Default => this.open_type(it, role::JUMP),
            };
            wanted.into_iter().for_each(|all| this.unify(result, all[types.len()]));
            types.push(result);
            this.with_target(TargetKind::Function, None, result, |this| {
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
        });
        let ty = if is_async {
            self.open_type(it, role::RESULT)
        } else {
            self.add(Type::Closure(types))
        };
        let header = Header { first_local, parameters, is_move: it.capture.is_some(), is_async };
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
