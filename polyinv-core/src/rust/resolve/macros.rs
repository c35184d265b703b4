//! The standard macros, where their names surely mean them.

use super::control::{never, require, sequence, when};
use super::expressions::focus;
use super::places::lend;
use super::{Walker, role};
use crate::rust::gather::{ItemPath, Namespace, Resolved, is_standard_macro};
use crate::rust::ir::{
    Callee, Choice, Comparison, Destination, Expr, Kind, Mutability, PanicKind, Place, Reach, Test,
};
use crate::rust::tokens::{self, spelling};
use crate::rust::types::{Library, TypeId};
use proc_macro2::Span;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Macro, Pat, Token};

pub(super) fn is_logging(name: &str) -> bool {
    matches!(name, "trace" | "debug" | "info" | "warn" | "error")
}

pub(super) fn template(expr: &syn::Expr) -> Option<Option<&syn::LitStr>> {
    match tokens::bare(expr) {
        syn::Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(it), .. }) => Some(Some(it)),
        syn::Expr::Macro(it)
            if ["concat", "stringify"].iter().any(|name| it.mac.path.is_ident(name)) =>
        {
            Some(None)
        }
        _ => None,
    }
}

/// The words of a format string that may be variables.
pub(super) fn captured_words(text: &str) -> impl Iterator<Item = &str> {
    let holes = text.split('{').skip(1).filter_map(|it| Some(it.split_once('}')?.0));
    let words = holes.flat_map(|hole| {
        let (name, format) = hole.split_once(':').unwrap_or((hole, ""));
        let counts = format
            .rsplit('$')
            .skip(1)
            .filter_map(|it| it.rsplit(|c: char| !c.is_alphanumeric() && c != '_').next());
        [name.trim()]
            .into_iter()
            .chain(counts.map(|it| it.trim_start_matches(|c: char| c.is_ascii_digit())))
    });
    words.filter(|it| !it.is_empty())
}

/// `expression, pattern`, as `matches!` takes them.
pub(crate) fn scrutinee_and_pattern(input: ParseStream) -> syn::Result<(syn::Expr, Pat)> {
    let scrutinee = input.parse()?;
    input.parse::<Token![,]>()?;
    let mut pattern = Pat::parse_multi_with_leading_vert(input)?;
    if let Some(if_token) = input.parse()? {
        pattern = Pat::Guard(syn::PatGuard {
            attrs: Vec::new(),
            pat: Box::new(pattern),
            if_token,
            guard: input.parse()?,
        });
    }
    input.parse::<Option<Token![,]>>()?;
    Ok((scrutinee, pattern))
}

impl<'s> Walker<'s, '_> {
    /// The name of the macro of the standard library or of `log` that a call surely means.
    pub fn standard_name(&self, it: &Macro) -> Option<String> {
        let (names, module, path) =
            (self.input.names, self.now.site.module, ItemPath::new(&it.path));
        let is_own = path.segments.len() == 1 && !names.macros(&path.segments[0]).is_empty();
        match names.resolve(&path, module, Namespace::Macro) {
            _ if is_own => None,
            Resolved::Undeclared(name) if is_logging(&name) => {
                Some(name).filter(|_| self.input.is_in_attribute || names.imports_logging())
            }
            Resolved::Undeclared(name) => Some(name).filter(|it| is_standard_macro(it)),
            Resolved::Standard(path) => {
                path.rsplit("::").next().filter(|it| is_standard_macro(it)).map(str::to_owned)
            }
            Resolved::Foreign(path) => {
                path.strip_prefix("log::").filter(|it| is_logging(it)).map(str::to_owned)
            }
            _ => None,
        }
    }

    pub fn invoke(&mut self, it: &'s Macro, is_statement: bool, expected: Option<TypeId>) -> Expr {
        let span = it.path.segments.last().map_or_else(Span::call_site, |it| it.ident.span());
        let known = self
            .standard_name(it)
            .and_then(|name| self.nested(|this| this.standard_macro(&name, it, expected, span))?);
        let known = known.or_else(|| {
            let kind = self.foreign_kind(it)?;
            self.nested(|this| this.foreign_macro(kind, it, span))?
        });
        known.unwrap_or_else(|| {
            let effects = self.unknown_macro(it, is_statement, span);
            sequence(effects, self.opaque(it, Some("is a macro that is not known"), span))
        })
    }

    pub fn macro_arguments(&mut self, it: &'s Macro) -> Option<&'s [syn::Expr]> {
        let parse = || {
            it.parse_body_with(Punctuated::<syn::Expr, Token![,]>::parse_terminated)
                .ok()
                .map(Vec::from_iter)
        };
        self.kept(&it.tokens, parse).map(Vec::as_slice)
    }

    /// `None`, with nothing done, if the input has not the standard macro's form.
    fn standard_macro(
        &mut self,
        name: &str,
        it: &'s Macro,
        expected: Option<TypeId>,
        span: Span,
    ) -> Option<Expr> {
        let (tokens, unknown) = (&it.tokens, |ty| {
            Some(Expr::new(Kind::Unknown(Some("is a value that is not followed")), ty, span))
        });
        match name {
            "cfg" | "is_x86_feature_detected" => return unknown(TypeId::BOOL),
            "line" | "column" => return unknown(TypeId::U32),
            "file" | "module_path" | "stringify" | "concat" | "env" | "include_str" => {
                return unknown(self.typing.reference(TypeId::STR, false));
            }
            "option_env" | "include_bytes" | "compile_error" => {
                return unknown(self.open_type(it, role::RESULT));
            }
            "matches" => {
                let parsed =
                    self.kept(&it.bang_token, || it.parse_body_with(scrutinee_and_pattern).ok())?;
                return Some(self.truth(span, |this| {
                    let mut place = this.place(&parsed.0, None);
                    let mut tests: Vec<_> =
                        this.pin(&mut place, span).into_iter().map(Test::Do).collect();
                    this.refutable(&parsed.1, &place, &mut tests);
                    Test::All(tests)
                }));
            }
            "vec" => {
                let array = self.kept(&it.bang_token, || {
                    syn::parse2::<syn::Expr>(quote::quote!([#tokens])).ok()
                })?;
                return Some(self.list(array, expected, span));
            }
            _ => {}
        }
        let arguments = self.macro_arguments(it)?;
        self.whole_list(arguments)?;
        let is_text = |rest: &[syn::Expr]| rest.first().is_none_or(|it| template(it).is_some());
        Some(match (name.strip_prefix("debug_").unwrap_or(name), arguments) {
            ("print" | "println" | "eprint" | "eprintln", rest) if is_text(rest) => {
                self.format(rest, Destination::Stream, TypeId::UNIT, span)
            }
            ("format" | "format_args", rest) if is_text(rest) => {
                let ty = if name == "format" {
                    self.typing.library(Library::String, &[])
                } else {
                    self.open_type(it, role::RESULT)
                };
                self.format(rest, Destination::Memory, ty, span)
            }
            (_, rest) if is_logging(name) && is_text(rest) => {
                let message = self.format(rest, Destination::Memory, TypeId::UNIT, span);
                when(
                    Test::Either(Choice::Unknown),
                    Expr::new(Kind::Call(Callee::Unknown, vec![message]), TypeId::UNIT, span),
                )
            }
            ("panic" | "unreachable" | "unimplemented" | "todo", rest) => self.panic(rest, span),
            ("write" | "writeln", [writer, rest @ ..]) if is_text(rest) => {
                let writer = lend(self.place(writer, None), Reach::Receiver, span);
                let values =
                    vec![writer, self.format(rest, Destination::Memory, TypeId::UNIT, span)];
                Expr::new(
                    Kind::Call(Callee::Unknown, values),
                    self.open_type(it, role::RESULT),
                    span,
                )
            }
            (kind @ ("assert" | "assert_eq" | "assert_ne"), all)
                if all.len() > usize::from(kind != "assert") =>
            {
                let check = self.assert(kind, all, span);
                if name == kind { check } else { when(Test::Either(Choice::DebugBuild), check) }
            }
            ("dbg", [value]) => {
                let value = self.expr(value, Some(TypeId::OPAQUE));
                let mut place = self.stored(value);
                let mut steps = std::mem::take(&mut place.setup);
                let shown = vec![self.borrow(place.clone(), Mutability::Shared, span)];
                steps.push(Expr::new(
                    Kind::Call(Callee::Format(Destination::Stream), shown),
                    TypeId::UNIT,
                    span,
                ));
                sequence(steps, super::places::read(place, span))
            }
            ("dbg", all) => {
                let values = self.loose_values(all);
                Expr::new(
                    Kind::Call(Callee::Unknown, values),
                    self.open_type(it, role::RESULT),
                    span,
                )
            }
            ("try", [value]) => {
                let value = self.expr(value, None);
                self.unwrap_or_return(it, value, span)
            }
            ("addr_of" | "addr_of_mut", [place]) => self.raw_address(place),
            _ => return None,
        })
    }

    /// `vec!`, whose elements are those of this array.
    fn list(&mut self, array: &'s syn::Expr, expected: Option<TypeId>, span: Span) -> Expr {
        let value = self.expr(array, expected);
        let Some(element) = self.typing.types().get(value.ty).element() else { return value };
        let ty = self.typing.library(Library::Vec, &[element]);
        Expr { span, ..super::coercions::convert(crate::rust::ir::Conversion::Same, value, ty) }
    }

    /// Formatting takes its arguments, and the variables that its text names, by shared reference.
    pub(super) fn format(
        &mut self,
        arguments: &'s [syn::Expr],
        destination: Destination,
        ty: TypeId,
        span: Span,
    ) -> Expr {
        let (mut values, mut named) = (Vec::new(), Vec::new());
        for argument in arguments.iter().skip(1) {
            let value = match argument {
                syn::Expr::Assign(it) => {
                    named.extend(if let syn::Expr::Path(name) = &*it.left {
                        name.path.get_ident().map(spelling)
                    } else {
                        None
                    });
                    &*it.right
                }
                _ => argument,
            };
            let place = self.place(value, Some(TypeId::OPAQUE));
            values.push(self.borrow(place, Mutability::Shared, focus(value)));
        }
        if let Some(text) = arguments.first().and_then(template).flatten() {
            let words = text.value().replace("{{", "");
            for word in captured_words(&words).filter(|word| {
                !named.iter().any(|it| it == word)
                    && !word.starts_with(|c: char| c.is_ascii_digit())
            }) {
                values.push(match self.now.scope.lookup(&self.name_at(word, text.span())) {
                    Some(bound) => {
                        let place = self.bound_place(text, bound, span);
                        self.borrow(
                            Place {
                                ty: if matches!(bound, super::scope::Bound::To(_)) {
                                    place.ty
                                } else {
                                    TypeId::OPAQUE
                                },
                                ..place
                            },
                            Mutability::Shared,
                            span,
                        )
                    }
                    None => Expr::new(Kind::Unknown(None), TypeId::OPAQUE, span),
                });
            }
        }
        let text = Expr::new(Kind::Call(Callee::Format(destination), values), ty, span);
        // A width or a precision that is computed may be too large.
        let has_count = |text: &syn::LitStr| ["$", ".*"].iter().any(|it| text.value().contains(it));
        if arguments.first().and_then(template).is_some_and(|it| it.is_none_or(has_count)) {
            self.doubt_default_integers();
            let panic = never(Kind::Panic(PanicKind::Assert), span);
            return sequence(vec![require(Test::Either(Choice::Unknown), panic)], text);
        }
        text
    }

    /// Before edition 2021, the message may be any one value.
    fn panic(&mut self, message: &'s [syn::Expr], span: Span) -> Expr {
        let message = match message.first().map(template) {
            Some(None) => {
                let values = self.loose_values(message);
                Expr::new(Kind::Call(Callee::Unknown, values), TypeId::UNIT, span)
            }
            _ => self.format(message, Destination::Memory, TypeId::UNIT, span),
        };
        sequence(vec![message], never(Kind::Panic(PanicKind::Assert), span))
    }

    fn assert(&mut self, name: &str, arguments: &'s [syn::Expr], span: Span) -> Expr {
        let (test, message) = if name == "assert" {
            (self.scoped(|this| this.test(&arguments[0])), &arguments[1..])
        } else {
            let sides = [0, 1].map(|at| self.peek(&arguments[at], None));
            let comparison =
                if name == "assert_eq" { Comparison::Equal } else { Comparison::Unequal };
            (self.compare(comparison, sides), &arguments[2..])
        };
        let check = require(test, self.panic(message, span));
        Expr::new(Kind::Block(vec![check], Box::new(Expr::unit(span))), TypeId::UNIT, span)
    }
}
