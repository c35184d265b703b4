//! Iterators that are made of others.

use super::{Cap, Counter, Item, Iteration};
use crate::algebra::{Field, Polynomial, Rational};
use crate::rust::execute::Executor;
use crate::rust::execute::numbers::{cause, in_ring, small};
use crate::rust::execute::values::Value;
use crate::rust::ir::{Operator, PanicKind};
use crate::rust::standard::Adaptor;
use crate::rust::types::TypeId;
use proc_macro2::Span;

impl Iteration<'_> {
    /// Moves each counter on by `skipped` steps, and multiplies its step by `stride`.
    fn restride(&mut self, skipped: &Polynomial, stride: &Polynomial) {
        let times = |a: &Polynomial, b: &Polynomial| in_ring(Operator::Mul, a.clone(), b.clone());
        let moved = self.item.counters().into_iter().all(|counter| {
            let next = times(&counter.step, skipped).zip(times(&counter.step, stride));
            next.map(|(offset, step)| {
                (counter.value, counter.step) = (&counter.value + &offset, step)
            })
            .is_some()
        });
        self.item.blur(moved);
        self.ends_at_limit &= moved;
    }
}

/// How many of `count` items are left by `step_by`, if that is a polynomial.
fn strides(count: &Polynomial, stride: &Polynomial) -> Option<Polynomial> {
    let stride = small(stride).filter(|&stride| stride > 1)?;
    let spare = count.constant_term().to_i64()?;
    let rounded_up = count.offset(spare.checked_neg()?.rem_euclid(stride));
    Some(rounded_up.scaled(&Rational::from(stride).inverse()))
        .filter(|it| it.content().is_integer())
}

impl<'p> Executor<'p> {
    /// `ty` is the type of the result.
    pub fn adapt(
        &mut self,
        adaptor: Adaptor,
        arguments: &[Value<'p>],
        ty: TypeId,
        span: Span,
    ) -> Option<Iteration<'p>> {
        let (receiver, argument) = (arguments.first()?, arguments.get(1));
        let mut it = Iteration { drains: None, ..self.iteration(receiver.clone(), span) };
        let was_open = it.item.is_open();
        match adaptor {
            Adaptor::Enumerate => {
                let index = Counter {
                    value: Polynomial::zero(),
                    step: Polynomial::integer(1),
                    limit: None,
                    is_falling: false,
                    is_open: false,
                };
                it.item = Item::Pair(Box::new([Item::Counter(index), it.item]));
            }
            Adaptor::Rev => self.reverse(&mut it),
            Adaptor::Copied => {
                let is_plain =
                    self.types().get(ty).parts().iter().all(|&item| self.types().is_plain(item));
                if !(is_plain && matches!(it.item, Item::Element(_))) {
                    it.item = Item::Unknown;
                }
                it.calls |= !is_plain;
            }
            Adaptor::Zip => {
                let mut other = self.iteration(argument?.clone(), span);
                let counts = [it.forget_count(), other.forget_count()];
                let count = counts[0].clone().filter(|_| counts[0] == counts[1]);
                it = Iteration {
                    caps: [it.caps, other.caps].concat(),
                    is_finite: it.is_finite || other.is_finite,
                    calls: it.calls || other.calls,
                    is_foreign: it.is_foreign || other.is_foreign,
                    ..Iteration::finite(Item::Pair(Box::new([it.item, other.item])), count)
                };
            }
            Adaptor::StepBy | Adaptor::Skip | Adaptor::Take => {
                let amount = self.number(argument?);
                self.thin_out(&mut it, adaptor, amount, span);
            }
            Adaptor::Map | Adaptor::Filter | Adaptor::TakeWhile | Adaptor::Fewer => {
                self.escape(argument?, cause(span, "lends it to code that is not visible"));
                (it.ends_at_limit, it.calls) = (false, true);
                if adaptor != Adaptor::Map {
                    it.forget_count();
                }
                match adaptor {
                    Adaptor::Filter => it.item.blur(false),
                    Adaptor::TakeWhile => {}
                    _ => it.item = Item::Unknown,
                }
            }
        }
        // Without its counter, it is not known when an open range overflows.
        it.calls |= was_open && !it.item.is_open();
        Some(it)
    }

    fn thin_out(&mut self, it: &mut Iteration, adaptor: Adaptor, amount: Polynomial, span: Span) {
        let count = it.forget_count();
        let rest = count
            .as_ref()
            .map(|count| count - &amount)
            .filter(|rest| self.numbers.is_nonnegative(rest));
        match adaptor {
            Adaptor::StepBy => {
                self.numbers.require(PanicKind::Assert, amount.offset(-1), span);
                it.restride(&Polynomial::zero(), &amount);
                let wider = |cap: Cap| {
                    Some(Cap { stride: in_ring(Operator::Mul, cap.stride, amount.clone())?, ..cap })
                };
                it.caps = std::mem::take(&mut it.caps).into_iter().filter_map(wider).collect();
                it.count = count.and_then(|count| strides(&count, &amount));
                it.ends_at_limit &= it.count.is_none();
            }
            Adaptor::Skip => {
                it.restride(&amount, &Polynomial::integer(1));
                let lower = |cap: Cap| {
                    Some(Cap {
                        limit: cap.limit
                            - in_ring(Operator::Mul, cap.stride.clone(), amount.clone())?,
                        ..cap
                    })
                };
                it.caps = std::mem::take(&mut it.caps).into_iter().filter_map(lower).collect();
                it.count = rest;
            }
            _ => {
                it.caps.push(Cap::at(amount.clone()));
                (it.count, it.ends_at_limit, it.is_finite) = (rest.map(|_| amount), false, true);
            }
        }
    }

    fn reverse(&mut self, iteration: &mut Iteration) {
        match (&mut iteration.item, iteration.count.clone()) {
            (Item::Counter(it @ Counter { limit: Some(_), .. }), _)
                if iteration.ends_at_limit
                    && it.step.degree() == 0
                    && it.step.as_constant().is_some_and(|step| step.abs() == 1.into()) =>
            {
                let last =
                    it.limit.replace(&it.value - &it.step).unwrap_or_default() - it.step.clone();
                (it.value, it.step, it.is_falling) = (last, -&it.step, !it.is_falling);
            }
            (_, Some(count)) => {
                iteration.restride(&count.offset(-1), &Polynomial::integer(-1));
                iteration
                    .item
                    .counters()
                    .into_iter()
                    .for_each(|it| (it.limit, it.is_falling) = (None, !it.is_falling));
                iteration.ends_at_limit = false;
            }
            _ => {
                // The last item is not known, but the steps back from it are.
                for it in iteration.item.counters() {
                    (it.value, it.step) =
                        (self.numbers.unknown(TypeId::UNBOUNDED, None), -&it.step);
                    (it.limit, it.is_falling) = (None, !it.is_falling);
                }
                iteration.item.blur(!iteration.is_foreign);
                iteration.ends_at_limit = false;
            }
        }
    }
}
