//! Formulas that should hold: those that the user states, and the assertions that `--fix` wrote.

use super::places::{member_name, read};
use super::scope::{Binding, Bound};
use super::{Walker, expressions::focus};
use crate::algebra::ParseError;
use crate::algebra::parse::Parser;
use crate::model::Formula;
use crate::rust::attribute::Stated;
use crate::rust::gather::literal_index;
use crate::rust::ir::{
    Claim, ClaimOrigin, Expr, Kind, Moment, Place, Projection, Role, Statement, StepKind, Term,
};
use crate::rust::tokens::{self, address, bare};
use crate::rust::types::{TypeId, Width};
use crate::rust::{syntax, written};
use quote::ToTokens;
use std::ops::Range;
use syn::{Stmt, UnOp};

/// Splits off a final `(mod 2^32)`.
fn split_modulus(text: &str) -> (&str, Option<Width>) {
    let Some((equation, rest)) = text.rsplit_once('(') else { return (text, None) };
    let rest: String = rest.split_whitespace().collect();
    let width = Width::ALL.into_iter().find(|width| rest == format!("mod2^{width})"));
    width.map_or((text, None), |width| (equation, Some(width)))
}

impl<'s> Walker<'s, '_> {
    /// `outer` is the number of names that were in scope before the loop's header.
    pub fn stated_claims(&mut self, node: &'s syn::Expr, outer: usize) -> Vec<Claim> {
        let stated = self.input.stated.get(&address(node)).map_or(&[][..], Vec::as_slice);
        let claim = |(index, it): (usize, &'s Stated)| Claim {
            origin: ClaimOrigin::Stated(index),
            text: it.text.trim().to_owned(),
            statement: self.stated_formula(it, outer),
        };
        stated.iter().enumerate().map(claim).collect()
    }

    fn stated_formula(
        &mut self,
        stated: &'s Stated,
        outer: usize,
    ) -> Result<Statement, ParseError> {
        let (text, mut modulus) = split_modulus(&stated.text);
        let mut parser = Parser::new(text);
        let mut formula = Formula::read(&mut parser)?;
        // Anything else that ends so has a congruence as its last part.
        if modulus.take_if(|_| formula.as_equation().is_none()).is_some() {
            parser = Parser::new(&stated.text);
            formula = Formula::read(&mut parser)?;
        }
        let mut terms: Vec<_> = parser
            .names
            .into_iter()
            .map(|(name, range)| self.stated_term(stated, name, range, outer))
            .collect();
        // The parser takes one spelling for one name, which hygiene may not.
        for term in &mut terms {
            let words: Vec<_> = stated
                .tokens
                .iter()
                .filter(|it| it.0.start < term.range.end && it.0.end > term.range.start)
                .collect();
            let text = |it: &(Range<usize>, _)| &stated.text[it.0.clone()];
            let is_split = |word: &&(Range<usize>, _)| {
                self.now.scope.latest(text(word)).is_some()
                    && stated.tokens.iter().any(|it| {
                        text(it) == text(word) && self.hygiene(it.1) != self.hygiene(word.1)
                    })
            };
            if words.iter().any(is_split) {
                (term.value, term.is_as_reported) = (None, false);
            }
        }
        Ok(Statement { formula, terms, modulus, steps: Vec::new() })
    }

    fn stated_term(
        &mut self,
        stated: &'s Stated,
        name: String,
        range: Range<usize>,
        outer: usize,
    ) -> Term {
        let inside = |prefix: &str| name.strip_prefix(prefix)?.strip_suffix(')');
        let (moment, text, names) = match (inside("old("), inside("entry(")) {
            (Some(text), _) => (Moment::Old, text, self.now.scope.parameters),
            (_, Some(text)) => (Moment::Entry, text, outer),
            _ => (Moment::Now, name.trim_matches('`'), self.now.scope.bindings.len()),
        };
        let code = self
            .kept(&stated.text.as_bytes()[range.start], || syntax::parse::<syn::Expr>(text).ok());
        // The variable is the first word after `old(` or `entry(`; a string has one hygiene for all.
        let mut tokens =
            stated.tokens.iter().filter(|it| it.0.end > range.start && it.0.start < range.end);
        let is_word = |it: &&(Range<usize>, _)| {
            stated.text[it.0.clone()].starts_with(|c: char| c.is_alphabetic() || c == '_')
        };
        let root = tokens
            .clone()
            .filter(is_word)
            .nth(usize::from(moment != Moment::Now))
            .or(tokens.next());
        let later = self.now.scope.bindings.split_off(names);
        self.now.scope.forced_hygiene = Some(root.map_or(0, |it| self.hygiene(it.1)));
        let value = code.and_then(|code| self.term_value(code));
        let words = code.map(|it| tokens::idents(it.to_token_stream())).unwrap_or_default();
        let is_as_reported =
            words.iter().all(|it| self.lookup(it) == self.now.scope.latest(&tokens::spelling(it)));
        self.now.scope.forced_hygiene = None;
        self.now.scope.bindings.extend(later);
        Term { name, range, moment, value, is_as_reported }
    }

    /// A place that can be read without running anything, or code that names no variable.
    fn term_value(&mut self, code: &'s syn::Expr) -> Option<Expr> {
        let was_lost = self.now.is_lost;
        let value = self.in_region(code, |this| {
            if tokens::idents(code.to_token_stream()).iter().any(|it| this.lookup(it).is_some()) {
                return Some(read(this.locate(code)?, focus(code)));
            }
            let around = std::mem::take(&mut this.now.targets);
            let value = this.expr(code, None);
            this.now.targets = around;
            Some(value)
        });
        value.filter(|_| !std::mem::replace(&mut self.now.is_lost, was_lost))
    }

    /// The same, if reading it cannot panic either.
    pub fn safe_value(&mut self, code: &'s syn::Expr) -> Option<Expr> {
        let value = self.term_value(code)?;
        let Kind::Use(place) = &value.kind else { return Some(value) };
        let mut whole = self.variable(place.local).ty;
        for step in &place.steps {
            if let StepKind::Part(Projection::Index(at)) = step.kind {
                (self.typing.types().fixed_length(whole)? > at).then_some(())?;
            }
            whole = step.ty;
        }
        Some(value)
    }

    fn locate(&mut self, code: &'s syn::Expr) -> Option<Place> {
        let span = focus(code);
        let place = match bare(code) {
            syn::Expr::Path(it) => match self.lookup(it.path.get_ident()?)? {
                Bound::To(local) | Bound::Snapshot(local, _) => self.variable(local),
                Bound::Doubtful(_) => return None,
            },
            syn::Expr::Field(it) => {
                let base = self.locate(&it.base)?;
                self.field(code, base, &member_name(&it.member), span)
            }
            syn::Expr::Index(it) => {
                let base = self.locate(&it.expr)?;
                let base = self.innermost(base, span);
                let element = self.head(base.ty).element()?;
                base.part(Projection::Index(literal_index(&it.index)?), element, span)
            }
            syn::Expr::MethodCall(it) if it.method == "len" && it.args.is_empty() => {
                let base = self.locate(&it.receiver)?;
                self.is_length(base.ty, self.now.site.module).then_some(())?;
                self.innermost(base, span).part(Projection::Length, TypeId::USIZE, span)
            }
            syn::Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => {
                let base = self.locate(&it.expr)?;
                let target = self.head(base.ty).target()?;
                base.step(StepKind::Deref, target, span)
            }
            _ => return None,
        };
        place
            .steps
            .iter()
            .all(|it| matches!(it.kind, StepKind::Deref | StepKind::Part(_)))
            .then_some(place)
    }

    /// An assertion or snapshot of ours. It is read where it stands, and changes nothing.
    pub fn own_statement(&mut self, statement: &'s Stmt) -> Option<Expr> {
        if let Stmt::Local(syn::Local { pat: syn::Pat::Ident(it), init: Some(init), .. }) =
            statement
        {
            written::is_snapshot(statement).then_some(())?;
            let value =
                self.safe_value(&init.expr).filter(|it| self.typing.types().is_integer(it.ty))?;
            let (name, local) = (self.name(&it.ident), self.local(Role::Snapshot, value.ty, false));
            let hidden = self.now.scope.lookup(&name).and_then(Bound::variable);
            self.now.scope.bindings.push(Binding { name, meaning: Bound::Snapshot(local, hidden) });
            return Some(Expr::new(
                Kind::Snapshot(local, Box::new(value)),
                TypeId::UNIT,
                it.ident.span(),
            ));
        }
        let call = tokens::statement_macro(statement)?;
        let (text, span) =
            (written::written_message(statement)?, call.path.segments.last()?.ident.span());
        let condition = self.macro_arguments(call).and_then(<[_]>::first);
        let statement = condition.and_then(|it| self.written_condition(it, split_modulus(&text).1));
        let is_readable = statement.is_some();
        let statement = statement.ok_or_else(|| Claim::unreadable(&text));
        let claim = Expr::new(
            Kind::Assertion(Box::new(Claim {
                origin: ClaimOrigin::Written(span),
                text,
                statement,
            })),
            TypeId::UNIT,
            span,
        );
        // Otherwise it may run the user's code, as any other statement does.
        if is_readable && self.standard_name(call).is_some() {
            return Some(claim);
        }
        let code = self.optionally(call, |this| this.invoke(call, false, None));
        Some(super::control::sequence(vec![claim], code))
    }
}
