//! Counts and positions, which the number of an iterator's items or a sequence's length limits.

use super::Call;
use crate::algebra::Polynomial;
use crate::rust::execute::Executor;
use crate::rust::execute::iterators::Iteration;
use crate::rust::execute::numbers::cause;
use crate::rust::execute::values::Value;
use crate::rust::ir::Projection;
use crate::rust::standard::Search;
use crate::rust::types::{Type, TypeId};
use proc_macro2::Span;

impl<'p> Executor<'p> {
    pub(super) fn search(&mut self, search: Search, call: Call<'_, 'p>) -> Option<Value<'p>> {
        let Call { arguments, ty, span, .. } = call;
        let receiver = arguments.first()?;
        let own = self.types().get(receiver.ty).target().unwrap_or(receiver.ty);
        let is_sequence = self.types().has_length(own);
        (is_sequence || matches!(self.types().get(own), Type::Library(..))).then_some(())?;
        let value = self.through(receiver.clone());
        let items = match is_sequence {
            true => Iteration::of_length(self.length(&value)),
            false => self.iteration(Value { ty: own, ..value }, span),
        };
        (!items.is_foreign).then_some(())?;
        self.hand_over(arguments, TypeId::UNIT, span);
        let found = |this: &mut Self| {
            let at = match search {
                Search::Match => this.gap(&items, span),
                _ => this.position_in(&items, span),
            };
            this.tagged(ty, Polynomial::integer(1), Value::number(at, TypeId::USIZE))
        };
        let missed = |this: &mut Self| match search {
            Search::PositionOrGap => {
                let at = Value::number(this.gap(&items, span), TypeId::USIZE);
                Self::failure(ty).with(Projection::Error, at)
            }
            _ => Self::failure(ty),
        };
        Some(match search {
            Search::Count => Value::number(self.count(&items, span), ty),
            Search::Gap => Value::number(self.gap(&items, span), ty),
            _ => self.either(ty, Self::test_unknown, found, missed),
        })
    }

    fn count(&mut self, items: &Iteration<'p>, span: Span) -> Polynomial {
        let Some(distance) = items.distance().filter(|_| items.count.is_none()) else {
            return items.count.clone().unwrap_or_else(|| self.gap(items, span));
        };
        let number = |it: &Polynomial| Value::number(it.clone(), TypeId::USIZE);
        let value = self.either(
            TypeId::USIZE,
            |this, fails| this.test_margin(&distance, fails),
            |_| number(&distance),
            |_| number(&Polynomial::zero()),
        );
        self.number(&value)
    }

    /// The number of items before some item.
    fn position_in(&mut self, items: &Iteration<'p>, span: Span) -> Polynomial {
        let at = self.numbers.unknown(TypeId::USIZE, cause(span, "is a call"));
        items.margins(&at).into_iter().for_each(|it| self.numbers.state_nonnegative(it));
        at
    }

    /// Any number of items, from none to all.
    fn gap(&mut self, items: &Iteration<'p>, span: Span) -> Polynomial {
        let holds_of_none = |it: &Polynomial| self.numbers.is_nonnegative(it);
        if items.margins(&Polynomial::integer(-1)).iter().all(holds_of_none) {
            let taken = self.numbers.unknown(TypeId::USIZE, cause(span, "is a call"));
            let margins = items.margins(&taken.offset(-1));
            margins.into_iter().for_each(|it| self.numbers.state_nonnegative(it));
            return taken;
        }
        let some =
            |this: &mut Self| Value::number(this.position_in(items, span).offset(1), TypeId::USIZE);
        let value =
            self.either(TypeId::USIZE, Self::test_unknown, some, |_| Value::empty(TypeId::USIZE));
        self.number(&value)
    }
}
