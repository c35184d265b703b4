//! Assumes what is proved of other code, on entering the function and after calls.

use super::Executor;
use super::numbers::cause;
use super::store::State;
use super::values::{Data, Value};
use crate::algebra::Polynomial;
use crate::budget::Budget;
use crate::model::{Formula, Relation};
use crate::rust::contract::{Root, weakened};
use crate::rust::graph::{Doubt, Meaning, Operation, Rounding};
use crate::rust::ir::{Part, Projection, Promise, Promised};
use crate::rust::observations::Occasion;
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

/// The work of putting values into one formula.
const FORMULA_UNITS: u64 = 2_000;

impl<'p> Executor<'p> {
    /// The number at the end of a path.
    pub fn number_at(&mut self, root: &Value<'p>, path: &[Part]) -> (Polynomial, TypeId) {
        let mut value = self.through(root.clone());
        for part in path {
            let part = Part { ty: self.ty(part.ty), ..part.clone() };
            let inner = self.project(&value, &part);
            value = self.through(inner);
        }
        (self.number(&value), value.ty)
    }

    /// Fills in the values of the terms whose roots are given.
    fn read_terms(
        &mut self,
        promise: &Promise,
        values: &mut [Option<Polynomial>],
        given: &dyn Fn(Root) -> Option<Value<'p>>,
    ) {
        for (term, value) in promise.terms.iter().zip(values) {
            if let Some((root, path)) = term.as_ref().and_then(|it| Some((given(it.0)?, &it.1))) {
                *value = Some(self.number_at(&root, path).0);
            }
        }
    }

    fn read_arguments(
        &mut self,
        promise: &Promise,
        arguments: &[Value<'p>],
    ) -> Vec<Option<Polynomial>> {
        let mut values = vec![None; promise.terms.len()];
        self.read_terms(promise, &mut values, &|root| match root {
            Root::Before(at) => arguments.get(at).cloned(),
            _ => None,
        });
        values
    }

    fn rely_on(&mut self, promise: &Promise, values: &[Option<Polynomial>], span: Span) {
        let images = Vec::from_iter(values.iter().map(|it| it.clone().unwrap_or_default()));
        for formula in &promise.formulas {
            let known = weakened(formula, &|it| values[it].is_some());
            let own = known.and_then(|it| it.compose(&images, &Budget::new(FORMULA_UNITS)).ok());
            own.iter().for_each(|it| self.assume(it, span));
        }
    }

    /// Goes on only where the formula holds.
    fn assume(&mut self, formula: &Formula, span: Span) {
        match formula {
            Formula::Compare(guard) => {
                let (value, is_strict) = (&guard.polynomial, guard.relation == Relation::Positive);
                let relation = if is_strict { Relation::NonNegative } else { guard.relation };
                self.numbers.assume(value.offset(-i64::from(is_strict)), relation);
            }
            Formula::Congruent { value, modulus }
                if modulus.degree() == 0 && !modulus.is_zero() =>
            {
                let (value, modulus, ty) = (value.clone(), modulus.clone(), TypeId::UNBOUNDED);
                let [_, rest] = self.numbers.division(value, modulus, Rounding::Euclid, ty, span);
                self.numbers.assume(Polynomial::variable(rest), Relation::Zero);
            }
            Formula::All(parts) => parts.iter().for_each(|it| self.assume(it, span)),
            Formula::Any(cases) if !cases.is_empty() => {
                let (before, depth) = (self.state(), self.store.len());
                let case = |it| -> State<'p> {
                    // The cases are no two sides of one test, and must not look so.
                    self.numbers.birth();
                    self.assume(it, span);
                    self.switch(before.clone())
                };
                let states = cases.iter().map(case).collect();
                self.merge(states, depth);
            }
            _ => {}
        }
    }

    pub fn rely_on_premises(&mut self, arguments: &[Value<'p>]) {
        for premise in &self.program.premises {
            let values = self.read_arguments(premise, arguments);
            self.rely_on(premise, &values, self.frame.body.code.span);
            let symbols = values.iter().flatten().flat_map(Polynomial::variables);
            self.numbers.obligations.premised.extend(symbols);
        }
    }

    /// What tells these arguments from all that differ from them, if they are plain enough.
    fn identities(&mut self, arguments: &[Value<'p>]) -> Option<Vec<Polynomial>> {
        let mut all = Vec::new();
        for value in arguments {
            let (plain, core) = (value.plain()?, self.types().core(value.ty));
            if core.is_integer() || matches!(core, Type::Bool | Type::Char) {
                all.push(value.as_number()?.clone());
                continue;
            }
            // Floats that are equal as reals may have been rounded apart.
            let is_whole = !self.types().is_numeric(value.ty)
                && !matches!(self.types().get(value.ty), Type::Unique(_))
                && plain.parts.keys().all(|it| *it == Projection::Length);
            all.push(Polynomial::variable(value.base().filter(|_| is_whole)?));
            if self.types().has_length(value.ty) {
                all.push(self.length(value));
            }
        }
        Some(all)
    }

    /// Forgets what the callee may change, and gives the arguments of which that is anything.
    fn change(&mut self, it: &Promised, arguments: &[Value<'p>], span: Span) -> Vec<Value<'p>> {
        let mut others = Vec::new();
        for (value, paths) in arguments.iter().zip(&it.changes) {
            let (Data::Borrow(place), Some(paths)) = (&value.data, paths) else {
                others.push(value.clone());
                continue;
            };
            if self.held(place).is_none_or(|it| it.has_loans()) {
                others.push(value.clone());
                continue;
            }
            for path in paths {
                let typed = |place: super::Place, part: &Part| {
                    place.join(Part { ty: self.ty(part.ty), ..part.clone() })
                };
                let changed = path.iter().fold(place.clone(), typed);
                self.lend(&changed, cause(span, "may change it"));
            }
        }
        others
    }

    pub fn call_promised(
        &mut self,
        it: &'p Promised,
        arguments: &[Value<'p>],
        ty: TypeId,
        span: Span,
    ) -> Value<'p> {
        if let Some(terms) = &it.watched {
            self.observe(Occasion::Call, terms, arguments);
        }
        let mut values =
            Vec::from_iter(it.ensures.iter().map(|it| self.read_arguments(it, arguments)));
        let is_number = self.types().is_integer(ty) || *self.types().get(ty) == Type::Bool;
        let pure = it.identity.filter(|_| is_number);
        let pure = pure.and_then(|identity| Some((identity, self.identities(arguments)?)));
        let (others, call) = (self.change(it, arguments, span), self.numbers.call.unwrap_or(span));
        let had_effects = self.numbers.obligations.has_unknown_effects;
        self.numbers.doubt(if it.is_finite { Doubt::Finite(call) } else { Doubt::Code(call) });
        self.numbers.obligations.has_unknown_effects = had_effects || it.identity.is_none();
        let result = match pure {
            Some((identity, operands)) => {
                let meaning = Meaning::Computed(Operation::Call(identity), operands.clone());
                let lost = cause(span, "is a call");
                Value::number(self.numbers.derived(meaning, &operands, ty, lost), ty)
            }
            None => self.hand_over(&others, ty, span),
        };
        for (promise, values) in it.ensures.iter().zip(&mut values) {
            self.read_terms(promise, values, &|root| match root {
                Root::Before(_) => None,
                // Any other `&mut` has only the value from before.
                Root::After(at) => {
                    arguments.get(at).filter(|it| matches!(it.data, Data::Borrow(_))).cloned()
                }
                Root::Result => Some(result.clone()),
            });
            self.rely_on(promise, values, span);
            let flags = values.iter().flatten().filter_map(Polynomial::as_variable);
            let flags =
                Vec::from_iter(flags.filter(|&it| self.numbers.symbols[it].ty == TypeId::BOOL));
            self.numbers.obligations.premised.extend(flags);
        }
        result
    }
}
