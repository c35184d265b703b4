//! Equations that should hold: those that the user states, and the assertions that `--fix` wrote.

use super::Lowerer;
use super::arithmetic::{Operator, power};
use super::places::field;
use super::store::{Data, Place, Slot, Value};
use super::views::Head;
use super::{Binding, Bound};
use crate::algebra::parse::Parser;
use crate::algebra::{ParseError, Polynomial};
use crate::rust::gather::literal_index;
use crate::rust::graph::{Claim, ClaimOrigin, Equation, Meaning, Projection, View};
use crate::rust::tokens::{self, address, bare, spelling};
use crate::rust::types::{Int, TypeId, Width};
use crate::rust::written::{wrapping_function, written_message};
use quote::ToTokens;
use syn::punctuated::Punctuated;
use syn::{BinOp, Expr, Pat, Stmt, Token, UnOp};

fn wrapping(method: &str, a: Polynomial, b: Polynomial) -> Option<Polynomial> {
    match method {
        "wrapping_add" => Operator::Add.apply(a, b),
        "wrapping_sub" => Operator::Sub.apply(a, b),
        "wrapping_mul" => Operator::Mul.apply(a, b),
        "wrapping_pow" => power(&a, &b),
        _ => None,
    }
}

/// Splits off a final `(mod 2^32)`.
fn split_modulus(text: &str) -> (&str, Option<Width>) {
    let Some((equation, rest)) = text.rsplit_once('(') else { return (text, None) };
    let rest: String = rest.split_whitespace().collect();
    Width::ALL
        .into_iter()
        .find(|width| rest == format!("mod2^{width})"))
        .map_or((text, None), |width| (equation, Some(width)))
}

fn compact(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c == '`', "")
}

impl Lowerer<'_, '_> {
    pub fn claims(
        &mut self,
        expr: &Expr,
        head: &Head,
        views: &[View],
        written: Vec<Claim>,
    ) -> Vec<Claim> {
        let at = if matches!(expr, Expr::ForLoop(_)) { &head.body } else { &head.state };
        let stated = self.input.stated.get(&address(expr)).map_or(&[][..], Vec::as_slice);
        let decide = |(index, it): (usize, &crate::rust::attribute::Stated)| Claim {
            origin: ClaimOrigin::Stated(index),
            text: it.text.trim().to_owned(),
            point: (!at.is_dead).then_some(at.trail),
            equation: self.stated_equation(&it.text, head, views),
        };
        stated.iter().enumerate().map(decide).chain(written).collect()
    }

    fn stated_equation(
        &mut self,
        text: &str,
        head: &Head,
        views: &[View],
    ) -> Result<Equation, ParseError> {
        let (equation, modulus) = split_modulus(text);
        let mut parser = Parser::new(equation);
        let left = parser.sum()?;
        parser.expect("==")?;
        let difference = left - parser.sum()?;
        parser.finish()?;
        let mut terms = Vec::new();
        for (name, range) in parser.names {
            let view = views
                .iter()
                .find(|view| compact(&view.name) == compact(&name))
                .map(|view| (Polynomial::variable(view.symbol), view.ty));
            let (value, ty) = view
                .or_else(|| self.named_value(&name, &text.as_bytes()[range.start], head))
                .ok_or_else(|| {
                    let known: Vec<_> = views
                        .iter()
                        .take(12)
                        .map(|view| format!("`{}`", view.name.trim_matches('`')))
                        .collect();
                    let known = if known.is_empty() {
                        "it has none".to_owned()
                    } else {
                        format!("it has {}", known.join(", "))
                    };
                    ParseError {
                        message: format!(
                            "`{}` is not a number that is known at this loop; {known}",
                            name.trim_matches('`')
                        ),
                        range,
                    }
                })?;
            terms.push((name, value, ty));
        }
        Ok(Equation { difference, terms, modulus })
    }

    /// A name that no view has. `origin` is a node to keep its syntax with.
    fn named_value(
        &mut self,
        name: &str,
        origin: &u8,
        head: &Head,
    ) -> Option<(Polynomial, TypeId)> {
        let inside = |prefix: &str| name.strip_prefix(prefix)?.strip_suffix(')');
        if name == "iterations()" {
            return Some((
                Polynomial::variable(head.counters.first()?.symbol),
                self.memory.basics.unbounded,
            ));
        }
        let text = inside("old(").or(inside("entry(")).unwrap_or(name.trim_matches('`'));
        let expr = self.kept(origin, || crate::rust::syntax::parse::<Expr>(text).ok())?;
        let (scope, store) = match (inside("old("), inside("entry(")) {
            (Some(_), _) => self.parameters.clone(),
            (_, Some(_)) => (self.scope.clone(), head.arriving.store.clone()),
            _ if head.counters.is_empty() => (self.scope.clone(), head.state.store.clone()),
            _ => ([&self.scope[..], &head.bound].concat(), head.body.store.clone()),
        };
        self.look_at(&expr, &scope, &store)
    }

    /// The number at a place, or a constant's, with no effect on the path.
    fn look_at(
        &mut self,
        expr: &Expr,
        scope: &[Binding],
        store: &[Slot],
    ) -> Option<(Polynomial, TypeId)> {
        let is_local = |path: &syn::Path| {
            path.get_ident().is_some_and(|ident| {
                scope.iter().any(|binding| binding.name.text == spelling(ident))
            })
        };
        let value = match bare(expr) {
            Expr::Path(it) if !is_local(&it.path) => {
                let (state, text) = (self.state.clone(), tokens::tidy_text(it.to_token_stream()));
                let named = self
                    .named_constants
                    .iter()
                    .find(|known| known.text == text)
                    .map(|known| Value::symbol(known.symbol, known.ty));
                let value = named.unwrap_or_else(|| self.item_value(&it.path, it.qself.as_ref()));
                self.state = state;
                Some(value).filter(|value| {
                    value.as_number().is_some_and(|it| {
                        it.variables().iter().all(|&symbol| self.symbols[symbol].site == 0)
                    })
                })?
            }
            _ if !tokens::idents(expr.to_token_stream())
                .into_iter()
                .any(|word| is_local(&word.into())) =>
            {
                let value = self.aside(self.frame.clone(), |this| this.expr(expr))?;
                Value::number(self.fixed_number(&value)?, value.ty)
            }
            _ => {
                let (place, _) = self.locate(expr, scope, store)?;
                self.find(store, &place)?
            }
        };
        Some((value.as_number().filter(|_| self.types().is_numeric(value.ty))?.clone(), value.ty))
    }

    fn locate(&mut self, expr: &Expr, scope: &[Binding], store: &[Slot]) -> Option<(Place, Value)> {
        let place = match bare(expr) {
            Expr::Path(it) => {
                let name = spelling(it.path.get_ident()?);
                let Bound::To(variable) =
                    scope.iter().rfind(|binding| binding.name.text == name)?.meaning
                else {
                    return None;
                };
                Place::whole(variable)
            }
            Expr::Field(it) => self.locate(&it.base, scope, store)?.0.join(field(&it.member)),
            Expr::Index(it) => self
                .locate(&it.expr, scope, store)?
                .0
                .join(Projection::Index(literal_index(&it.index)?)),
            Expr::MethodCall(it) if it.method == "len" => {
                let (place, value) = self.locate(&it.receiver, scope, store)?;
                self.types().has_length(value.ty).then(|| place.join(Projection::Length))?
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Deref(_)) => {
                self.locate(&it.expr, scope, store)?.0
            }
            _ => return None,
        };
        match self.find_exposed(store, &place)? {
            Value { data: Data::Borrow(target), .. } => {
                Some((target.clone(), self.find_exposed(store, &target)?))
            }
            value => Some((place, value)),
        }
    }

    /// An assertion or snapshot of ours. It is read where it stands, and changes nothing.
    pub fn own_statement(&mut self, statement: &Stmt) {
        let (mut unnoticed, first_new) = (std::mem::take(&mut self.unnoticed), self.symbols.len());
        self.read_own_statement(statement);
        unnoticed.extend(first_new..self.symbols.len());
        self.unnoticed = unnoticed;
    }

    /// What a loop's assertions name is among that loop's variables, so that its facts can prove them.
    pub fn notice_asserted(&mut self, assertions: &[Claim]) {
        let terms = assertions.iter().flat_map(|it| &it.equation).flat_map(|it| &it.terms);
        for mut symbol in terms.flat_map(|term| term.1.variables()) {
            while let Meaning::Part(whole, _) = self.symbols[symbol].meaning {
                self.unnoticed.remove(&symbol);
                symbol = whole;
            }
        }
    }

    fn read_own_statement(&mut self, statement: &Stmt) {
        let mut equation =
            Equation { difference: Polynomial::zero(), terms: Vec::new(), modulus: None };
        let mac = match statement {
            Stmt::Local(syn::Local { pat: Pat::Ident(name), init: Some(init), .. }) => {
                let value = self
                    .term(&init.expr, &mut equation)
                    .and_then(|it| Some(equation.terms.swap_remove(it.as_variable()?)));
                let name = name.ident.to_string();
                return drop(match value {
                    Some((_, number, ty)) => self.snapshots.insert(name, (number, ty)),
                    None => self.snapshots.remove(&name),
                });
            }
            Stmt::Macro(syn::StmtMacro { mac, .. })
            | Stmt::Expr(Expr::Macro(syn::ExprMacro { mac, .. }), _) => mac,
            _ => return,
        };
        let text = written_message(statement).unwrap_or_default();
        equation.modulus = split_modulus(&text).1;
        let arguments = self.kept(mac, || {
            mac.parse_body_with(Punctuated::<Expr, Token![,]>::parse_terminated).ok()
        });
        let difference = arguments.and_then(|arguments| match bare(arguments.first()?) {
            Expr::Binary(it) if matches!(it.op, BinOp::Eq(_)) => {
                Some(self.term(&it.left, &mut equation)? - self.term(&it.right, &mut equation)?)
            }
            _ => None,
        });
        let unreadable = || ParseError {
            message: "it names something that is no longer a known integer here".to_owned(),
            range: 0..text.len(),
        };
        let equation =
            difference.map(|difference| Equation { difference, ..equation }).ok_or_else(unreadable);
        let claim = Claim {
            origin: ClaimOrigin::Written(mac.path.segments[0].ident.span()),
            text,
            point: (!self.state.is_dead).then_some(self.state.trail),
            equation,
        };
        if let Some(open) = self.loops.last_mut().filter(|_| self.frame.inline_depth == 0) {
            open.assertions.push(claim);
        }
    }

    /// One side of a written assertion, as a polynomial in the equation's terms.
    fn term(&mut self, expr: &Expr, equation: &mut Equation) -> Option<Polynomial> {
        match bare(expr) {
            Expr::Lit(syn::ExprLit { lit: syn::Lit::Int(it), .. }) => {
                return Some(Polynomial::constant(
                    it.base10_digits().parse::<num_bigint::BigInt>().ok()?.into(),
                ));
            }
            Expr::Unary(it) if matches!(it.op, UnOp::Neg(_)) => {
                return Some(-self.term(&it.expr, equation)?);
            }
            Expr::Cast(it) => {
                let width = Int::named(&it.ty.to_token_stream().to_string())?.width;
                return (width >= equation.modulus.unwrap_or(Width::W128))
                    .then(|| self.term(&it.expr, equation))?;
            }
            Expr::Binary(it) => {
                return Operator::plain(&it.op)?
                    .apply(self.term(&it.left, equation)?, self.term(&it.right, equation)?);
            }
            Expr::MethodCall(it) if it.method != "len" => {
                return wrapping(
                    &it.method.to_string(),
                    self.term(&it.receiver, equation)?,
                    self.term(it.args.first()?, equation)?,
                );
            }
            Expr::Call(it) => {
                return wrapping(
                    &wrapping_function(it)?,
                    self.term(it.args.first()?, equation)?,
                    self.term(it.args.get(1)?, equation)?,
                );
            }
            _ => {}
        }
        let name = tokens::tidy_text(expr.to_token_stream());
        if equation.terms.iter().all(|term| term.0 != name) {
            let saved = self.snapshots.get(&name).cloned();
            let (value, ty) = saved
                .or_else(|| self.look_at(expr, &self.scope.clone(), &self.state.store.clone()))
                .filter(|it| self.types().is_integer(it.1))?;
            equation.terms.push((name.clone(), value, ty));
        }
        equation.terms.iter().position(|term| term.0 == name).map(Polynomial::variable)
    }
}
