//! `Option`, `Result`, `Box`, ranges and free functions.

use super::Effect::{
    Duplicate, Expose, Integer, Iterate, Maybe, Opaque, Replace, Same, Search, Swap,
};
use super::MaybeEffect::*;
use super::Risk::{Calls, Nothing, Panics};
use super::Search::Count;
use super::{IntegerEffect, Owner, Row, Source, row};
use crate::rust::types::Library as L;

const FREE: &[Owner] = &[Owner::Free];
const OPTION: &[Owner] = &[Owner::Library(L::Option)];
const RESULT: &[Owner] = &[Owner::Library(L::Result)];
const EITHER: &[Owner] = &[OPTION[0], RESULT[0]];
const RANGES: &[Owner] = &[Owner::Library(L::Range), Owner::Library(L::RangeInclusive)];

// References have these too, so the resolver itself works out whose method a call means.
/// Of a type whose clone equals it.
pub(crate) const CLONE: Row = row(&[], "clone", "&self -> Self", Duplicate, Calls);
/// Of any other type. A sequence keeps its length.
pub(crate) const CLONE_ELEMENTS: Row =
    row(&[], "clone", "&self -> Self", super::collections::COPIES, Calls);
pub(crate) const INTO_ITER: Row =
    row(&[], "into_iter", "self -> Iter<T>", Iterate(Source::Items), Nothing);

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row(OPTION, "is_some", "&self -> bool", Maybe(Is(true)), Nothing),
    row(OPTION, "is_none", "&self -> bool", Maybe(Is(false)), Nothing),
    row(RESULT, "is_ok", "&self -> bool", Maybe(Is(true)), Nothing),
    row(RESULT, "is_err", "&self -> bool", Maybe(Is(false)), Nothing),
    row(EITHER, "unwrap", "self -> T", Maybe(Unwrap), Nothing),
    row(EITHER, "expect", "self, &str -> T", Maybe(Unwrap), Nothing),
    row(EITHER, "unwrap_or", "self, T -> T", Maybe(UnwrapOr), Calls),
    row(EITHER, "unwrap_or_default", "self -> T", Opaque, Calls),
    row(OPTION, "unwrap_or_else", "self, Fn() -> T -> T", Opaque, Calls),
    row(RESULT, "unwrap_or_else", "self, Fn(E) -> T -> T", Maybe(Recover), Calls),
    row(RESULT, "ok", "self -> Option<T>", Maybe(Retag), Calls),
    row(OPTION, "ok_or", "self, U -> Result<T, U>", Maybe(Retag), Calls),
    row(OPTION, "ok_or_else", "self, Fn() -> U -> Result<T, U>", Maybe(Retag), Calls),
    row(RESULT, "map_err", "self, Fn(E) -> U -> Result<T, U>", Maybe(Retag), Calls),
    row(OPTION, "map", "self, Fn(T) -> U -> Option<U>", Maybe(Map), Nothing),
    row(RESULT, "map", "self, Fn(T) -> U -> Result<U, E>", Maybe(Map), Nothing),
    row(OPTION, "and_then", "self, Fn(T) -> Option<U> -> Option<U>", Maybe(AndThen), Nothing),
    row(RESULT, "and_then", "self, Fn(T) -> Result<U, E> -> Result<U, E>", Maybe(AndThen), Nothing),
    row(EITHER, "map_or", "self, U, Fn(T) -> U -> U", Opaque, Calls),
    row(OPTION, "is_some_and is_none_or", "self, Fn(T) -> bool -> bool", Opaque, Calls),
    row(OPTION, "filter", "self, Fn(&T) -> bool -> Self", Opaque, Calls),
    row(OPTION, "or", "self, Self -> Self", Opaque, Calls),
    row(&[Owner::OptionOfReference], "copied cloned", "self -> Option<Target>", Maybe(KeepTag), Calls),
    row(OPTION, "as_ref", "&self -> Option<&T>", Maybe(KeepTag), Nothing),
    row(OPTION, "as_mut", "&mut self -> Option<&mut T>", Opaque, Nothing),
    row(OPTION, "take", "&mut self -> Self", Opaque, Nothing),

    row(&[Owner::Library(L::Box)], "new", "T -> Self", Same, Nothing),
    row(RANGES, "contains", "&self, _ -> bool", Opaque, Calls),
    row(RANGES, "is_empty", "&self -> bool", Opaque, Calls),
    row(&[Owner::Library(L::Range)], "len", "&self -> usize", Search(Count), Nothing).of("ExactSizeIterator"),

    row(FREE, "mem::swap", "&mut U, &mut U", Swap, Nothing),
    row(FREE, "mem::replace", "&mut U, U -> U", Replace, Nothing),
    row(FREE, "mem::take", "&mut U -> U", Replace, Calls),
    row(FREE, "drop mem::drop", "U", Opaque, Calls),
    row(FREE, "process::exit", "i32 -> Never", Opaque, Panics),
    row(FREE, "process::abort hint::unreachable_unchecked", "-> Never", Opaque, Panics),
    row(FREE, "mem::forget", "U", Opaque, Nothing),
    row(FREE, "size_of_val mem::size_of_val", "_ -> usize", Opaque, Nothing),
    row(FREE, "cmp::min", "U, U -> U", Integer(IntegerEffect::Min), Calls),
    row(FREE, "cmp::max", "U, U -> U", Integer(IntegerEffect::Max), Calls),
    row(FREE, "hint::black_box convert::identity", "U -> U", Same, Nothing),
    row(FREE, "ptr::from_mut ptr::NonNull::from ptr::NonNull::new ptr::NonNull::from_mut mem::transmute", "V -> _", Expose, Panics),
];
