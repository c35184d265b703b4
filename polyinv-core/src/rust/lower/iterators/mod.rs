//! What a `for` loop runs through.

mod adaptors;
mod sources;

use super::Lowerer;
use super::store::{State, Value};
use super::symbols::cause;
use crate::algebra::Polynomial;
use crate::rust::graph::{Check, Meaning};
use crate::rust::tokens::bare;
use crate::rust::types::TypeId;
use syn::Expr;

#[derive(Clone)]
pub(super) struct Counter {
    /// Its first value; once the loop is open, its value at the head.
    pub value: Polynomial,
    pub step: Polynomial,
    /// The first value that it does not reach, in the direction of its step.
    limit: Option<Polynomial>,
    is_falling: bool,
    pub ty: TypeId,
}

pub(super) enum Item {
    Counter(Counter),
    Pair(Box<[Item; 2]>),
    /// The elements of this sequence, in order.
    Element(Value, TypeId),
    /// Slices of this length.
    Slice(Polynomial, TypeId),
    Unknown(TypeId),
}

pub(super) struct Iteration {
    pub item: Item,
    /// How many items there are.
    count: Option<Polynomial>,
    /// Whether it ends exactly when its counter reaches its limit.
    ends_at_limit: bool,
    pub is_finite: bool,
    /// Whether the caller chooses where it ends.
    is_supplied: bool,
    /// Whether each item comes from code that we do not see.
    calls: bool,
}

impl Item {
    pub fn counters(&mut self) -> Vec<&mut Counter> {
        match self {
            Self::Counter(counter) => vec![counter],
            Self::Pair(pair) => pair.iter_mut().flat_map(Self::counters).collect(),
            _ => Vec::new(),
        }
    }

    /// The same kind of item, with nothing known of its value.
    fn blur(&mut self, keeps_counters: bool) {
        match self {
            Self::Counter(Counter { ty, .. }) if !keeps_counters => *self = Self::Unknown(*ty),
            Self::Element(_, ty) => *self = Self::Unknown(*ty),
            Self::Pair(pair) => pair.iter_mut().for_each(|item| item.blur(keeps_counters)),
            _ => {}
        }
    }
}

impl Iteration {
    fn of(item: Item) -> Self {
        Self {
            item,
            count: None,
            ends_at_limit: false,
            is_finite: false,
            is_supplied: false,
            calls: false,
        }
    }
}

impl Lowerer<'_, '_> {
    pub fn iteration(&mut self, expr: &Expr) -> Iteration {
        let known = self.nested(|this| match bare(expr) {
            Expr::Range(range) => Some(this.range(expr, range)),
            Expr::MethodCall(it) => {
                this.source(bare(expr), it).or_else(|| this.adapted(bare(expr), it))
            }
            _ => None,
        });
        known.flatten().unwrap_or_else(|| {
            let value = self.expr(expr);
            self.items_of(expr, value)
        })
    }

    /// Uses up an iterator, and returns the number of its items if that is known.
    pub fn count_items(&mut self, expr: &Expr) -> Option<Polynomial> {
        let count = self.drained(expr).unwrap_or_else(|| self.iteration(expr).count);
        self.unknown_code(None);
        count
    }

    /// Notes how far a counter has come from its first value.
    pub fn note_progress(&mut self, counter: &Counter, first: &Polynomial) {
        self.note_nonnegative(if counter.is_falling {
            first - &counter.value
        } else {
            &counter.value - first
        });
    }

    /// Takes the next item, after `done` of them; `ends` gets the paths on which there is none.
    pub fn next_item(
        &mut self,
        iteration: &mut Iteration,
        done: &Polynomial,
        ends: &mut Vec<State>,
    ) -> Value {
        let room = |it: &&mut Counter| {
            it.limit.as_ref().map(|limit| {
                if it.is_falling { &it.value - limit } else { limit - &it.value }.offset(-1)
            })
        };
        if iteration.calls {
            self.unknown_code(None);
            self.check(Check::Doubt);
        }
        let margins: Vec<_> = iteration.item.counters().iter().filter_map(room).collect();
        match (margins.as_slice(), &iteration.count) {
            ([margin], _) if iteration.ends_at_limit => self.test_margin(margin, ends),
            ([], _) if iteration.ends_at_limit => {}
            (_, Some(count)) => self.test_margin(&(count - done).offset(-1), ends),
            _ => {
                self.unknown_code(None);
                let more = self.fresh(
                    self.memory.basics.bool,
                    if iteration.is_supplied { Meaning::Supplied } else { Meaning::Unknown },
                    None,
                );
                self.test_value(&more, ends);
            }
        }
        margins
            .into_iter()
            .filter(|_| !iteration.ends_at_limit)
            .for_each(|margin| self.note_nonnegative(margin));
        self.item(&iteration.item, done)
    }

    fn item(&mut self, item: &Item, done: &Polynomial) -> Value {
        let lost = self
            .loops
            .last()
            .and_then(|open| cause(open.keyword, "takes items that are not followed"));
        match item {
            Item::Counter(counter) => {
                self.without_overflow(counter.value.clone(), counter.ty, true)
            }
            Item::Pair(pair) => {
                let parts = pair.iter().map(|item| self.item(item, done)).collect();
                self.tuple_of(parts)
            }
            Item::Element(sequence, ty) => self.element(sequence, done.clone(), *ty, lost),
            Item::Slice(length, ty) => self.sequence(*ty, length.clone()),
            Item::Unknown(ty) => self.unknown(*ty, lost),
        }
    }
}
