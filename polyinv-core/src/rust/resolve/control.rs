//! Conditions, branches, loops and jumps.

use super::coercions::convert;
use super::expressions::{aggregate, focus, number};
use super::operators::{Binary, classify};
use super::places::read;
use super::scope::Name;
use super::{Walker, role};
use crate::rust::gather::ModuleId;
use crate::rust::ir::{
    Callee, Choice, Conversion, Expr, Header, Kind, Label, LocalId, Loop, Projection, Test,
};
use crate::rust::tokens::{address, bare, is_conditional, loop_body};
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;
use quote::ToTokens;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum TargetKind {
    Loop,
    Block,
    Function,
}

/// Somewhere that a `break`, `continue` or `return` can go.
#[derive(Clone)]
pub(super) struct Target {
    pub kind: TargetKind,
    pub name: Option<Name>,
    pub label: Label,
    pub ty: TypeId,
}

pub(super) fn never(kind: Kind, span: Span) -> Expr {
    Expr::new(kind, TypeId::NEVER, span)
}

/// Runs `work` where the test holds.
pub(super) fn when(test: Test, work: Expr) -> Expr {
    let span = work.span;
    Expr::new(
        Kind::Branch(vec![(test, work), (Test::ALWAYS, Expr::unit(span))]),
        TypeId::UNIT,
        span,
    )
}

/// Goes on only where the test holds.
pub(super) fn require(test: Test, otherwise: Expr) -> Expr {
    let span = otherwise.span;
    Expr::new(Kind::Require(Box::new(test), Box::new(otherwise)), TypeId::UNIT, span)
}

pub(super) fn sequence(steps: Vec<Expr>, value: Expr) -> Expr {
    let (ty, span) = (value.ty, value.span);
    if steps.is_empty() {
        value
    } else {
        Expr::new(Kind::Sequence(steps, Box::new(value)), ty, span)
    }
}

impl<'s> Walker<'s, '_> {
    fn push_target(&mut self, kind: TargetKind, name: Option<&syn::Label>, ty: TypeId) -> Label {
        let name = name.map(|it| self.name(&it.name.ident));
        self.now.labels += 1;
        self.now.targets.push(Target { kind, name, label: self.now.labels, ty });
        self.now.labels
    }

    pub fn with_target(
        &mut self,
        kind: TargetKind,
        name: Option<&syn::Label>,
        ty: TypeId,
        work: impl FnOnce(&mut Self) -> Expr,
    ) -> Expr {
        let label = self.push_target(kind, name, ty);
        let value = work(self);
        self.now.targets.pop();
        let span = value.span;
        Expr::new(Kind::Labelled(label, Box::new(value)), ty, span)
    }

    /// The targets within the current function or closure, innermost first and ending with that.
    pub fn targets(&self) -> Vec<Target> {
        let first = self.now.targets.iter().rposition(|it| it.kind == TargetKind::Function);
        self.now.targets[first.unwrap_or(0)..].iter().rev().cloned().collect()
    }

    /// Only code that does not compile, or a label that hygiene hides, has no target.
    fn target(&mut self, wanted: impl Fn(&Target) -> bool) -> Target {
        let found = self.targets().into_iter().find(wanted);
        self.now.is_lost |= found.is_none();
        found.unwrap_or(Target {
            kind: TargetKind::Block,
            name: None,
            label: 0,
            ty: TypeId::OPAQUE,
        })
    }

    fn loop_target(&mut self, label: Option<&syn::Lifetime>) -> Target {
        let name = label.map(|it| self.name(&it.ident));
        self.target(|it| if name.is_some() { it.name == name } else { it.kind == TargetKind::Loop })
    }

    fn leave(&mut self, target: Target, value: Option<&'s syn::Expr>, span: Span) -> Expr {
        let value = value.map_or_else(|| Expr::unit(span), |it| self.coerced(it, target.ty));
        never(Kind::Break(target.label, Box::new(value)), span)
    }

    pub fn control(&mut self, expr: &'s syn::Expr, expected: Option<TypeId>) -> Expr {
        use syn::Expr as E;
        match expr {
            E::Block(syn::ExprBlock { label: None, block, .. }) => self.block(block, expected),
            E::Const(it) => {
                let value = self.at_compile_time(|this| this.block(&it.block, expected));
                let ty = value.ty;
                Expr::new(Kind::Compiled(Box::new(value)), ty, it.const_token.span)
            }
            E::Block(it) => {
                let ty = self.open_type(expr, role::JUMP);
                self.with_target(TargetKind::Block, it.label.as_ref(), ty, |this| {
                    let value = this.block(&it.block, Some(ty));
                    this.coerce(value, ty)
                })
            }
            E::Unsafe(it) => {
                let outer = std::mem::replace(&mut self.now.is_unsafe, true);
                let value = self.block(&it.block, expected);
                self.now.is_unsafe = outer;
                let ty = value.ty;
                Expr::new(Kind::Unsafe(Box::new(value)), ty, it.unsafe_token.span)
            }
            E::If(it) => self.if_chain(it, expected),
            E::Match(it) => self.match_arms(it, expected),
            E::While(_) | E::ForLoop(_) | E::Loop(_) => {
                let outer = self.now.around_loops;
                self.now.around_loops.get_or_insert(self.now.site.module);
                let code = self.loop_expr(expr);
                self.now.around_loops = outer;
                code
            }
            E::Let(it) => self.truth(it.let_token.span, |this| this.test(expr)),
            E::Break(it) => {
                let target = self.loop_target(it.label.as_ref());
                self.leave(target, it.expr.as_deref(), focus(expr))
            }
            E::Continue(it) => never(
                Kind::Continue(self.loop_target(it.label.as_ref()).label),
                it.continue_token.span,
            ),
            E::Return(it) => {
                let target = self.target(|it| it.kind == TargetKind::Function);
                self.leave(target, it.expr.as_deref(), focus(expr))
            }
            _ => self.unknown_syntax(expr),
        }
    }

    /// The names that `let` conditions bind stay in scope.
    pub fn test(&mut self, expr: &'s syn::Expr) -> Test {
        self.nested(|this| this.plain_test(bare(expr))).unwrap_or(Test::ALWAYS)
    }

    fn plain_test(&mut self, expr: &'s syn::Expr) -> Test {
        match expr {
            syn::Expr::Binary(it) => match classify(&it.op) {
                Some(Binary::And) => {
                    return Test::All(vec![self.test(&it.left), self.test(&it.right)]);
                }
                Some(Binary::Or) => {
                    return Test::Any(vec![self.test(&it.left), self.test(&it.right)]);
                }
                Some(Binary::Comparing(comparison)) => {
                    let left = self.peek(&it.left, None);
                    let right = self.peek(&it.right, Some(TypeId::OPAQUE));
                    return self.compare(comparison, [left, right]);
                }
                _ => {}
            },
            syn::Expr::Let(it) => {
                let (mut place, mut tests) = (self.place(&it.expr, None), Vec::new());
                tests.extend(self.pin(&mut place, focus(&it.expr)).into_iter().map(Test::Do));
                self.refutable(&it.pat, &place, &mut tests);
                return Test::All(tests);
            }
            _ => {}
        }
        let value = self.coerced(expr, TypeId::BOOL);
        match value.kind {
            Kind::Call(Callee::Not, mut operands) if matches!(operands[0].kind, Kind::Truth(_)) => {
                let Kind::Truth(test) = operands.remove(0).kind else { return Test::ALWAYS };
                Test::Not(test)
            }
            _ => Test::Value(value),
        }
    }

    /// The outcome of a test, as a `bool`.
    pub fn truth(&mut self, span: Span, test: impl FnOnce(&mut Self) -> Test) -> Expr {
        Expr::new(Kind::Truth(Box::new(self.scoped(test))), TypeId::BOOL, span)
    }

    /// Code that may be compiled out. Its value goes where we cannot follow.
    pub fn optionally<T>(&mut self, node: &T, work: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let code = self.in_region(node, work);
        when(Test::Either(Choice::Configuration), convert(Conversion::Erase, code, TypeId::UNIT))
    }

    fn branches<T>(
        &mut self,
        node: &T,
        arms: Vec<(Test, Expr)>,
        expected: Option<TypeId>,
        span: Span,
    ) -> Expr {
        let ty =
            self.joint_type(node, expected, &arms.iter().map(|it| it.1.ty).collect::<Vec<_>>());
        let is_optional = |test: &Test| matches!(test, Test::All(all) if matches!(all.first(), Some(Test::Either(Choice::Configuration))));
        let arms = arms.into_iter().map(|(test, value)| {
            let value = match is_optional(&test) {
                true => self.in_region(node, |this| this.coerce(value, ty)),
                false => self.coerce(value, ty),
            };
            (test, value)
        });
        Expr::new(Kind::Branch(arms.collect()), ty, span)
    }

    /// A chain of `else if` is one branch, however long it is.
    fn if_chain(&mut self, first: &'s syn::ExprIf, expected: Option<TypeId>) -> Expr {
        let (mut arms, mut it) = (Vec::new(), first);
        let last = loop {
            arms.push(
                self.scoped(|this| (this.test(&it.cond), this.block(&it.then_branch, expected))),
            );
            match it.else_branch.as_ref().map(|it| &*it.1) {
                Some(syn::Expr::If(next)) => it = next,
                Some(otherwise) => break self.expr(otherwise, expected),
                None => break Expr::unit(it.if_token.span),
            }
        };
        arms.push((Test::ALWAYS, last));
        self.branches(first, arms, expected, first.if_token.span)
    }

    fn match_arms(&mut self, it: &'s syn::ExprMatch, expected: Option<TypeId>) -> Expr {
        let mut place = self.place(&it.expr, None);
        let (setup, mut arms) = (self.pin(&mut place, focus(&it.expr)), Vec::new());
        let has_optional = it.arms.iter().any(|arm| is_conditional(&arm.attrs));
        for (index, arm) in it.arms.iter().enumerate() {
            let is_optional = is_conditional(&arm.attrs);
            let run = |this: &mut Self| {
                let mut tests =
                    Vec::from_iter(is_optional.then_some(Test::Either(Choice::Configuration)));
                // A bare name before the last arm can only be a constant that we cannot see.
                if matches!(&arm.pat, syn::Pat::Ident(it) if this.is_binding(it) && it.subpat.is_none())
                    && index + 1 < it.arms.len()
                {
                    tests.push(Test::Either(Choice::Unknown));
                }
                this.refutable(&arm.pat, &place, &mut tests);
                (
                    Test::All(tests),
                    this.expr(
                        &arm.body,
                        expected
                            .filter(|_| !has_optional)
                            .or(has_optional.then_some(TypeId::OPAQUE)),
                    ),
                )
            };
            arms.push(
                self.scoped(|this| if is_optional { this.in_region(arm, run) } else { run(this) }),
            );
        }
        let expected = if has_optional { Some(TypeId::OPAQUE) } else { expected };
        sequence(setup, self.branches(it, arms, expected, it.match_token.span))
    }

    /// `value?`.
    pub fn unwrap_or_return<T>(&mut self, node: &T, value: Expr, span: Span) -> Expr {
        let (target, head) =
            (self.target(|it| it.kind == TargetKind::Function), self.head(value.ty));
        let mut place = self.stored(value);
        let mut steps = std::mem::take(&mut place.setup);
        let is_maybe = self.typing.infer.head(target.ty).payload().is_some();
        let tag =
            Vec::from_iter(is_maybe.then(|| (Projection::Tag, number(0, TypeId::BOOL, span))));
        // The error is converted by code that we do not see.
        let loses = convert(Conversion::Erase, read(place.clone(), span), TypeId::OPAQUE);
        let loses = if head.is(crate::rust::types::Library::Option) {
            loses
        } else {
            Expr::new(Kind::Call(Callee::Unknown, vec![loses]), TypeId::UNIT, span)
        };
        let leave =
            never(Kind::Break(target.label, Box::new(aggregate(tag, target.ty, span))), span);
        let Some(payload) = head.payload() else {
            steps.extend([loses, when(Test::Either(Choice::Unknown), leave)]);
            return sequence(steps, self.opaque(node, Some("is a call"), span));
        };
        let is_success =
            Test::Value(read(place.clone().part(Projection::Tag, TypeId::BOOL, span), span));
        steps.push(require(is_success, sequence(vec![loses], leave)));
        sequence(steps, read(place.part(Projection::Payload, payload, span), span))
    }

    fn loop_expr(&mut self, expr: &'s syn::Expr) -> Expr {
        let (name, body, items) = match expr {
            syn::Expr::ForLoop(it) => (&it.label, &it.body, Some(self.expr(&it.expr, None))),
            syn::Expr::While(it) => (&it.label, &it.body, None),
            syn::Expr::Loop(it) => (&it.label, &it.body, None),
            _ => return self.unknown_syntax(expr),
        };
        let has_value = matches!(expr, syn::Expr::Loop(_));
        let ty = if has_value { self.open_type(expr, role::JUMP) } else { TypeId::UNIT };
        let (label, outer) =
            (self.push_target(TargetKind::Loop, name.as_ref(), ty), self.now.scope.bindings.len());
        let visible = self.now.scope.visible();
        let mut claims = if items.is_none() { self.stated_claims(expr, outer) } else { Vec::new() };
        let header = match (expr, items) {
            (syn::Expr::While(it), _) => Header::While(self.test(&it.cond)),
            (syn::Expr::ForLoop(it), Some(items)) => {
                let (item, mut bindings) = (self.open_type(expr, role::ITEM), Vec::new());
                self.typing.item(items.ty).into_iter().for_each(|known| self.unify(item, known));
                let local = self.bind_new(&it.pat, item, &mut bindings);
                claims = self.stated_claims(expr, outer);
                Header::For(items, local, bindings)
            }
            _ => Header::Forever,
        };
        let mut it = Loop { claims, ..self.loop_head(expr, label, header, visible, outer) };
        it.body = self.block(body, Some(TypeId::UNIT));
        self.now.scope.bindings.truncate(outer);
        self.now.targets.pop();
        Expr::new(Kind::Loop(Box::new(it)), ty, focus(expr))
    }

    /// A loop that has no body and no claims yet. `outer` names were in scope before its header.
    pub fn loop_head(
        &self,
        expr: &syn::Expr,
        label: Label,
        header: Header,
        visible: Vec<LocalId>,
        outer: usize,
    ) -> Loop {
        let scope = &self.now.scope;
        let text = |local: &usize| scope.locals[*local].variable().map_or("", |it| &*it.name);
        let is_rebound =
            |local: &usize| scope.bindings[outer..].iter().any(|it| &*it.name.text == text(local));
        let (bound, rebound) =
            (scope.visible_from(outer), visible.iter().copied().filter(is_rebound).collect());
        let (names, inside) = (
            self.input.names,
            loop_body(expr)
                .and_then(|it| self.input.blocks.get(&address(it)))
                .map(|&it| ModuleId::inside(it)),
        );
        let is_hidden =
            |local: &usize| inside.is_some_and(|it| names.may_hide_variable(it, text(local)));
        let has_items =
            names.has_items_between(inside.unwrap_or(self.now.site.module), self.home());
        let behind_items =
            has_items.then(|| visible.iter().chain(&bound).copied().filter(is_hidden).collect());
        Loop {
            id: address(expr),
            label,
            header,
            body: Expr::unit(focus(expr)),
            visible,
            bound,
            rebound,
            behind_items,
            claims: Vec::new(),
            is_constant: self.now.is_constant,
            callback: None,
        }
    }

    pub fn unknown_syntax(&mut self, expr: &syn::Expr) -> Expr {
        let span = focus(expr);
        let effects =
            self.unknown_tokens(expr.to_token_stream(), super::unknown::Powers::SYNTAX, span);
        sequence(effects, self.opaque(expr, Some("is syntax that is not known"), span))
    }
}

/// Whether the type is that of a statement, or of code that does not return.
pub(super) fn has_no_value(ty: &Type) -> bool {
    matches!(ty, Type::Never) || matches!(ty, Type::Tuple(parts) if parts.is_empty())
}
