//! The macros of tracing, anyhow and the verifiers, which only read their arguments or leave the function.

use super::control::{never, require, sequence, when};
use super::expressions::{aggregate, focus, number};
use super::macros::{is_logging, template};
use super::{Walker, role};
use crate::rust::gather::{ItemPath, Namespace, Resolved, is_specification};
use crate::rust::ir::{Callee, Choice, Destination, Expr, Kind, Mutability, Projection, Test};
use crate::rust::tokens;
use crate::rust::types::TypeId;
use proc_macro2::{Span, TokenStream, TokenTree};
use syn::ext::IdentExt;
use syn::parse::ParseStream;
use syn::{Ident, Macro, Token, token};

#[derive(Clone, Copy)]
pub(super) enum Foreign {
    /// An event or a span of tracing, which evaluates nothing if it is disabled.
    Record,
    /// `anyhow!`.
    Error,
    Bail,
    Ensure,
    /// `kani::cover!`.
    Cover,
    /// A statement that a build leaves out.
    Specification,
    /// Creusot's `snapshot!`, of which a build evaluates nothing.
    Snapshot,
}

/// The input of a macro of tracing.
#[derive(Default)]
struct Record {
    values: Vec<syn::Expr>,
    /// A format string and its arguments.
    message: Vec<syn::Expr>,
}

fn kind_in(krate: &str, name: &str) -> Option<Foreign> {
    let is_record = is_logging(name.trim_end_matches("_span")) || name == "event" || name == "span";
    Some(match (krate, name) {
        ("tracing", _) if is_record => Foreign::Record,
        ("anyhow", "anyhow" | "format_err") => Foreign::Error,
        ("anyhow", "bail") => Foreign::Bail,
        ("anyhow", "ensure") => Foreign::Ensure,
        ("kani", "cover") => Foreign::Cover,
        ("creusot_contracts" | "creusot_std", "snapshot") => Foreign::Snapshot,
        ("creusot_contracts" | "creusot_std" | "prusti_contracts", _) if is_specification(name) => {
            Foreign::Specification
        }
        _ => return None,
    })
}

/// Whether the tokens have Creusot's `x@`, which is no Rust.
fn has_view(input: &TokenStream) -> bool {
    let all = Vec::from_iter(input.clone());
    let is =
        |at: usize, mark| matches!(all.get(at), Some(TokenTree::Punct(it)) if it.as_char() == mark);
    (1..all.len()).any(|at| is(at, '@') && (at + 1 == all.len() || is(at + 1, '.')))
}

/// Passes over `name.part =`, `"name" =` or `{ NAME } =`, if that is next.
fn field_name(input: ParseStream) -> syn::Result<bool> {
    let is_name = |input: ParseStream| {
        input.parse::<TokenTree>()?;
        while input.parse::<Option<Token![.]>>()?.is_some() {
            Ident::parse_any(input)?;
        }
        if input.peek(Token![==]) { Err(input.error("")) } else { input.parse::<Token![=]>() }
    };
    Ok(is_name(&input.fork()).is_ok() && is_name(input).is_ok())
}

impl Record {
    /// `has_name` says that the first string names a span, and is no format string.
    fn read(&mut self, input: ParseStream, mut has_name: bool) -> syn::Result<()> {
        while !input.is_empty() {
            if !self.message.is_empty() {
                self.message.push(input.parse()?);
            } else if input.peek(Ident) && input.peek2(Token![:]) && !input.peek2(Token![::]) {
                // `target:`, `parent:` or `name:`.
                input.parse::<Ident>()?;
                input.parse::<Token![:]>()?;
                self.values.push(input.parse()?);
            } else if input.peek(token::Brace) && !input.peek2(Token![=]) {
                let fields;
                syn::braced!(fields in input);
                self.read(&fields, false)?;
            } else {
                let is_named = field_name(input)?;
                let has_sigil = input.parse::<Option<Token![%]>>()?.is_some()
                    || input.parse::<Option<Token![?]>>()?.is_some();
                let value = input.parse()?;
                let is_text = template(&value).is_some() || matches!(value, syn::Expr::Macro(_));
                let is_message =
                    is_text && !is_named && !has_sigil && !std::mem::take(&mut has_name);
                if is_message { &mut self.message } else { &mut self.values }.push(value);
            }
            if !input.is_empty() {
                input.parse::<Token![,]>()?;
            }
        }
        Ok(())
    }
}

fn unknown_call(arguments: Vec<Expr>, ty: TypeId, span: Span) -> Expr {
    Expr::new(Kind::Call(Callee::Unknown, arguments), ty, span)
}

impl<'s> Walker<'s, '_> {
    /// What a call surely is, if it is one of these.
    pub fn foreign_kind(&self, it: &Macro) -> Option<Foreign> {
        let (names, path) = (self.input.names, ItemPath::new(&it.path));
        path.single().is_none_or(|name| names.macros(name).is_empty()).then_some(())?;
        match names.resolve(&path, self.now.site.module, Namespace::Macro) {
            Resolved::Foreign(path) => kind_in(path.split("::").next()?, path.rsplit("::").next()?),
            Resolved::Undeclared(name) if is_specification(&name) => Some(Foreign::Specification),
            Resolved::Undeclared(name) if name == "snapshot" && has_view(&it.tokens) => {
                Some(Foreign::Snapshot)
            }
            Resolved::Undeclared(name) => {
                let crates = &self.input.body.macro_crates;
                let here = crates.here.iter().filter(|_| self.requests.current == 0);
                here.chain(&crates.everywhere).find_map(|krate| kind_in(krate, &name))
            }
            _ => None,
        }
    }

    /// `None`, with nothing done, if the input has not the macro's form.
    pub fn foreign_macro(&mut self, kind: Foreign, it: &'s Macro, span: Span) -> Option<Expr> {
        let ty = self.open_type(it, role::RESULT);
        let arguments = match kind {
            Foreign::Specification => return Some(Expr::unit(span)),
            Foreign::Snapshot => return Some(Expr::new(Kind::Unknown(None), ty, span)),
            Foreign::Record => return self.record(it, ty, span),
            _ => self.macro_arguments(it)?,
        };
        self.whole_list(arguments)?;
        Some(match (kind, arguments) {
            (Foreign::Error, _) => self.error_value(arguments, ty, span),
            (Foreign::Bail, _) => self.bail(arguments, ty, span)?,
            (Foreign::Ensure, [condition, message @ ..]) => {
                let test = self.scoped(|this| this.test(condition));
                let check = require(test, self.bail(message, ty, span)?);
                Expr::new(Kind::Block(vec![check], Box::new(Expr::unit(span))), TypeId::UNIT, span)
            }
            (Foreign::Cover, _) => {
                let values = arguments.iter().map(|it| self.shown(it)).collect();
                sequence(self.perhaps(values, span), Expr::unit(span))
            }
            _ => return None,
        })
    }

    fn error_value(&mut self, message: &'s [syn::Expr], ty: TypeId, span: Span) -> Expr {
        let values = match message.first().map(template) {
            Some(None) => self.loose_values(message),
            _ => vec![self.format(message, Destination::Memory, TypeId::UNIT, span)],
        };
        unknown_call(values, ty, span)
    }

    fn bail(&mut self, message: &'s [syn::Expr], ty: TypeId, span: Span) -> Option<Expr> {
        let target =
            self.targets().pop().filter(|it| it.kind == super::control::TargetKind::Function)?;
        let error = self.error_value(message, ty, span);
        let has_tag = self.head(target.ty).payload().is_some();
        let tag = Vec::from_iter(has_tag.then(|| (Projection::Tag, number(0, TypeId::BOOL, span))));
        let leave = Kind::Break(target.label, Box::new(aggregate(tag, target.ty, span)));
        Some(sequence(vec![error], never(leave, span)))
    }

    fn record(&mut self, it: &'s Macro, ty: TypeId, span: Span) -> Option<Expr> {
        let is_span = tokens::spelling(&it.path.segments.last()?.ident).ends_with("span");
        let read = |input: ParseStream| {
            let mut record = Record::default();
            record.read(input, is_span).map(|()| record)
        };
        let record = self.kept(&it.bang_token, || it.parse_body_with(read).ok())?;
        self.whole_list(&record.values).and(self.whole_list(&record.message))?;
        record.message.first().is_none_or(|it| template(it).is_some()).then_some(())?;
        let mut values = Vec::from_iter(record.values.iter().map(|it| self.shown(it)));
        values.push(self.format(&record.message, Destination::Memory, TypeId::UNIT, span));
        Some(sequence(self.perhaps(values, span), unknown_call(Vec::new(), ty, span)))
    }

    fn shown(&mut self, value: &'s syn::Expr) -> Expr {
        let place = self.place(value, Some(TypeId::OPAQUE));
        self.borrow(place, Mutability::Shared, focus(value))
    }

    /// Evaluates each value any number of times, in any order.
    fn perhaps(&mut self, values: Vec<Expr>, span: Span) -> Vec<Expr> {
        let written = Vec::from_iter(values.iter().flat_map(|it| self.written_places(it)));
        let mut losses = Vec::new();
        written.into_iter().for_each(|place| self.lose(place, false, span, &mut losses));
        let mut steps = losses.clone();
        for value in values {
            steps.push(when(
                Test::Either(Choice::Unknown),
                unknown_call(vec![value], TypeId::UNIT, span),
            ));
            steps.extend(losses.iter().cloned());
        }
        steps
    }
}
