//! `swap`, `replace` and `take` on a `&mut`, as with two buffers. A reference to a reference is not
//! followed, so these become assignments.

use super::Walker;
use super::control::sequence;
use super::places::{bind, read};
use crate::rust::ir::{Expr, Kind, Mutability, Place, Step, StepKind};
use crate::rust::standard::Effect;
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

/// The place that an argument borrows, if finding it runs no code.
fn borrowed(argument: &Expr) -> Option<&Place> {
    let Kind::Borrow(place, Mutability::Unique) = &argument.kind else { return None };
    match (place.setup.as_slice(), place.steps.as_slice()) {
        (
            [Expr { kind: Kind::Let(local, Some(inner)), .. }],
            [Step { kind: StepKind::Deref, .. }],
        ) if *local == place.local => borrowed(inner),
        ([], steps) => {
            let is_plain = |it: &Step| matches!(it.kind, StepKind::Deref | StepKind::Part(_));
            steps.iter().all(is_plain).then_some(place)
        }
        _ => None,
    }
}

impl Walker<'_, '_> {
    pub fn exchange(&mut self, effect: Effect, arguments: &[Expr], span: Span) -> Option<Expr> {
        let ([first, second], Effect::Swap | Effect::Replace) = (arguments, effect) else {
            return None;
        };
        let types = self.typing.types();
        let target = borrowed(first).filter(|it| matches!(types.get(it.ty), Type::Unique(_)))?;
        let other = if let Effect::Swap = effect { Some(borrowed(second)?) } else { None };
        let incoming = other.map_or_else(|| second.clone(), |it| read(it.clone(), span));
        let (new, old) = (self.temporary(target.ty), self.temporary(target.ty));
        let assign = |place: &Place, local| {
            let value = Box::new(read(self.variable(local), span));
            Expr::new(Kind::Assign(place.clone(), value), TypeId::UNIT, span)
        };
        let steps =
            vec![bind(new, incoming), bind(old, read(target.clone(), span)), assign(target, new)];
        let last = other.map_or_else(|| read(self.variable(old), span), |it| assign(it, old));
        Some(sequence(steps, last))
    }
}
