//! The methods of `Iterator`.

use super::{Counter, Item, Iteration};
use crate::algebra::{Field, Polynomial, Rational};
use crate::rust::lower::Lowerer;
use crate::rust::lower::arithmetic::{Operator, small};
use crate::rust::lower::store::Value;
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::Type;
use syn::{Expr, ExprMethodCall};

impl Iteration {
    /// Moves each counter on by `skipped` steps, and multiplies its step by `stride`.
    fn restride(&mut self, skipped: &Polynomial, stride: &Polynomial) {
        let times = |a: &Polynomial, b: &Polynomial| Operator::Mul.apply(a.clone(), b.clone());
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

impl Lowerer<'_, '_> {
    /// `None`, with nothing evaluated, for a method that we do not know.
    pub(super) fn adapted(&mut self, expr: &Expr, it: &ExprMethodCall) -> Option<Iteration> {
        let name = spelling(&it.method);
        let arity = match name.as_str() {
            "enumerate" | "rev" | "copied" | "cloned" => 0,
            "zip" | "step_by" | "skip" | "take" | "map" | "filter" | "take_while"
            | "skip_while" => 1,
            _ => return None,
        };
        (it.args.len() == arity && self.is_adaptor(&name, &it.receiver)).then_some(())?;
        let mut inner = self.iteration(&it.receiver);
        let (zero, one) = (Polynomial::zero(), Polynomial::integer(1));
        match name.as_str() {
            "enumerate" => {
                let index = Counter {
                    value: zero,
                    step: one,
                    limit: None,
                    is_falling: false,
                    ty: self.memory.basics.usize,
                };
                inner.item = Item::Pair(Box::new([Item::Counter(index), inner.item]));
            }
            "rev" => self.reverse(&mut inner),
            "copied" | "cloned" => match &mut inner.item {
                Item::Element(_, ty) | Item::Unknown(ty) => match *self.kind(*ty) {
                    Type::Shared(target) if self.types().is_copy(target) => *ty = target,
                    _ => inner.item = Item::Unknown(self.type_at(expr, 11, Type::Unknown)),
                },
                _ => inner.item = Item::Unknown(self.type_at(expr, 11, Type::Unknown)),
            },
            "map" | "filter" | "take_while" | "skip_while" => {
                self.discard(&it.args[0]);
                (inner.ends_at_limit, inner.calls) = (false, true);
                if name == "map" {
                    inner.item = Item::Unknown(self.type_at(expr, 11, Type::Unknown));
                } else {
                    inner.count = None;
                }
                if matches!(name.as_str(), "filter" | "skip_while") {
                    inner.item.blur(false);
                }
            }
            "zip" => {
                let other = self.iteration(&it.args[0]);
                let count = inner.count.filter(|count| other.count.as_ref() == Some(count));
                inner = Iteration {
                    count,
                    is_finite: inner.is_finite || other.is_finite,
                    calls: inner.calls || other.calls,
                    ..Iteration::of(Item::Pair(Box::new([inner.item, other.item])))
                };
            }
            _ => {
                let amount = self.index_value(&it.args[0]);
                let count = inner.count.take();
                let rest = count
                    .as_ref()
                    .map(|count| count - &amount)
                    .filter(|rest| self.is_nonnegative(rest));
                match name.as_str() {
                    "step_by" => {
                        self.require(amount.offset(-1));
                        inner.restride(&zero, &amount);
                        inner.count = count.and_then(|count| strides(&count, &amount));
                        inner.ends_at_limit &= inner.count.is_none();
                    }
                    "skip" => {
                        inner.restride(&amount, &one);
                        inner.count = rest;
                    }
                    _ => {
                        (inner.count, inner.ends_at_limit, inner.is_finite) =
                            (rest.map(|_| amount), false, true)
                    }
                }
            }
        }
        Some(inner)
    }

    /// Whether the method is `Iterator`'s. On a bare place, the name may be any type's own.
    fn is_adaptor(&mut self, name: &str, receiver: &Expr) -> bool {
        let resolver = self.input.resolver;
        !resolver.is_trait_method(name)
            && resolver.associated(name).is_empty()
            && (name == "enumerate"
                || matches!(bare(receiver), Expr::Range(_) | Expr::MethodCall(_))
                || matches!(self.local_type(receiver), Some(Type::Range(_))))
    }

    /// `None`, with nothing evaluated, unless the call is an iterator's `collect`.
    pub fn collected(&mut self, expr: &Expr, it: &ExprMethodCall) -> Option<Value> {
        (it.method == "collect" && it.args.is_empty() && self.is_adaptor("collect", &it.receiver))
            .then_some(())?;
        let count = self.count_items(&it.receiver);
        let named = it.turbofish.as_ref().and_then(|list| self.only_argument(list));
        let ty = named.unwrap_or_else(|| self.type_at(expr, 4, Type::Unknown));
        Some(self.of_items(expr, ty, count))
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
                    let last = self.unknown(self.memory.basics.unbounded, None);
                    (it.value, it.step) = (self.number(&last), -&it.step);
                    (it.limit, it.is_falling) = (None, !it.is_falling);
                }
                iteration.item.blur(true);
                iteration.ends_at_limit = false;
            }
        }
    }
}
