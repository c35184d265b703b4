//! Iterators, as values that a `for` loop can run through.

mod adaptors;
mod sources;

use super::Executor;
use super::numbers::{cause, in_ring};
use super::store::State;
use super::values::{Place, Value};
use crate::algebra::Polynomial;
use crate::rust::graph::Condition;
use crate::rust::ir::{Operator, PanicKind, Part, Projection};
use crate::rust::types::{Type, TypeId};

#[derive(Clone)]
pub(super) struct Counter {
    /// Its first value; once the loop is open, its value at the head.
    pub value: Polynomial,
    pub step: Polynomial,
    /// The first value that it does not reach, in the direction of its step.
    limit: Option<Polynomial>,
    is_falling: bool,
    /// Whether it is that of `start..`, which makes the value after an item before it gives the item.
    is_open: bool,
}

#[derive(Clone)]
pub(super) enum Item<'p> {
    Counter(Counter),
    Pair(Box<[Self; 2]>),
    /// The elements of this sequence, in order.
    Element(Value<'p>),
    /// Slices of this length.
    Slice(Polynomial),
    /// Slices that are not empty, and no longer than this.
    Chunk(Polynomial),
    /// Positions in a text of this length.
    Position(Polynomial),
    Unknown,
}

#[derive(Clone)]
pub(super) struct Iteration<'p> {
    pub item: Item<'p>,
    /// How many items there are.
    pub count: Option<Polynomial>,
    /// Where the count is not known, what still limits it.
    caps: Vec<Cap>,
    /// Whether it ends exactly when its counter reaches its limit.
    ends_at_limit: bool,
    pub is_finite: bool,
    /// Whether taking an item runs code that we do not see.
    pub calls: bool,
    /// Whether some part of it is the user's own iterator, which may miscount what is left of it.
    pub is_foreign: bool,
    /// A list's length once this is dropped, if that is before this many writes have been passed.
    drains: Option<(Place, Polynomial, usize)>,
}

/// There is an item after `done` others only if `stride * done < limit`.
#[derive(Clone)]
struct Cap {
    limit: Polynomial,
    stride: Polynomial,
}

impl Cap {
    fn at(limit: Polynomial) -> Self {
        Self { limit, stride: Polynomial::integer(1) }
    }
}

impl Counter {
    /// How far it has come from its first value.
    pub fn progress(&self, first: &Polynomial) -> Polynomial {
        if self.is_falling { first - &self.value } else { &self.value - first }
    }

    /// What is at least zero while it has not reached its limit.
    fn room(&self) -> Option<Polynomial> {
        self.limit.as_ref().map(|limit| {
            if self.is_falling { &self.value - limit } else { limit - &self.value }.offset(-1)
        })
    }
}

impl Item<'_> {
    pub fn counters(&mut self) -> Vec<&mut Counter> {
        match self {
            Self::Counter(counter) => vec![counter],
            Self::Pair(pair) => pair.iter_mut().flat_map(Self::counters).collect(),
            _ => Vec::new(),
        }
    }

    /// Whether making it may overflow.
    pub fn is_open(&self) -> bool {
        match self {
            Self::Counter(counter) => counter.is_open,
            Self::Pair(pair) => pair.iter().any(Self::is_open),
            _ => false,
        }
    }

    /// The same kind of item, with nothing known of its value.
    fn blur(&mut self, keeps_counters: bool) {
        match self {
            Self::Counter(_) if !keeps_counters => *self = Self::Unknown,
            Self::Element(_) => *self = Self::Unknown,
            Self::Pair(pair) => pair.iter_mut().for_each(|item| item.blur(keeps_counters)),
            _ => {}
        }
    }
}

impl<'p> Iteration<'p> {
    fn finite(item: Item<'p>, count: Option<Polynomial>) -> Self {
        Self {
            item,
            count,
            caps: Vec::new(),
            ends_at_limit: false,
            is_finite: true,
            calls: false,
            is_foreign: false,
            drains: None,
        }
    }

    fn capped(item: Item<'p>, cap: Cap) -> Self {
        Self { caps: vec![cap], ..Self::finite(item, None) }
    }

    /// What was the count only limits it from now on.
    fn forget_count(&mut self) -> Option<Polynomial> {
        self.caps.extend(self.count.clone().map(Cap::at));
        self.count.take()
    }

    pub fn of_length(count: Polynomial) -> Self {
        Self::finite(Item::Unknown, Some(count))
    }

    /// How far a counter that goes by ones is from its limit, if it ends only there. That is the
    /// number of items unless it is negative.
    pub fn distance(&self) -> Option<Polynomial> {
        let Item::Counter(counter) = &self.item else { return None };
        let is_plain = counter.step.as_constant().is_some_and(|it| it.abs() == 1.into());
        Some(counter.room().filter(|_| is_plain && self.ends_at_limit)?.offset(1))
    }

    /// What is at least zero if there is an item after `done` others.
    pub fn margins(&self, done: &Polynomial) -> Vec<Polynomial> {
        let exact = self.count.clone().or_else(|| self.distance()).map(Cap::at);
        let margin = |Cap { limit, stride }: &Cap| {
            Some((limit - &in_ring(Operator::Mul, stride.clone(), done.clone())?).offset(-1))
        };
        exact
            .iter()
            .chain(self.caps.iter().filter(|_| self.count.is_none()))
            .filter_map(margin)
            .collect()
    }

    pub fn unknown() -> Self {
        Self {
            is_finite: false,
            calls: true,
            is_foreign: true,
            ..Self::finite(Item::Unknown, None)
        }
    }
}

impl<'p> Executor<'p> {
    /// The iterator is dropped here, so it has not been leaked.
    pub fn use_up(&mut self, iteration: &Iteration<'p>) {
        if let Some((place, length, _)) =
            iteration.drains.as_ref().filter(|it| it.2 == self.log.writes.len())
        {
            self.write(&place.join(Part::LENGTH), Value::number(length.clone(), TypeId::USIZE));
        }
    }

    /// Takes the next item, after `done` of them; `ends` gets the paths on which there is none.
    pub fn next_item(
        &mut self,
        iteration: &mut Iteration<'p>,
        done: &Polynomial,
        ty: TypeId,
        ends: &mut Vec<State<'p>>,
    ) -> Value<'p> {
        let span = self.loops.last().map_or_else(proc_macro2::Span::call_site, |open| open.keyword);
        if iteration.calls || !self.types().drops_quietly(ty) {
            self.unknown_call(&[], TypeId::UNIT, span);
        }
        let open = iteration.item.counters().into_iter().find(|it| it.is_open);
        if let Some(next) = open.map(|it| it.value.offset(1)) {
            let condition = match iteration.item {
                Item::Counter(_) if iteration.ends_at_limit && self.types().is_integer(ty) => {
                    Condition::Fits(next, ty)
                }
                _ => Condition::Unknown,
            };
            self.numbers.check(PanicKind::Overflow, condition, span);
        }
        let margins: Vec<_> = iteration.item.counters().iter().filter_map(|it| it.room()).collect();
        match (margins.as_slice(), &iteration.count) {
            ([margin], _) if iteration.ends_at_limit => self.test_margin(margin, ends),
            ([], _) if iteration.ends_at_limit => {}
            (_, Some(count)) => self.test_margin(&(count - done).offset(-1), ends),
            _ => self.test_unknown(ends),
        }
        margins
            .into_iter()
            .filter(|_| !iteration.ends_at_limit)
            .for_each(|margin| self.numbers.state_nonnegative(margin));
        for Cap { limit, stride } in iteration.caps.iter().filter(|_| iteration.count.is_none()) {
            let passed = in_ring(Operator::Mul, stride.clone(), done.clone());
            passed
                .into_iter()
                .for_each(|it| self.numbers.state_nonnegative((limit - &it).offset(-1)));
        }
        self.item(&iteration.item, done, ty, span)
    }

    fn item(
        &mut self,
        item: &Item<'p>,
        done: &Polynomial,
        ty: TypeId,
        span: proc_macro2::Span,
    ) -> Value<'p> {
        let lost = cause(span, "takes items that are not followed");
        match (item, self.types().get(ty).clone()) {
            (Item::Counter(counter), kind) if kind.is_integer() => {
                let value = counter.value.clone();
                Value::number(self.numbers.of_type(value, ty, true, span), ty)
            }
            (Item::Pair(pair), Type::Tuple(types)) if types.len() == 2 => {
                (0..2).fold(Value::empty(ty), |tuple, at| {
                    tuple
                        .with(Projection::numbered(at), self.item(&pair[at], done, types[at], span))
                })
            }
            (Item::Element(sequence), _) => self.element(sequence, done.clone(), ty, lost),
            (Item::Slice(length), _) => self.sequence(ty, length.clone()),
            (Item::Chunk(most), _) => {
                let length = self.numbers.unknown(TypeId::USIZE, lost);
                [length.offset(-1), most - &length]
                    .into_iter()
                    .for_each(|it| self.numbers.state_nonnegative(it));
                self.sequence(ty, length)
            }
            (Item::Position(length), kind) if kind.is_integer() => {
                let position = self.numbers.unknown(TypeId::USIZE, lost);
                self.numbers.state_nonnegative((length - &position).offset(-1));
                Value::number(position, ty)
            }
            _ => self.unknown(ty, lost),
        }
    }
}
