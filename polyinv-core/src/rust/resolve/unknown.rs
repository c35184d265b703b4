//! Macros and syntax that are not known. Such code may change whatever hygiene lets it reach, leave
//! the loop, and declare the names that it is handed.

use super::Walker;
use super::control::{TargetKind, never, when};
use super::macros::captured_words;
use super::operators::{Binary, classify};
use super::places::lend;
use crate::rust::gather::{ItemPath, Namespace, Resolved, invoked, makes_pointer};
use crate::rust::ir::{Callee, Choice, Expr, Kind, Mutability, Place, Reach, StepKind, Test};
use crate::rust::tokens::{self, spelling};
use crate::rust::types::{Type, TypeId};
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use std::collections::BTreeSet;

/// What unknown code might do besides assigning.
#[derive(Clone, Copy)]
pub(super) struct Powers {
    /// It stands where declarations can.
    is_statement: bool,
    declares: bool,
    jumps: bool,
    points: bool,
    is_unsafe: bool,
}

impl Powers {
    pub const ANYTHING: Self = Self { is_statement: true, declares: true, ..Self::SYNTAX };
    pub const SYNTAX: Self =
        Self { is_statement: false, declares: false, jumps: true, points: false, is_unsafe: false };
}

/// Whether an expression surely is no place, and cannot be assigned to as a pattern.
fn is_value(expr: &syn::Expr) -> bool {
    use syn::Expr::*;
    match tokens::bare(expr) {
        Binary(it) => !matches!(classify(&it.op), Some(self::Binary::Assigning(_))),
        Unary(it) => !matches!(it.op, syn::UnOp::Deref(_)),
        other => matches!(other, Cast(_) | MethodCall(_) | Reference(_) | Lit(_)),
    }
}

/// The words of some tokens, those that a format string may capture too.
fn words(input: TokenStream) -> (BTreeSet<String>, BTreeSet<String>) {
    let (mut words, mut captured) = (BTreeSet::new(), BTreeSet::new());
    tokens::walk(input, |token| match token {
        TokenTree::Ident(word) => drop(words.insert(spelling(word))),
        TokenTree::Literal(text) => {
            captured.extend(captured_words(&text.to_string()).map(str::to_owned))
        }
        _ => {}
    });
    (words, captured)
}

impl<'s> Walker<'s, '_> {
    /// The places from outside some code that it may change.
    pub fn written_places(&mut self, code: &Expr) -> Vec<Place> {
        let (mut places, mut own) = (Vec::new(), BTreeSet::new());
        let types = self.typing.types();
        code.walk(&mut |it| match &it.kind {
            Kind::Let(local, _) => drop(own.insert(*local)),
            Kind::Borrow(_, Mutability::Shared) => {}
            Kind::Use(place) if types.is_copy(place.ty) => {}
            _ => places.extend(it.place()),
        });
        let mut found = Vec::new();
        for place in places.into_iter().filter(|it| !own.contains(&it.local)) {
            self.typing.infer.whole(place.ty);
            let steps: Vec<_> = place
                .steps
                .iter()
                .take_while(|it| matches!(it.kind, StepKind::Deref | StepKind::Part(_)))
                .cloned()
                .collect();
            let ty = steps.last().map_or(self.now.scope.locals[place.local].ty, |it| it.ty);
            found.push(Place { setup: Vec::new(), local: place.local, steps, ty });
        }
        found
    }

    /// The crate's own rules that a call may run; `None` if it may be another crate's macro.
    fn own_name(&self, it: &syn::Macro) -> Option<String> {
        let (names, path) = (self.input.names, ItemPath::new(&it.path));
        let name = path.segments.last()?;
        // An import may rename another macro to this name.
        let is_plain = match names.resolve(&path, self.now.site.module, Namespace::Macro) {
            Resolved::Foreign(_) | Resolved::Standard(_) => false,
            _ => !names.is_renamed_to(name),
        };
        (is_plain && !names.macros(name).is_empty()).then(|| name.clone())
    }

    pub fn may_declare_items(&self, it: &syn::Macro) -> bool {
        let declares = |name: String| {
            let reach = self.input.names.reach(&name);
            reach.is_open
                || reach.rules.iter().any(|it| {
                    it.declares_handed || it.items.has_any_name || !it.items.names.is_empty()
                })
        };
        self.standard_name(it).is_none()
            && self.foreign_kind(it).is_none()
            && self.own_name(it).is_none_or(declares)
    }

    pub fn unknown_macro(
        &mut self,
        it: &'s syn::Macro,
        is_statement: bool,
        span: Span,
    ) -> Vec<Expr> {
        let Some(name) = self.own_name(it) else {
            if it.path.segments.last().is_some_and(|it| it.ident == "include") {
                let scope = &mut self.now.scope;
                scope.macro_names.extend(scope.bindings.iter().map(|it| it.name.text.to_string()));
            }
            return self.unknown_tokens(
                it.tokens.clone(),
                Powers { is_statement, ..Powers::ANYTHING },
                span,
            );
        };
        let reach = self.input.names.reach(&name);
        let any =
            |test: fn(&&crate::rust::gather::MacroEffects) -> bool| reach.rules.iter().any(test);
        let powers = Powers {
            is_statement,
            declares: reach.is_open || any(|it| it.declares),
            jumps: reach.is_open || any(|it| it.jumps),
            points: any(|it| it.points),
            is_unsafe: any(|it| it.is_unsafe),
        };
        // Items of its own could change what the expressions mean.
        let takes_values = !self.input.names.macros(&name).iter().any(|it| it.sees_syntax)
            && !any(|it| it.items.has_any_name || !it.items.names.is_empty());
        let is_plain = !tokens::idents(it.tokens.clone())
            .iter()
            .any(|it| it == "break" || it == "continue" || it == "let");
        let Some(arguments) =
            (takes_values && is_plain).then(|| self.macro_arguments(it)).flatten()
        else {
            return self.unknown_tokens(it.tokens.clone(), powers, span);
        };
        // It can only evaluate those that are no places, any number of times.
        let (values, places): (Vec<_>, Vec<_>) =
            arguments.iter().partition(|it| is_value(it) || self.is_function_call(it));
        let mut steps = Vec::new();
        for value in values {
            let code = self.in_region(value, |this| this.expr(value, Some(TypeId::OPAQUE)));
            let mut points = false;
            code.walk(&mut |it| {
                points |= matches!(
                    it.kind,
                    Kind::RawBorrow(_) | Kind::Convert(crate::rust::ir::Conversion::ToPointer, _)
                )
            });
            for place in self.written_places(&code) {
                self.lose(place, points || powers.points, span, &mut steps);
            }
        }
        let changed = words(places.iter().map(|it| it.to_token_stream()).collect()).0;
        steps.extend(self.effects(
            it.tokens.clone(),
            Some(changed),
            Powers { declares: false, ..powers },
            span,
        ));
        steps
    }

    /// A call of a constructor could be assigned to.
    fn is_function_call(&self, expr: &syn::Expr) -> bool {
        let syn::Expr::Call(it) = tokens::bare(expr) else { return false };
        let syn::Expr::Path(callee) = &*it.func else { return false };
        let resolved = self.input.names.resolve(
            &ItemPath::new(&callee.path),
            self.now.site.module,
            Namespace::Value,
        );
        !matches!(
            resolved,
            Resolved::Variant(..)
                | Resolved::Item(_, crate::rust::gather::Definition::Constructor(_))
        ) && callee
            .path
            .segments
            .last()
            .is_some_and(|it| spelling(&it.ident).starts_with(char::is_lowercase))
    }

    pub fn lose(&mut self, place: Place, may_point: bool, span: Span, steps: &mut Vec<Expr>) {
        if may_point {
            steps.push(Expr::new(Kind::RawBorrow(place.clone()), self.add(Type::Pointer), span));
        }
        steps.push(lend(place, Reach::Tokens, span));
    }

    pub fn unknown_tokens(&mut self, input: TokenStream, powers: Powers, span: Span) -> Vec<Expr> {
        self.effects(input, None, powers, span)
    }

    /// If `changed` is given, the other names in the input are only read or moved.
    fn effects(
        &mut self,
        input: TokenStream,
        changed: Option<BTreeSet<String>>,
        mut powers: Powers,
        span: Span,
    ) -> Vec<Expr> {
        let (handed, captured) = words(input.clone());
        let has_macro = !invoked(input.clone()).is_empty();
        powers.jumps |= has_macro || handed.contains("break") || handed.contains("continue");
        powers.declares |= handed.contains("let") || (has_macro && changed.is_none());
        powers.points |= makes_pointer(input.clone());
        let (mut steps, mut seen) = (Vec::new(), BTreeSet::new());
        for binding in self.now.scope.bindings.clone() {
            let (name, Some(local)) = (&*binding.name.text, binding.meaning.variable()) else {
                continue;
            };
            let may_change = self.now.scope.macro_names.contains(name)
                || changed.as_ref().unwrap_or(&handed).contains(name);
            if may_change && seen.insert(local) {
                self.lose(self.variable(local), powers.points, span, &mut steps);
            } else if !may_change && (handed.contains(name) || captured.contains(name)) {
                steps.push(lend(self.variable(local), Reach::Operand, span));
            }
        }
        let call = Expr::new(Kind::Call(Callee::Unknown, Vec::new()), TypeId::UNIT, span);
        let is_unsafe = powers.is_unsafe || handed.contains("unsafe");
        steps.push(if is_unsafe {
            Expr::new(Kind::Unsafe(Box::new(call)), TypeId::UNIT, span)
        } else {
            call
        });
        self.possible_jumps(powers.jumps, &handed, span, &mut steps);
        if powers.declares && powers.is_statement {
            for word in tokens::idents(input).iter().filter(|it| *it != "self") {
                let name = self.name(word);
                if self.now.scope.latest(&name.text).is_some() || !self.is_never_bound(&name.text) {
                    self.now.scope.doubt(name);
                }
            }
            // It may also have declared a macro that uses these names.
            self.now.scope.macro_names.extend(handed);
        }
        steps
    }

    /// A `let` cannot hide a constant or a constructor.
    fn is_never_bound(&self, name: &str) -> bool {
        use crate::rust::gather::Definition::{Constant, Constructor};
        let path = ItemPath::named(name);
        match self.input.names.resolve(&path, self.home(), Namespace::Value) {
            Resolved::Item(_, Constant(_) | Constructor(_)) | Resolved::Variant(..) => true,
            _ => matches!(name, "Self" | "Some" | "None" | "Ok" | "Err"),
        }
    }

    fn possible_jumps(
        &mut self,
        may_leave_loops: bool,
        handed: &BTreeSet<String>,
        span: Span,
        steps: &mut Vec<Expr>,
    ) {
        let targets = self.targets();
        let innermost = targets.iter().position(|it| it.kind == TargetKind::Loop);
        for (at, target) in targets.iter().enumerate() {
            let is_named = target.name.as_ref().is_some_and(|it| {
                handed.contains(&*it.text) || self.now.scope.macro_names.contains(&*it.text)
            });
            if target.kind == TargetKind::Function
                || is_named
                || (may_leave_loops && Some(at) == innermost)
            {
                let value = Box::new(Expr::new(Kind::Unknown(None), target.ty, span));
                let jumps = [
                    Some(Kind::Break(target.label, value)),
                    (target.kind == TargetKind::Loop).then_some(Kind::Continue(target.label)),
                ];
                steps.extend(
                    jumps
                        .into_iter()
                        .flatten()
                        .map(|jump| when(Test::Either(Choice::Unknown), never(jump, span))),
                );
            }
        }
    }
}
