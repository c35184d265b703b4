//! Macros. The standard ones are known where the crate does not define the name. Any other may change
//! whatever hygiene lets it reach, leave the loop, and declare the names that it is handed.

use super::Lowerer;
use super::arithmetic::Operator;
use super::control::TargetKind;
use super::store::{Place, Value};
use super::symbols::cause;
use crate::rust::gather::{Namespace, Resolved};
use crate::rust::graph::Check;
use crate::rust::tokens::{self, spelling};
use crate::rust::types::Type;
use proc_macro2::{Ident, Span, TokenStream};
use quote::ToTokens;
use std::collections::BTreeSet;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{BinOp, Expr, Macro, Pat, Token};

const INERT: &str = "cfg line column file module_path stringify concat env option_env include_str include_bytes compile_error \
    is_x86_feature_detected";
const PRINTING: &str = "print println eprint eprintln format format_args";
const PANICKING: &str = "panic unreachable unimplemented todo";
/// Those of `log`.
const LOGGING: &str = "trace debug info warn error";

/// What an unknown macro might do besides assigning.
#[derive(Clone, Copy)]
struct Powers {
    declares: bool,
    jumps: bool,
}

const ANYTHING: Powers = Powers { declares: true, jumps: true };

fn is_standard(name: &str) -> bool {
    let others = "assert assert_eq assert_ne debug_assert debug_assert_eq debug_assert_ne write writeln vec matches dbg try addr_of addr_of_mut";
    [INERT, PRINTING, PANICKING, others].iter().any(|list| super::methods::lists(list, name))
}

fn is_template(expr: &Expr) -> bool {
    matches!(
        tokens::bare(expr),
        Expr::Lit(syn::ExprLit { lit: syn::Lit::Str(_), .. }) | Expr::Macro(_)
    )
}

/// Whether an expression surely is no place, and cannot be assigned to as a pattern.
fn is_value(expr: &Expr) -> bool {
    match tokens::bare(expr) {
        Expr::Binary(it) => Operator::assigning(&it.op).is_none(),
        Expr::Unary(it) => !matches!(it.op, syn::UnOp::Deref(_)),
        Expr::Call(it) => matches!(&*it.func, Expr::Path(callee)
            if callee.path.segments.last().is_some_and(|it| spelling(&it.ident).starts_with(char::is_lowercase))),
        other => {
            matches!(other, Expr::Cast(_) | Expr::MethodCall(_) | Expr::Reference(_) | Expr::Lit(_))
        }
    }
}

/// `expression, pattern`, as `matches!` takes them.
fn scrutinee_and_pattern(input: ParseStream) -> syn::Result<(Expr, Pat)> {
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

impl Lowerer<'_, '_> {
    pub fn invoke(&mut self, it: &Macro, is_statement: bool) -> Value {
        let Some(last) = it.path.segments.last() else { return self.opaque(it, None) };
        let (name, span) = (spelling(&last.ident), last.ident.span());
        let (resolved, definitions) =
            (self.resolve(&it.path, Namespace::Macro), self.input.resolver.macros(&name));
        let is_own = !definitions.is_empty() && !matches!(resolved, Resolved::Foreign(_));
        let known = match resolved {
            Resolved::Undeclared(name) if !is_own => Some(name),
            Resolved::Standard(path) => path
                .rsplit("::")
                .next()
                .map(str::to_owned)
                .filter(|name| is_standard(name) && !(is_own && it.path.segments.len() == 1)),
            Resolved::Foreign(path) if definitions.is_empty() => {
                path.strip_prefix("log::").map(str::to_owned)
            }
            _ => None,
        };
        if let Some(value) = known.and_then(|name| self.standard_macro(&name, it, span)) {
            return value;
        }
        let mut powers = if is_own { self.powers(&name, &mut BTreeSet::new()) } else { ANYTHING };
        powers.declares &= is_statement;
        if name == "include" {
            self.macro_names.extend(self.scope.iter().map(|binding| binding.name.text.clone()));
        }
        let places = (is_own && !definitions.iter().any(|it| it.sees_syntax))
            .then(|| self.evaluate_values(it, span));
        match places.flatten() {
            Some(places) => self.unknown_tokens(
                it.tokens.clone(),
                Some(places),
                Powers { declares: false, ..powers },
                span,
            ),
            None => self.unknown_tokens(it.tokens.clone(), None, powers, span),
        }
        self.opaque(it, cause(span, "is a macro that is not known"))
    }

    /// What one of the crate's macros can do, through the macros that it invokes too.
    fn powers(&self, name: &str, seen: &mut BTreeSet<String>) -> Powers {
        let (definitions, mut powers) =
            (self.input.resolver.macros(name), Powers { declares: false, jumps: false });
        if seen.len() > 200
            || (definitions.is_empty()
                && !is_standard(name)
                && !matches!(name, "if" | "while" | "return" | "match"))
        {
            return ANYTHING;
        }
        for effects in definitions.into_iter().filter(|_| !seen.contains(name)).collect::<Vec<_>>()
        {
            seen.insert(name.to_owned());
            let own = Powers { declares: effects.declares, jumps: effects.jumps };
            for more in effects.invokes.iter().map(|inner| self.powers(inner, seen)).chain([own]) {
                powers = Powers {
                    declares: powers.declares || more.declares,
                    jumps: powers.jumps || more.jumps,
                };
            }
        }
        powers
    }

    pub fn unknown_syntax<T>(&mut self, node: &T, tokens: TokenStream, span: Span) -> Value {
        self.unknown_tokens(tokens, None, Powers { declares: false, jumps: true }, span);
        self.opaque(node, cause(span, "is syntax that is not known"))
    }

    pub fn unknown_pattern(&mut self, pattern: &Pat) {
        self.unknown_tokens(
            pattern.to_token_stream(),
            None,
            ANYTHING,
            syn::spanned::Spanned::span(pattern),
        );
    }

    /// A macro that takes expressions can only evaluate those that are no places, any number of times.
    /// This does so, and returns the names in the others; or does nothing, if the input is not so plain.
    fn evaluate_values(&mut self, it: &Macro, span: Span) -> Option<BTreeSet<String>> {
        let is_jump = |word: &Ident| word == "break" || word == "continue" || word == "let";
        let list = || it.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok();
        let arguments = self.kept(&it.tokens, || {
            list().filter(|_| !tokens::idents(it.tokens.clone()).iter().any(is_jump))
        })?;
        let (values, places): (Vec<_>, Vec<_>) = arguments.iter().partition(|it| is_value(it));
        let mark = self.write_log.len();
        values.into_iter().for_each(|value| self.conditionally(value, |this| this.discard(value)));
        for place in BTreeSet::from_iter(self.write_log[mark..].to_vec()) {
            self.lend(&place, cause(span, "is a macro that may change it"));
        }
        Some(
            places
                .iter()
                .flat_map(|it| tokens::idents(it.to_token_stream()))
                .map(|word| spelling(&word))
                .collect(),
        )
    }

    /// If `changed` is given, the other names in the input are only read or moved.
    fn unknown_tokens(
        &mut self,
        input: TokenStream,
        changed: Option<BTreeSet<String>>,
        mut powers: Powers,
        span: Span,
    ) {
        let handed: BTreeSet<_> = tokens::idents(input.clone()).iter().map(spelling).collect();
        let mut has_macro = false;
        tokens::walk(
            input,
            |token| has_macro |= matches!(token, proc_macro2::TokenTree::Punct(it) if it.as_char() == '!' && it.spacing() == proc_macro2::Spacing::Alone),
        );
        powers.jumps |= has_macro || handed.contains("break") || handed.contains("continue");
        powers.declares |= handed.contains("let");
        let reaches =
            |this: &Self, name: &String| handed.contains(name) || this.macro_names.contains(name);
        let lost = cause(span, "is a macro that may change it");
        let reached: Vec<_> = self
            .scope
            .iter()
            .filter(|binding| reaches(self, &binding.name.text))
            .cloned()
            .collect();
        for binding in &reached {
            let Some(variable) = binding.meaning.variable() else { continue };
            // The macro need not use the variable, so this is no proof that it is set and not moved.
            let spot = super::places::Spot { spelled: None, ..self.open_spot(variable) };
            let name = &binding.name.text;
            if changed
                .as_ref()
                .is_none_or(|it| it.contains(name) || self.macro_names.contains(name))
            {
                self.clobber(&spot, lost);
            }
            if !self.types().is_copy(spot.ty) {
                self.withhold_parts(&Place::whole(variable));
            }
        }
        let is_unsafe = std::mem::replace(&mut self.frame.is_unsafe, true);
        if is_unsafe || handed.contains("unsafe") {
            self.forget_escaped(lost);
        }
        self.frame.is_unsafe = is_unsafe;
        self.may_panic();
        self.check(Check::Doubt);
        self.possible_jumps(powers.jumps, &handed);
        if powers.declares {
            reached
                .into_iter()
                .filter(|binding| {
                    handed.contains(&binding.name.text) && binding.name.text != "self"
                })
                .for_each(|binding| self.doubt(binding.name));
            // It may also have declared a macro that uses these names.
            self.macro_names.extend(handed);
        }
    }

    fn possible_jumps(&mut self, may_leave_loops: bool, handed: &BTreeSet<String>) {
        let (innermost, function) = (self.find_target(None), self.function_target());
        for index in function.unwrap_or(0)..self.targets.len() {
            let (kind, label) = (self.targets[index].kind, self.targets[index].label.as_ref());
            let is_named = label.is_some_and(|label| {
                handed.contains(&label.text) || self.macro_names.contains(&label.text)
            });
            if kind == TargetKind::Function
                || is_named
                || (may_leave_loops && Some(index) == innermost)
            {
                for is_break in
                    [true, false].into_iter().take(if kind == TargetKind::Loop { 2 } else { 1 })
                {
                    let before = self.state.clone();
                    let value = is_break.then(|| self.unknown(self.memory.basics.inert, None));
                    self.jump(Some(index), value);
                    self.state = before;
                }
            }
        }
    }

    /// `None`, with nothing evaluated, if the input has not the standard macro's form.
    fn standard_macro(&mut self, name: &str, it: &Macro, span: Span) -> Option<Value> {
        let lists = |list| super::methods::lists(list, name);
        if lists(INERT) {
            return Some(self.opaque(it, cause(span, "is a value that is not followed")));
        }
        if name == "matches" {
            let parsed = self.kept(it, || it.parse_body_with(scrutinee_and_pattern).ok())?;
            let spot = self.spot(&parsed.0);
            return Some(self.truth(|this, fails| this.refutable(&parsed.1, spot, fails)));
        }
        (is_standard(name) || lists(LOGGING)).then_some(())?;
        let tokens = &it.tokens;
        let parse = || {
            if name == "vec" {
                syn::parse2(quote::quote!([#tokens])).ok().map(|array| vec![array])
            } else {
                it.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated)
                    .ok()
                    .map(Vec::from_iter)
            }
        };
        let arguments = self.kept(it, parse)?;
        let is_text = |rest: &[Expr]| rest.first().is_none_or(is_template);
        match (name.strip_prefix("debug_assert").map_or(name, |_| &name[6..]), arguments.as_slice())
        {
            (_, rest) if lists(PRINTING) && is_text(rest) => {
                self.format(rest);
                let ty = match name {
                    "format" => self.string_type(),
                    "format_args" => self.memory.basics.inert,
                    _ => return Some(self.unit()),
                };
                return Some(self.unknown(ty, cause(span, "has a length that is not known")));
            }
            (_, rest) if lists(LOGGING) && is_text(rest) => {
                drop(self.maybe(|this| this.format(rest)))
            }
            (_, rest) if lists(PANICKING) && is_text(rest) => {
                self.format(rest);
                self.panic();
            }
            ("write" | "writeln", [writer, rest @ ..]) if is_text(rest) => {
                let writer = self.spot(writer);
                self.format(rest);
                self.clobber(&writer, cause(span, "may change it"));
                self.unknown_code(None);
                return Some(self.opaque(it, None));
            }
            (assertion @ ("assert" | "assert_eq" | "assert_ne"), all)
                if all.len() > usize::from(assertion != "assert") =>
            {
                if name == assertion {
                    self.assert(assertion, all)
                } else {
                    self.in_debug_builds(|this| this.assert(assertion, all))
                }
            }
            ("vec", [array]) => {
                let value = self.expr(array);
                let ty =
                    self.types().element(value.ty).map(|element| self.new_type(Type::Vec(element)));
                return Some(ty.map_or(value.clone(), |ty| value.typed(ty)));
            }
            ("dbg", [value]) => return Some(self.expr(value)),
            ("dbg", all) => {
                let tuple = self.values(all).map(|values| self.tuple_of(values));
                return Some(tuple.unwrap_or_else(|| self.opaque(it, None)));
            }
            ("try", [value]) => {
                let value = self.expr(value);
                return Some(self.unwrap_or_return(it, value));
            }
            ("addr_of" | "addr_of_mut", [place]) => return Some(self.raw_address(place)),
            _ => return None,
        }
        Some(self.unit())
    }

    /// Formatting takes its arguments by shared reference.
    fn format(&mut self, arguments: &[Expr]) {
        for argument in arguments.iter().skip(1) {
            let value =
                self.peek(if let Expr::Assign(named) = argument { &named.right } else { argument });
            self.escape(&value, None);
        }
    }

    fn assert(&mut self, name: &str, arguments: &[Expr]) {
        let (names, depth, mut fails) = (self.scope.len(), self.state.store.len(), Vec::new());
        if name == "assert" {
            self.condition(&arguments[0], &mut fails);
        } else {
            let (left, right) = (self.peek(&arguments[0]), self.peek(&arguments[1]));
            let op = if name == "assert_eq" {
                BinOp::Eq(Default::default())
            } else {
                BinOp::Ne(Default::default())
            };
            self.compare(&op, &left, &right, &mut fails);
        }
        self.scope.truncate(names);
        let holds = std::mem::take(&mut self.state);
        self.merge_failures(fails, &holds, depth);
        self.format(&arguments[if name == "assert" { 1 } else { 2 }..]);
        self.panic();
        self.state = holds;
    }
}
