//! The values of the names in claims.

use super::Executor;
use super::loops::Head;
use super::store::Slot;
use super::values::{Data, Place, Value};
use crate::algebra::{ParseError, Polynomial};
use crate::rust::graph::{Claim, Condition, Meaning, Statement, StepId, View};
use crate::rust::ir::{self, Expr, Kind, LocalId, Moment, PanicKind, Part, StepKind, Term};
use crate::rust::types::TypeId;
use proc_macro2::Span;

/// A written assertion, with the values that its names have where it stands.
pub(super) struct Asserted<'p> {
    claim: &'p ir::Claim,
    point: Option<StepId>,
    values: Vec<Option<(Polynomial, TypeId)>>,
}

fn compact(name: &str) -> String {
    name.replace(|c: char| c.is_whitespace() || c == '`', "")
}

/// The place as it is written, wherever its references lead.
fn spelled(code: &ir::Place) -> Place {
    code.steps.iter().fold(Place::whole(code.local), |place, step| match &step.kind {
        StepKind::Part(projection) => {
            place.join(Part { projection: projection.clone(), ty: step.ty })
        }
        _ => place,
    })
}

fn unknown_name(term: &Term, views: &[View]) -> ParseError {
    let known: Vec<_> =
        views.iter().take(12).map(|view| format!("`{}`", view.name.trim_matches('`'))).collect();
    let detail = match known.as_slice() {
        _ if !term.is_as_reported => {
            "its name comes from another macro expansion than the variable's".to_owned()
        }
        [] => "it has none".to_owned(),
        _ => format!("it has {}", known.join(", ")),
    };
    let message = format!(
        "`{}` is not a number that is known at this loop; {detail}",
        term.name.trim_matches('`')
    );
    ParseError { message, range: term.range.clone() }
}

impl<'p> Executor<'p> {
    pub fn claims(
        &mut self,
        head: &Head<'p>,
        views: &[View],
        written: Vec<Asserted<'p>>,
    ) -> Vec<Claim> {
        let mut claims = Vec::new();
        for claim in &head.source.claims {
            let statement = self.valued(claim, |this, _, term| {
                this.stated_value(term, head, views).ok_or_else(|| unknown_name(term, views))
            });
            claims.push(Claim {
                origin: claim.origin,
                text: claim.text.clone(),
                point: head.point(),
                statement,
            });
        }
        for Asserted { claim, point, values } in written {
            let statement = self.valued(claim, |this, at, term| {
                let value =
                    values[at].clone().or_else(|| this.constant_elsewhere(term.value.as_ref()?));
                value
                    .filter(|it| this.types().is_integer(it.1))
                    .ok_or_else(|| ir::Claim::unreadable(&claim.text))
            });
            claims.push(Claim { origin: claim.origin, text: claim.text.clone(), point, statement });
        }
        claims
    }

    fn valued(
        &mut self,
        claim: &'p ir::Claim,
        mut value: impl FnMut(&mut Self, usize, &'p Term) -> Result<(Polynomial, TypeId), ParseError>,
    ) -> Result<Statement, ParseError> {
        let it = claim.statement.as_ref().map_err(Clone::clone)?;
        let terms = it.terms.iter().enumerate().map(|(at, term)| {
            value(self, at, term).map(|(number, ty)| (term.name.clone(), number, ty))
        });
        let terms = terms.collect::<Result<Vec<_>, _>>()?;
        let has_order = it.formula.conjuncts().iter().any(|it| it.as_equation().is_none());
        if let Some(at) =
            terms.iter().position(|term| has_order && !self.types().is_integer(term.2))
        {
            let message = format!(
                "`{}` is not known to be an integer, so only equations can be stated of it",
                terms[at].0
            );
            return Err(ParseError { message, range: it.terms[at].range.clone() });
        }
        Ok(Statement {
            terms,
            formula: it.formula.clone(),
            modulus: it.modulus,
            steps: it.steps.clone(),
        })
    }

    fn stated_value(
        &mut self,
        term: &'p Term,
        head: &Head<'p>,
        views: &[View],
    ) -> Option<(Polynomial, TypeId)> {
        let is_inner = matches!(&term.value, Some(Expr { kind: Kind::Constant(it), .. }) if it.extent != ir::Extent::Function);
        if let Some(view) = views.iter().find(|view| {
            term.is_as_reported && !is_inner && compact(&view.name) == compact(&term.name)
        }) {
            return Some((Polynomial::variable(view.symbol), view.ty));
        }
        if term.name == "iterations()" {
            return Some((Polynomial::variable(head.counters.first()?.symbol), TypeId::UNBOUNDED));
        }
        let store = match term.moment {
            Moment::Old => self.parameters.clone(),
            Moment::Entry => head.arriving.store.clone(),
            Moment::Now if head.counters.is_empty() => head.state.store.clone(),
            Moment::Now => head.body.store.clone(),
        };
        let value = term.value.as_ref()?;
        if let Kind::Use(code) = &value.kind
            && term.moment != Moment::Old
            && self.may_move_on(&spelled(code), head)
        {
            return None;
        }
        self.look_at(value, &store).or_else(|| self.constant_elsewhere(value))
    }

    /// The number at a place, or a constant's, with no effect on the path.
    fn look_at(&mut self, expr: &'p Expr, store: &[Slot<'p>]) -> Option<(Polynomial, TypeId)> {
        let value = match &expr.kind {
            Kind::Use(place) if place.setup.is_empty() => self.locate(place, store)?,
            _ => {
                let value = self.aside(self.frame.clone(), expr)?;
                (self.numbers.newest_site(value.as_number()?).unwrap_or(0) == 0).then_some(value)?
            }
        };
        Some((value.as_number().filter(|_| self.types().is_numeric(value.ty))?.clone(), value.ty))
    }

    fn locate(&mut self, code: &ir::Place, store: &[Slot<'p>]) -> Option<Value<'p>> {
        let mut place = Place::whole(code.local);
        for step in code.steps.iter().map(Some).chain([None]) {
            while let Data::Borrow(target) = self.find_exposed(store, &place)?.data {
                place = target;
            }
            if let Some(ir::Step { kind: StepKind::Part(projection), ty, .. }) = step {
                place = place.join(Part { projection: projection.clone(), ty: *ty });
            }
        }
        self.find(store, &place).map(|value| self.retype(value, code.ty))
    }

    /// Reads what an assertion or snapshot names, so that it adds nothing to a report.
    fn unnoticed<T>(&mut self, read: impl FnOnce(&mut Self) -> T) -> T {
        let (mut unnoticed, first_new) =
            (std::mem::take(&mut self.parts.unnoticed), self.numbers.symbols.len());
        let result = read(self);
        unnoticed.extend(first_new..self.numbers.symbols.len());
        self.parts.unnoticed = unnoticed;
        result
    }

    pub fn assertion(&mut self, claim: &'p ir::Claim, span: Span) {
        if self.loops.is_empty() || self.frame.inline_depth > 0 {
            // No one proves it here.
            return self.numbers.check(PanicKind::Assert, Condition::Unknown, span);
        }
        let (terms, store) = (claim.statement.iter().flat_map(|it| &it.terms), self.store.clone());
        let values = self.unnoticed(|this| {
            terms.map(|term| this.look_at(term.value.as_ref()?, &store)).collect()
        });
        let point = self.numbers.path.point();
        if let Some(open) = self.loops.last_mut() {
            open.assertions.push(Asserted { claim, point, values });
        }
    }

    pub fn snapshot(&mut self, local: LocalId, value: &'p Expr) {
        if self.frame.inline_depth == 0 {
            let store = self.store.clone();
            let saved = self.unnoticed(|this| this.look_at(value, &store));
            saved
                .into_iter()
                .for_each(|(number, ty)| self.declare(local, Value::number(number, ty)));
        }
    }

    /// What a loop's assertions name is among that loop's variables, so that its facts can prove them.
    pub fn notice_asserted(&mut self, assertions: &[Asserted]) {
        for mut symbol in
            assertions.iter().flat_map(|it| &it.values).flatten().flat_map(|it| it.0.variables())
        {
            while let Meaning::Part(whole, _) = self.numbers.symbols[symbol].meaning {
                self.parts.unnoticed.remove(&symbol);
                symbol = whole;
            }
        }
    }
}
