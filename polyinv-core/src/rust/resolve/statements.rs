//! Blocks and statements.

use super::coercions::convert;
use super::control::{has_no_value, require, sequence};
use super::expressions::focus;
use super::places::{bind, lend};
use super::scope::Bound;
use super::typing::Evidence;
use super::{Walker, role};
use crate::rust::gather::ModuleId;
use crate::rust::ir::{Conversion, Expr, Kind, Reach, Test};
use crate::rust::tokens::{self, address, is_conditional};
use crate::rust::types::TypeId;
use syn::{Pat, Stmt};

fn is_optional(statement: &Stmt) -> bool {
    match statement {
        Stmt::Local(local) => is_conditional(&local.attrs),
        Stmt::Macro(it) => is_conditional(&it.attrs),
        Stmt::Expr(expr, _) => tokens::starts_conditionally(expr),
        Stmt::Item(it) => is_conditional(tokens::item_attributes(it)),
    }
}

fn may_be_value(statement: &Stmt) -> bool {
    matches!(statement, Stmt::Expr(_, None) | Stmt::Macro(syn::StmtMacro { semi_token: None, .. }))
}

/// The token that tells who wrote a statement: that of its loop, if it is one.
fn token_of(statement: &Stmt) -> proc_macro2::Span {
    match statement {
        Stmt::Local(it) => it.init.as_ref().map_or(it.let_token.span, |init| focus(&init.expr)),
        Stmt::Macro(it) => it.mac.bang_token.span,
        Stmt::Expr(expr, _) => focus(expr),
        Stmt::Item(_) => proc_macro2::Span::call_site(),
    }
}

impl<'s> Walker<'s, '_> {
    pub fn block(&mut self, block: &'s syn::Block, expected: Option<TypeId>) -> Expr {
        let (outer, span) = (self.now.site.module, block.brace_token.span.join());
        let (mut steps, mut value) = (Vec::new(), Expr::unit(span));
        // With `#[cfg]`, an expression before the last may be the block's value.
        let last_sure = block.stmts.iter().rposition(|it| !is_optional(it));
        let has_optional_end = last_sure.map_or(0, |at| at + 1) < block.stmts.len();
        self.scoped(|this| {
            this.enter(block);
            for (at, statement) in block.stmts.iter().enumerate() {
                let is_candidate =
                    may_be_value(statement) && last_sure.is_none_or(|sure| at >= sure);
                if let Some(own) =
                    this.authored(|| token_of(statement), |this| this.own_statement(statement))
                {
                    steps.push(own);
                } else if is_candidate && !has_optional_end {
                    value = this.statement(statement, expected);
                } else if matches!(statement, Stmt::Item(_)) || !is_optional(statement) {
                    let step = this.statement(statement, Some(TypeId::OPAQUE));
                    let may_matter =
                        is_candidate && !has_no_value(this.typing.types().get(step.ty));
                    if may_matter {
                        value.kind = Kind::Unknown(None);
                    }
                    steps.push(if may_matter {
                        convert(Conversion::Erase, step, TypeId::UNIT)
                    } else {
                        step
                    });
                } else {
                    steps.push(this.optional(statement, span));
                    if is_candidate {
                        value.kind = Kind::Unknown(None);
                    }
                }
            }
        });
        if has_optional_end && matches!(value.kind, Kind::Unknown(_)) {
            value.ty = self.open_type(block, role::STATEMENT);
        }
        self.now.site.module = outer;
        let ty = value.ty;
        Expr::new(Kind::Block(steps, Box::new(value)), ty, span)
    }

    /// A block's items hide the variables from outside it.
    fn enter(&mut self, block: &syn::Block) {
        let Some(&module) = self.input.blocks.get(&address(block)) else {
            // Only the function's own blocks have been searched for what their macros declare.
            let mut calls = block.stmts.iter().filter_map(tokens::statement_macro);
            self.now.is_lost |= calls.any(|it| self.may_declare_items(it));
            self.now.is_lost |= block.stmts.iter().any(|it| matches!(it, Stmt::Item(_)));
            return;
        };
        let module = ModuleId::inside(module);
        self.now.site.module = module;
        let names = self.now.scope.bindings.iter().map(|it| it.name.clone());
        let hidden: Vec<_> =
            names.filter(|name| self.input.names.may_hide_variable(module, &name.text)).collect();
        hidden.into_iter().for_each(|name| self.now.scope.doubt(name));
    }

    fn statement(&mut self, statement: &'s Stmt, expected: Option<TypeId>) -> Expr {
        self.authored(|| token_of(statement), |this| this.plain_statement(statement, expected))
    }

    fn plain_statement(&mut self, statement: &'s Stmt, expected: Option<TypeId>) -> Expr {
        let expected = if may_be_value(statement) { expected } else { None };
        match statement {
            Stmt::Local(local) => self.declaration(local),
            Stmt::Item(item) => {
                if let syn::Item::Macro(it) = item {
                    it.ident.iter().for_each(|name| self.define_macro(name));
                    let words = tokens::idents(it.mac.tokens.clone());
                    self.now.scope.macro_names.extend(words.iter().map(tokens::spelling));
                }
                Expr::unit(proc_macro2::Span::call_site())
            }
            Stmt::Macro(syn::StmtMacro { mac, .. })
            | Stmt::Expr(syn::Expr::Macro(syn::ExprMacro { mac, .. }), _) => {
                self.invoke(mac, true, expected)
            }
            Stmt::Expr(syn::Expr::Verbatim(nothing), Some(end)) if nothing.is_empty() => {
                Expr::unit(end.span)
            }
            Stmt::Expr(expr, _) => self.certain_expr(expr, expected),
        }
    }

    /// A statement behind `#[cfg]` both runs and does not, and the names that it declares are doubtful.
    fn optional(&mut self, statement: &'s Stmt, span: proc_macro2::Span) -> Expr {
        let first = self.now.scope.bindings.len();
        let code = self.optionally(statement, |this| {
            let mut steps = vec![convert(
                Conversion::Erase,
                this.statement(statement, Some(TypeId::OPAQUE)),
                TypeId::UNIT,
            )];
            for binding in &this.now.scope.bindings[first..] {
                if let Bound::To(local) = binding.meaning {
                    steps.push(lend(this.variable(local), Reach::Tokens, span));
                }
            }
            sequence(steps, Expr::unit(span))
        });
        let declared = self.now.scope.bindings.split_off(first);
        declared.into_iter().for_each(|it| self.now.scope.doubt(it.name));
        code
    }

    fn declaration(&mut self, local: &'s syn::Local) -> Expr {
        let span = local.let_token.span;
        let (pattern, declared) = match &local.pat {
            Pat::Type(typed) => (&*typed.pat, Some(self.written_type(&typed.ty))),
            pattern => (pattern, None),
        };
        let Some(init) = &local.init else {
            let (ty, first) = (
                declared.unwrap_or_else(|| self.open_type(local, role::STATEMENT)),
                self.now.scope.locals.len(),
            );
            self.bind_new(pattern, ty, &mut Vec::new());
            let unset = (first..self.now.scope.locals.len())
                .map(|it| Expr::new(Kind::Let(it, None), TypeId::UNIT, span));
            return sequence(unset.collect(), Expr::unit(span));
        };
        if let (Pat::Ident(name @ syn::PatIdent { by_ref: None, subpat: None, .. }), None) =
            (pattern, &init.diverge)
        {
            let value = match declared {
                Some(ty) => self.coerced(&init.expr, ty),
                None => self.expr(&init.expr, None),
            };
            let ty = declared.unwrap_or(value.ty);
            let ty = if has_no_value(self.typing.types().get(ty)) {
                self.open_type(local, role::STATEMENT)
            } else {
                ty
            };
            let variable = self.declare(&name.ident, address(name), name.mutability.is_some(), ty);
            if self.requests.current == 0 && self.typing.infer.region == 0 {
                self.evidence
                    .push((ty, Evidence::Variable(name.ident.clone(), Some(address(local)))));
            }
            return bind(
                variable,
                Expr { span: if declared.is_some() { span } else { value.span }, ..value },
            );
        }
        let mut place = self.place(&init.expr, declared);
        if let Some(ty) = declared {
            place = self.ascribed(place, ty, pattern, span);
        }
        let mut steps = self.pin(&mut place, focus(&init.expr));
        match &init.diverge {
            None => self.irrefutable(pattern, &place, &mut steps),
            Some((_, otherwise)) => {
                let (otherwise, mut tests) =
                    (self.expr(otherwise, Some(TypeId::OPAQUE)), Vec::new());
                self.refutable(pattern, &place, &mut tests);
                steps.push(require(Test::All(tests), otherwise));
            }
        }
        sequence(steps, Expr::unit(span))
    }
}
