//! Operations that can panic: what they demand, and that the path goes on only where that holds.

use super::Numbers;
use crate::algebra::Polynomial;
use crate::model::{Guard, Relation};
use crate::rust::graph::{Check, Condition, Step};
use crate::rust::ir::PanicKind;
use crate::rust::obligations::{Demand, Obligation};
use proc_macro2::Span;

impl Numbers {
    /// Notes a demand, and leaves the path as it is.
    pub fn demand(&mut self, kind: PanicKind, demand: Demand, span: Span) {
        let (span, point) = (self.call.unwrap_or(span), self.path.point());
        self.obligations.all.push(Obligation { kind, span, point, demand, since: None });
    }

    /// Goes on where the condition holds, and demands nothing.
    pub fn pass(&mut self, kind: PanicKind, condition: Condition, span: Span) {
        if !self.path.is_dead {
            let check = Check { kind, span: self.call.unwrap_or(span), condition };
            self.step(Step::Check(self.path.trail, check));
        }
    }

    /// The program panics unless the condition holds.
    pub fn check(&mut self, kind: PanicKind, condition: Condition, span: Span) {
        let demand = match &condition {
            Condition::Holds(guard) if guard.truth() == Some(true) => {
                return self.demand(kind, Demand::Met, span);
            }
            Condition::Holds(guard) => Demand::Holds(guard.clone()),
            Condition::Fits(value, ty) => Demand::Fits(value.clone(), *ty),
            Condition::Never => Demand::Unreached,
            Condition::Unknown => Demand::Unknown,
        };
        self.demand(kind, demand, span);
        self.pass(kind, condition, span);
    }

    /// The program panics unless `margin` is at least zero.
    pub fn require(&mut self, kind: PanicKind, margin: Polynomial, span: Span) {
        self.check(kind, Condition::Holds(Guard::new(margin.clone(), Relation::NonNegative)), span);
        self.note_nonnegative(margin);
    }

    /// The operator or call at `span` makes no other demands than those that are noted.
    pub fn understand(&mut self, span: Span) {
        self.obligations.understood.extend(self.call.is_none().then_some(span));
    }

    pub fn allocate(&mut self, items: Polynomial) {
        self.obligations.allocations.extend(self.path.point().map(|point| (point, items)));
    }
}
