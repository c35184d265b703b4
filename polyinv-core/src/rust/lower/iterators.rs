//! What a `for` loop runs through.

use super::arithmetic::{Operator, small};
use super::expressions::focus;
use super::places::Spot;
use super::store::{State, Value};
use super::structs::range_ends;
use super::symbols::cause;
use super::{Bound, Lowerer};
use crate::algebra::{Field, Polynomial, Rational};
use crate::rust::graph::{Check, Meaning, Rounding};
use crate::rust::tokens::{bare, spelling};
use crate::rust::types::{Int, Type, TypeId};
use syn::{Expr, ExprMethodCall, ExprRange};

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
    pub fn iteration(&mut self, expr: &Expr) -> Iteration {
        let known = self.nested(|this| match bare(expr) {
            Expr::Range(range) => Some(this.range(expr, range)),
            Expr::MethodCall(it) => this.adapted(bare(expr), it),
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

    /// `None`, with nothing evaluated, unless the call is an iterator's `collect`.
    pub fn collected(&mut self, expr: &Expr, it: &ExprMethodCall) -> Option<Value> {
        (it.method == "collect" && it.args.is_empty() && self.is_adaptor("collect", &it.receiver))
            .then_some(())?;
        let count = self.count_items(&it.receiver);
        let named = it.turbofish.as_ref().and_then(|list| self.only_argument(list));
        let ty = named.unwrap_or_else(|| self.type_at(expr, 4, Type::Unknown));
        Some(match (self.kind(ty), count) {
            (Type::Vec(_) | Type::Deque(_), Some(count)) => self.sequence(ty, count),
            _ => self.unknown(ty, cause(focus(expr), "is a call")),
        })
    }

    fn items_of(&mut self, expr: &Expr, value: Value) -> Iteration {
        if matches!(self.kind(value.ty), Type::Range(end) if self.types().is_integer(*end)) {
            let [start, end] = range_ends().map(|end| self.project(&value, &end));
            let limit = self.number(&end);
            return self.counting(&start, Some(limit));
        }
        let sequence = self.through(value.clone());
        let lends_elements = matches!(self.kind(value.ty), Type::Unique(_))
            && self.types().peel(value.ty).1 == 1
            && self.types().element(value.ty).is_some();
        let lent = if lends_elements { self.slice_type(value.ty, true) } else { value.ty };
        self.escape(&value.clone().typed(lent), cause(focus(expr), "may change it"));
        let is_supplied = sequence
            .base()
            .is_some_and(|base| matches!(self.symbols[base].meaning, Meaning::Input(_)));
        let (element, layers) = (self.types().element(value.ty), self.types().peel(value.ty).1);
        let item = match (element.filter(|_| layers <= 1), self.kind(value.ty).clone()) {
            (Some(element), Type::Shared(_)) => {
                Item::Element(sequence.clone(), self.new_type(Type::Shared(element)))
            }
            (Some(element), Type::Unique(_)) => Item::Unknown(self.new_type(Type::Unique(element))),
            (Some(element), Type::Array(..) | Type::Vec(_) | Type::Deque(_)) => {
                Item::Element(sequence.clone(), element)
            }
            _ => {
                self.unknown_code(None);
                return Iteration {
                    is_supplied,
                    ..Iteration::of(Item::Unknown(self.type_at(expr, 11, Type::Unknown)))
                };
            }
        };
        let length = self.project(&sequence, &crate::rust::graph::Projection::Length);
        Iteration { count: Some(self.number(&length)), is_finite: true, ..Iteration::of(item) }
    }

    fn range(&mut self, expr: &Expr, range: &ExprRange) -> Iteration {
        let [start, end] =
            [&range.start, &range.end].map(|bound| bound.as_ref().map(|bound| self.expr(bound)));
        if let (Some(start), Some(end)) = (&start, &end) {
            self.memory.types.unify(start.ty, end.ty);
        }
        [&start, &end].into_iter().flatten().for_each(|bound| self.escape(bound, None));
        let Some(start) = start.filter(|start| self.types().is_integer(start.ty)) else {
            return Iteration::of(Item::Unknown(self.type_at(expr, 11, Type::Unknown)));
        };
        let is_closed = matches!(range.limits, syn::RangeLimits::Closed(_));
        let limit = end.map(|end| self.number(&end).offset(is_closed.into()));
        self.counting(&start, limit)
    }

    fn counting(&mut self, start: &Value, limit: Option<Polynomial>) -> Iteration {
        self.memory.types.require(start.ty, Type::SomeInt);
        let value = self.number(start);
        let count =
            limit.as_ref().map(|limit| limit - &value).filter(|count| self.is_nonnegative(count));
        let is_finite = limit.is_some();
        let counter =
            Counter { value, step: Polynomial::integer(1), limit, is_falling: false, ty: start.ty };
        Iteration { count, ends_at_limit: true, is_finite, ..Iteration::of(Item::Counter(counter)) }
    }

    /// `None`, with nothing evaluated, for a method that we do not know.
    fn adapted(&mut self, expr: &Expr, it: &ExprMethodCall) -> Option<Iteration> {
        let name = spelling(&it.method);
        let arity = match name.as_str() {
            "chars" | "bytes"
                if it.args.is_empty() && !self.input.resolver.is_trait_method(&name) =>
            {
                return Some(self.characters(expr, it));
            }
            "iter" | "iter_mut" => {
                return (it.args.is_empty() && !self.input.resolver.is_trait_method(&name))
                    .then(|| self.borrowed_items(expr, it));
            }
            "chunks" | "chunks_mut" | "chunks_exact" | "chunks_exact_mut" | "windows" => {
                return (it.args.len() == 1 && !self.input.resolver.is_trait_method(&name))
                    .then(|| self.pieces(expr, it));
            }
            "into_iter" if it.args.is_empty() && !self.input.resolver.is_trait_method(&name) => {
                // On other types it may borrow its receiver, as `for` does not.
                let is_same = matches!(bare(&it.receiver), Expr::Range(_))
                    || matches!(
                        self.local_type(&it.receiver),
                        Some(Type::Range(_) | Type::Vec(_) | Type::Shared(_))
                    );
                return is_same.then(|| self.iteration(&it.receiver));
            }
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

    /// The type of a variable, without evaluating anything.
    fn local_type(&mut self, expr: &Expr) -> Option<Type> {
        let Expr::Path(it) = bare(expr) else { return None };
        let Bound::To(variable) = self.lookup(it.path.get_ident()?)? else { return None };
        Some(self.kind(self.memory.variables[variable].ty).clone())
    }

    fn characters(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let receiver = self.spot(&it.receiver);
        if *self.types().core(receiver.ty) != Type::Str {
            return self.other_items(expr, it, &receiver);
        }
        let (text, is_bytes) = (self.innermost(receiver), it.method == "bytes");
        let length = self.length(&text);
        let ty = self.type_at(expr, 13, if is_bytes { Type::Int(Int::U8) } else { Type::Inert });
        Iteration {
            count: is_bytes.then_some(length),
            is_finite: true,
            ..Iteration::of(Item::Unknown(ty))
        }
    }

    /// The items of a method that turns out not to be the standard one.
    fn other_items(&mut self, expr: &Expr, it: &ExprMethodCall, receiver: &Spot) -> Iteration {
        let value = self.method_on(expr, it, receiver);
        self.items_of(expr, value)
    }

    /// `chunks`, `windows` and their kin.
    fn pieces(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let (receiver, name) = (self.spot(&it.receiver), spelling(&it.method));
        if self.types().element(receiver.ty).is_none() {
            return self.other_items(expr, it, &receiver);
        }
        let (sequence, mark) = (self.innermost(receiver), self.write_log.len());
        let (length, size) = (self.length(&sequence), self.index_value(&it.args[0]));
        let (sequence, is_unique) =
            (self.revisit(&it.args, sequence, mark), name.ends_with("_mut"));
        self.require(size.offset(-1));
        if is_unique {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        let ty = self.slice_type(sequence.ty, is_unique);
        let (item, count) = match name.trim_end_matches("_mut") {
            "chunks" => (Item::Unknown(ty), None),
            "windows" => (
                Item::Slice(size.clone(), ty),
                Some((length - size).offset(1)).filter(|it| self.is_nonnegative(it)),
            ),
            _ => {
                let [count, _] = self.divide(
                    length,
                    size.clone(),
                    Rounding::Euclid,
                    self.memory.basics.usize,
                    focus(expr),
                );
                (Item::Slice(size, ty), count.as_number().cloned())
            }
        };
        Iteration { count, is_finite: true, ..Iteration::of(item) }
    }

    fn borrowed_items(&mut self, expr: &Expr, it: &ExprMethodCall) -> Iteration {
        let receiver = self.spot(&it.receiver);
        if self.types().element(receiver.ty).is_none() {
            return self.other_items(expr, it, &receiver);
        }
        let sequence: Spot = self.innermost(receiver);
        let value = self.load(&sequence);
        let reference =
            if it.method == "iter" { Type::Shared(sequence.ty) } else { Type::Unique(sequence.ty) };
        if it.method == "iter_mut" {
            self.change_elements(&sequence, cause(focus(expr), "may change it"));
        }
        let reference = self.new_type(reference);
        self.items_of(expr, value.typed(reference))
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
