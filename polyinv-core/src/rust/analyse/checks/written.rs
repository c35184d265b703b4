//! The operations that can panic, as the function's text has them. One that the execution has said
//! nothing of is unknown, so that none passes in silence.

use crate::rust::gather::Code;
use crate::rust::ir::Operator;
use crate::rust::report::PanicKind;
use crate::rust::resolve::{Binary, classify, focus, scrutinee_and_pattern};
use crate::rust::standard::panic_kinds;
use crate::rust::tokens::{self, bare, spelling};
use crate::rust::written;
use proc_macro2::{Delimiter, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::visit::{self, Visit};
use syn::{Expr, Stmt, Token};

/// Tells one place of the source from the others.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Spot {
    Bytes(usize, usize),
    /// The compiler shows a macro where a span is only in its debug text.
    Described(String),
}

impl Spot {
    pub fn of(span: Span) -> Self {
        match span.byte_range() {
            bytes if bytes.is_empty() => Self::Described(format!("{span:?}")),
            bytes => Self::Bytes(bytes.start, bytes.end),
        }
    }
}

pub(super) struct Operation {
    pub span: Span,
    pub kind: PanicKind,
    /// Its first and last token.
    pub ends: [Span; 2],
    /// What it needs, as far as that is plain: one for each of its demands.
    pub needs: Vec<Need>,
    /// Whether it is among the assertions that the function begins with.
    pub is_leading: bool,
}

/// A comparison of two pieces of the source, each by its first and last token.
#[derive(Clone, Copy)]
pub(crate) enum Need {
    Below { index: [Span; 2], sequence: [Span; 2] },
    Within { end: [Span; 2], sequence: [Span; 2] },
    AtMost([Span; 2], [Span; 2]),
    NonZero([Span; 2]),
}

#[derive(Default)]
struct Survey {
    operations: Vec<Operation>,
    is_leading: bool,
    is_in_loop: bool,
    /// Whether the compiler evaluates the code, and so refuses it if it panics.
    is_compiled: bool,
}

pub(super) fn operations(code: Code) -> Vec<Operation> {
    let mut survey = Survey::default();
    match code {
        Code::Function(_, block) => {
            let leading = block.stmts.iter().take_while(|it| is_preamble(it)).count();
            for (at, statement) in block.stmts.iter().enumerate() {
                survey.is_leading = at < leading;
                survey.visit_stmt(statement);
            }
        }
        Code::Value(value) => survey.visit_expr(value),
    }
    survey.operations
}

/// Whether a statement can be part of what checks a function's arguments.
fn is_preamble(statement: &Stmt) -> bool {
    let is_exit = |it: &Stmt| {
        matches!(it, Stmt::Expr(Expr::Return(_), _))
            || tokens::statement_macro(it).is_some_and(panics)
    };
    match statement {
        Stmt::Local(_) | Stmt::Item(_) => true,
        Stmt::Expr(Expr::If(it), _) => {
            it.else_branch.is_none() && it.then_branch.stmts.iter().all(is_exit)
        }
        _ => tokens::statement_macro(statement).is_some_and(panics),
    }
}

fn is_panicking_macro(name: &str) -> bool {
    let name = name.strip_prefix("debug_").unwrap_or(name);
    matches!(
        name,
        "assert" | "assert_eq" | "assert_ne" | "panic" | "unreachable" | "unimplemented" | "todo"
    )
}

fn panics(call: &syn::Macro) -> bool {
    call.path.segments.last().is_some_and(|it| is_panicking_macro(&spelling(&it.ident)))
}

/// The last name of a path such as `Option::unwrap`.
fn associated_name(expr: &Expr) -> Option<&syn::Ident> {
    let Expr::Path(it) = bare(expr) else { return None };
    let mut names = it.path.segments.iter().rev().map(|it| &it.ident);
    let name = names.next()?;
    names
        .next()
        .map_or(it.qself.is_some(), |owner| owner != "mem" && owner != "ptr")
        .then_some(name)
}

/// The first and the last token, which are cheaper to find than the span of a whole expression.
fn ends(expr: &Expr) -> [Span; 2] {
    let (mut first, mut last) = (expr, expr);
    loop {
        first = match first {
            Expr::Binary(it) => &it.left,
            Expr::Index(it) => &it.expr,
            Expr::Field(it) => &it.base,
            Expr::MethodCall(it) => &it.receiver,
            Expr::Cast(it) => &it.expr,
            Expr::Call(it) => &it.func,
            Expr::Try(it) => &it.expr,
            _ => break,
        };
    }
    while let Expr::Binary(syn::ExprBinary { right: inner, .. })
    | Expr::Unary(syn::ExprUnary { expr: inner, .. }) = last
    {
        last = inner;
    }
    let tokens = |expr: &Expr| expr.to_token_stream().into_iter().map(|it| it.span());
    let first = match first {
        Expr::Paren(it) => Some(it.paren_token.span.join()),
        Expr::Path(it) if it.qself.is_none() && it.path.leading_colon.is_none() => {
            it.path.segments.first().map(|it| it.ident.span())
        }
        other => tokens(other).next(),
    };
    let last = match last {
        Expr::Paren(it) => Some(it.paren_token.span.join()),
        Expr::Cast(it) => it.ty.to_token_stream().into_iter().last().map(|it| it.span()),
        Expr::Index(_) | Expr::Field(_) | Expr::Lit(_) => Some(focus(last)),
        Expr::MethodCall(it) => Some(it.paren_token.span.join()),
        Expr::Call(it) => Some(it.paren_token.span.join()),
        other => tokens(other).last(),
    };
    [first, last].map(|it| it.unwrap_or_else(|| focus(expr)))
}

fn needs_of_index(it: &syn::ExprIndex) -> Vec<Need> {
    let sequence = ends(&it.expr);
    let Expr::Range(range) = bare(&it.index) else {
        return vec![Need::Below { index: ends(&it.index), sequence }];
    };
    let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
    match [&range.start, &range.end].map(|it| it.as_deref().map(ends)) {
        [_, Some(index)] if is_closed => vec![Need::Below { index, sequence }],
        [start, Some(end)] => {
            let order = start.map(|start| Need::AtMost(start, end));
            [Need::Within { end, sequence }].into_iter().chain(order).collect()
        }
        [Some(end), None] => vec![Need::Within { end, sequence }; 2],
        [None, None] => Vec::new(),
    }
}

impl Survey {
    fn add(&mut self, kind: PanicKind, span: Span, ends: [Span; 2], needs: Vec<Need>) {
        let operation = Operation { span, kind, ends, needs, is_leading: self.is_leading };
        self.operations.extend((!self.is_compiled).then_some(operation));
    }

    /// Only its closures run with the program.
    fn compiled(&mut self, visit: impl FnOnce(&mut Self)) {
        let outer = std::mem::replace(&mut self.is_compiled, true);
        visit(self);
        self.is_compiled = outer;
    }

    fn call(&mut self, expr: &Expr, name: &syn::Ident, has_arguments: bool) {
        let kinds = panic_kinds(&spelling(name)).iter();
        for &kind in kinds.filter(|&&it| it != PanicKind::Index || has_arguments) {
            self.add(kind, focus(expr), ends(expr), Vec::new());
        }
    }

    fn operator(&mut self, expr: &Expr, it: &syn::ExprBinary) {
        let Some(Binary::Plain(op) | Binary::Assigning(op)) = classify(&it.op) else { return };
        let (kind, need) = match op {
            Operator::And | Operator::Or | Operator::Xor => return,
            Operator::Div | Operator::Rem => {
                (PanicKind::Division, Some(Need::NonZero(ends(&it.right))))
            }
            Operator::Sub => {
                (PanicKind::Overflow, Some(Need::AtMost(ends(&it.right), ends(&it.left))))
            }
            _ => (PanicKind::Overflow, None),
        };
        self.add(kind, focus(expr), ends(expr), need.into_iter().collect());
    }

    /// Of tokens that are no expressions, only their looks tell.
    fn guess(&mut self, input: TokenStream) {
        let mut pending = vec![input];
        while let Some(stream) = pending.pop() {
            let all: Vec<_> = stream.into_iter().collect();
            for (at, token) in all.iter().enumerate() {
                let before = at.checked_sub(1).map(|at| &all[at]);
                let follows_operand = before
                    .is_some_and(|it| !matches!(it, TokenTree::Punct(it) if it.as_char() != '?'));
                let is_next = |mark| matches!(all.get(at + 1), Some(TokenTree::Punct(it)) if it.as_char() == mark);
                let kind = match token {
                    TokenTree::Group(it) => {
                        pending.push(it.stream());
                        (follows_operand && it.delimiter() == Delimiter::Bracket)
                            .then_some(PanicKind::Index)
                    }
                    TokenTree::Punct(it) => match (it.as_char(), all.get(at + 1)) {
                        ('-', _) if is_next('>') => None,
                        ('-', Some(TokenTree::Literal(_))) if !follows_operand => None,
                        ('+' | '-', _) | ('*', None) => Some(PanicKind::Overflow),
                        ('*', _) if follows_operand || is_next(',') => Some(PanicKind::Overflow),
                        (mark @ ('<' | '>'), _) => is_next(mark).then_some(PanicKind::Overflow),
                        ('/' | '%', _) => Some(PanicKind::Division),
                        _ => None,
                    },
                    TokenTree::Ident(it) if is_next('!') => {
                        is_panicking_macro(&spelling(it)).then_some(PanicKind::Assert)
                    }
                    TokenTree::Ident(it) if !follows_operand && before.is_some() => {
                        panic_kinds(&spelling(it)).first().copied()
                    }
                    _ => None,
                };
                kind.into_iter()
                    .for_each(|it| self.add(it, token.span(), [token.span(); 2], Vec::new()));
            }
        }
    }
}

impl Visit<'_> for Survey {
    fn visit_expr(&mut self, expr: &Expr) {
        match expr {
            Expr::Index(it) => {
                self.add(PanicKind::Index, focus(expr), ends(expr), needs_of_index(it))
            }
            Expr::Binary(it) => self.operator(expr, it),
            Expr::Unary(it)
                if matches!(it.op, syn::UnOp::Neg(_))
                    && !matches!(bare(&it.expr), Expr::Lit(_)) =>
            {
                self.add(PanicKind::Overflow, focus(expr), ends(expr), Vec::new())
            }
            Expr::MethodCall(it) => self.call(expr, &it.method, !it.args.is_empty()),
            Expr::Call(it) => {
                if let Some(name) = associated_name(&it.func) {
                    self.call(expr, name, true);
                    return it.args.iter().for_each(|it| self.visit_expr(it));
                }
            }
            Expr::Path(_) => {
                associated_name(expr).into_iter().for_each(|it| self.call(expr, it, true))
            }
            Expr::Const(it) => return self.compiled(|this| this.visit_block(&it.block)),
            Expr::Repeat(it) => return self.visit_expr(&it.expr),
            _ => {}
        }
        let outer = (self.is_leading, self.is_in_loop, self.is_compiled);
        self.is_compiled &= !matches!(expr, Expr::Closure(_));
        self.is_in_loop = tokens::is_loop(expr)
            || (self.is_in_loop && !matches!(expr, Expr::Closure(_) | Expr::Async(_)));
        self.is_leading &= !tokens::is_loop(expr) && !matches!(expr, Expr::Closure(_));
        visit::visit_expr(self, expr);
        (self.is_leading, self.is_in_loop, self.is_compiled) = outer;
    }

    fn visit_stmt(&mut self, statement: &Stmt) {
        // In a loop, an assertion of ours is a claim.
        let is_claim = self.is_in_loop && written::written_message(statement).is_some();
        if !is_claim && !written::is_snapshot(statement) {
            visit::visit_stmt(self, statement);
        }
    }

    fn visit_macro(&mut self, call: &syn::Macro) {
        let Some(name) = call.path.segments.last().map(|it| &it.ident) else { return };
        if panics(call) {
            let ends = [name.span(), call.delimiter.span().close()];
            self.add(PanicKind::Assert, name.span(), ends, Vec::new());
        }
        let tokens = &call.tokens;
        if ["stringify", "concat", "cfg"].iter().any(|it| name == it) {
        } else if let Ok(all) =
            call.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
        {
            all.iter().for_each(|it| self.visit_expr(it));
        } else if let Ok((scrutinee, pattern)) = call.parse_body_with(scrutinee_and_pattern) {
            self.visit_expr(&scrutinee);
            self.visit_pat(&pattern);
        } else if let Ok(list) = syn::parse2::<syn::ExprRepeat>(quote::quote!([#tokens])) {
            [&list.expr, &list.len].into_iter().for_each(|it| self.visit_expr(it));
        } else {
            self.guess(tokens.clone());
        }
    }

    fn visit_token_stream(&mut self, input: &TokenStream) {
        self.guess(input.clone());
    }

    fn visit_item(&mut self, item: &syn::Item) {
        match item {
            // A macro that is defined here runs here.
            syn::Item::Macro(it) => self.guess(it.mac.tokens.clone()),
            syn::Item::Const(syn::ItemConst { expr, .. })
            | syn::Item::Static(syn::ItemStatic { expr, .. }) => {
                self.compiled(|this| this.visit_expr(expr))
            }
            _ => {}
        }
    }

    fn visit_type(&mut self, _: &syn::Type) {}

    fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}

    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}
