//! The methods of `Iterator`.

use super::Adaptor::*;
use super::Amount::Size;
use super::Effect::{self, Adapt, Advance, Opaque, Search};
use super::Risk::{Calls, Nothing, Panics};
use super::Search::{Count, Position};
use super::{End, Owner, Risk, Row, Shape, Sizes, Success, row};

const fn method(names: &'static str, signature: &'static str, effect: Effect, risk: Risk) -> Row {
    row(&[Owner::Iterator], names, signature, effect, risk).of("Iterator")
}

const COLLECTS: Effect = Effect::Sizes(Sizes {
    requires: &[],
    succeeds: Success::Always,
    length: None,
    allocates: Some(Size(0)),
    empties_argument: false,
    result: Shape::Sequence(Size(0)),
});

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    method("enumerate", "self -> Iter<(usize, T)>", Adapt(Enumerate), Nothing),
    method("rev", "self -> Iter<T>", Adapt(Rev), Nothing),
    method("copied cloned", "self -> Iter<Target>", Adapt(Copied), Nothing),
    method("zip", "self, Items<U> -> Iter<(T, U)>", Adapt(Zip), Nothing),
    method("step_by", "self, usize -> Iter<T>", Adapt(StepBy), Nothing),
    method("skip", "self, usize -> Iter<T>", Adapt(Skip), Nothing),
    method("take", "self, usize -> Iter<T>", Adapt(Take), Nothing),
    method("map", "self, Fn(T) -> U -> Iter<U>", Adapt(Map), Nothing),
    method("filter skip_while", "self, Fn(&T) -> bool -> Iter<T>", Adapt(Filter), Nothing),
    method("take_while", "self, Fn(&T) -> bool -> Iter<T>", Adapt(TakeWhile), Nothing),
    method("filter_map map_while", "self, Fn(T) -> Option<U> -> Iter<U>", Adapt(Fewer), Nothing),
    method("peekable fuse cycle", "self -> Iter<T>", Opaque, Calls),
    method("inspect", "self, Fn(&T) -> () -> Iter<T>", Opaque, Nothing),
    method("chain", "self, Items<T> -> Iter<T>", Opaque, Calls),
    method("flat_map", "self, Fn(T) -> _ -> Iter<_>", Opaque, Nothing),
    method("flatten", "self -> Iter<_>", Opaque, Nothing),
    method("by_ref", "&mut self -> Iter<T>", Opaque, Nothing),
    method("collect", "self -> U", COLLECTS, Calls),
    method("next", "&mut self -> Option<T>", Advance(End::Front), Calls),
    method("next_back", "&mut self -> Option<T>", Advance(End::Back), Calls),
    method("nth", "&mut self, usize -> Option<T>", Opaque, Calls),
    method("count", "self -> usize", Search(Count), Calls),
    method("last min max", "self -> Option<T>", Opaque, Calls),
    method("sum product", "self -> U", Opaque, Panics),
    method("fold", "self, U, Fn(U, T) -> U -> U", Opaque, Calls),
    method("for_each", "self, Fn(T) -> ()", Opaque, Calls),
    method("try_fold", "&mut self, U, Fn(U, T) -> V -> V", Opaque, Calls),
    method("try_for_each", "&mut self, Fn(T) -> V -> V", Opaque, Calls),
    method("scan", "self, U, Fn(&mut U, T) -> Option<V> -> Iter<V>", Opaque, Nothing),
    method("any all", "&mut self, Fn(T) -> bool -> bool", Opaque, Calls),
    method("find", "&mut self, Fn(&T) -> bool -> Option<T>", Opaque, Calls),
    method("position rposition", "&mut self, Fn(T) -> bool -> Option<usize>", Search(Position), Calls),
    row(&[Owner::Free], "iter::repeat iter::once", "U -> Iter<U>", Opaque, Nothing),
];
