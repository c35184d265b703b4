//! Slices, lists, strings, sets and maps.

use super::Amount::{self, *};
use super::Effect::{Iterate, Opaque, Same, Search, Swap};
use super::Risk::{Calls, Nothing, Panics};
use super::Search::{Gap, Match, PositionOrGap};
use super::Shape::{self, Any, IsZero, Number, Pair, Picked, Sequence};
use super::Success::{Always, OnlyWhen, When};
use super::{Effect, Owner, Row, Sizes, Source, Success, row};
use crate::rust::types::Library as L;

const SLICE: &[Owner] = &[Owner::Slice];
const STR: &[Owner] = &[Owner::Str];
const VEC: &[Owner] = &[Owner::Library(L::Vec)];
const DEQUE: &[Owner] = &[Owner::Library(L::VecDeque)];
const HEAP: &[Owner] = &[Owner::Library(L::BinaryHeap)];
const STRING: &[Owner] = &[Owner::Library(L::String)];
const VEC_OR_DEQUE: &[Owner] = &[VEC[0], DEQUE[0]];
const ARRAY_OR_VEC: &[Owner] = &[Owner::Array, VEC[0]];
const TEXTS: &[Owner] = &[STR[0], STRING[0]];
const STACKS: &[Owner] = &[VEC[0], HEAP[0]];
const QUEUES: &[Owner] = &[DEQUE[0], Owner::Library(L::LinkedList)];
const LISTS: &[Owner] = &[VEC[0], HEAP[0], QUEUES[0], QUEUES[1]];
const GROWING: &[Owner] = &[VEC[0], HEAP[0], QUEUES[0], QUEUES[1], STRING[0]];
const RESERVING: &[Owner] = &[VEC[0], HEAP[0], DEQUE[0], STRING[0]];
const SIZED: &[Owner] = &[VEC[0], HEAP[0], QUEUES[0], QUEUES[1], STRING[0], SLICE[0], STR[0]];
const SETS: &[Owner] = &[Owner::Library(L::HashSet), Owner::Library(L::BTreeSet)];
const MAPS: &[Owner] = &[Owner::Library(L::HashMap), Owner::Library(L::BTreeMap)];
const KEYED: &[Owner] = &[SETS[0], SETS[1], MAPS[0], MAPS[1]];

const LEN: Amount = Size(0);
const ARG: Amount = Size(1);
const ZERO: Amount = Literal(0);
const ONE: Amount = Literal(1);
const LONGER: Amount = Sum(&LEN, &ONE);
const SHORTER: Amount = Difference(&LEN, &ONE);
const JOINED: Amount = Sum(&LEN, &ARG);
/// What lies beyond the argument.
const REST: Amount = Difference(&LEN, &ARG);
const CHUNK_REST: Amount = Difference(&LEN, &Parameter);
const IN_BOUNDS: &[Amount] = &[Difference(&End, &Start), Difference(&LEN, &End)];
const NOT_EMPTY: Success = When(&[SHORTER]);
const HALVES: Shape = Pair(&Sequence(ARG), &Sequence(REST));

const KEEPS: Sizes = Sizes {
    requires: &[],
    succeeds: Always,
    length: None,
    empties_argument: false,
    allocates: None,
    result: Any,
};

const fn gives(result: Shape) -> Effect {
    gives_if(Always, result)
}

const fn gives_if(succeeds: Success, result: Shape) -> Effect {
    Effect::Sizes(Sizes { succeeds, result, ..KEEPS })
}

const fn demands(requires: &'static [Amount], result: Shape) -> Effect {
    Effect::Sizes(Sizes { requires, result, ..KEEPS })
}

const fn resizes(requires: &'static [Amount], length: Amount, result: Shape) -> Effect {
    Effect::Sizes(Sizes { requires, length: Some(length), result, ..KEEPS })
}

const fn becomes(length: Amount) -> Effect {
    resizes(&[], length, Any)
}

const fn grows(items: Amount, length: Amount) -> Effect {
    Effect::Sizes(Sizes { allocates: Some(items), length: Some(length), ..KEEPS })
}

const fn makes(items: Amount, length: Amount) -> Effect {
    Effect::Sizes(Sizes { allocates: Some(items), result: Sequence(length), ..KEEPS })
}

const REPEATS: Effect = makes(Product(&LEN, &ARG), Product(&LEN, &ARG));
const POPS: Effect = Effect::Sizes(Sizes { succeeds: NOT_EMPTY, length: Some(SHORTER), ..KEEPS });
const APPENDS: Effect =
    Effect::Sizes(Sizes { length: Some(JOINED), empties_argument: true, ..KEEPS });
pub(super) const COPIES: Effect = gives(Sequence(LEN));

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row(SIZED, "len", "&self -> usize", gives(Number(LEN)), Nothing),
    row(&[Owner::Library(L::Iterator)], "len", "&self -> usize", gives(Number(LEN)), Calls).of("ExactSizeIterator"),
    row(SIZED, "is_empty", "&self -> bool", gives(IsZero(LEN)), Nothing),

    row(SLICE, "get", "&self, Index -> Option<&Output>", gives_if(When(IN_BOUNDS), Picked), Nothing),
    row(SLICE, "get_mut", "&mut self, Index -> Option<&mut Output>", gives_if(When(IN_BOUNDS), Picked), Nothing),
    row(SLICE, "get_unchecked", "&self, Index -> &Output", demands(IN_BOUNDS, Picked), Nothing),
    row(SLICE, "get_unchecked_mut", "&mut self, Index -> &mut Output", demands(IN_BOUNDS, Picked), Nothing),
    row(SLICE, "first last", "&self -> Option<&T>", gives_if(NOT_EMPTY, Any), Nothing),
    row(SLICE, "first_mut last_mut", "&mut self -> Option<&mut T>", gives_if(NOT_EMPTY, Any), Nothing),
    row(SLICE, "split_first split_last", "&self -> Option<(&T, &[T])>", gives_if(NOT_EMPTY, Pair(&Any, &Sequence(SHORTER))), Nothing),
    row(SLICE, "split_first_mut split_last_mut", "&mut self -> Option<(&mut T, &mut [T])>", gives_if(NOT_EMPTY, Pair(&Any, &Sequence(SHORTER))), Nothing),
    row(SLICE, "split_at", "&self, usize -> (&[T], &[T])", demands(&[REST], HALVES), Nothing),
    row(SLICE, "split_at_mut", "&mut self, usize -> (&mut [T], &mut [T])", demands(&[REST], HALVES), Nothing),
    row(SLICE, "split_at_checked", "&self, usize -> Option<(&[T], &[T])>", gives_if(When(&[REST]), HALVES), Nothing),
    row(SLICE, "split_at_mut_checked", "&mut self, usize -> Option<(&mut [T], &mut [T])>", gives_if(When(&[REST]), HALVES), Nothing),
    row(SLICE, "first_chunk last_chunk", "&self -> Option<&[T; N]>", gives_if(When(&[CHUNK_REST]), Any), Nothing),
    row(SLICE, "split_first_chunk", "&self -> Option<(&[T; N], &[T])>", gives_if(When(&[CHUNK_REST]), Pair(&Any, &Sequence(CHUNK_REST))), Nothing),
    row(SLICE, "split_last_chunk", "&self -> Option<(&[T], &[T; N])>", gives_if(When(&[CHUNK_REST]), Pair(&Sequence(CHUNK_REST), &Any)), Nothing),
    row(SLICE, "split_first_chunk_mut", "&mut self -> Option<(&mut [T; N], &mut [T])>", gives_if(When(&[CHUNK_REST]), Pair(&Any, &Sequence(CHUNK_REST))), Nothing),
    row(SLICE, "split_last_chunk_mut", "&mut self -> Option<(&mut [T], &mut [T; N])>", gives_if(When(&[CHUNK_REST]), Pair(&Sequence(CHUNK_REST), &Any)), Nothing),
    row(SLICE, "strip_prefix strip_suffix", "&self, &[T] -> Option<&[T]>", gives_if(OnlyWhen(&[REST]), Sequence(REST)), Calls),
    row(SLICE, "iter", "&self -> Iter<&T>", Iterate(Source::Items), Nothing),
    row(SLICE, "iter_mut", "&mut self -> Iter<&mut T>", Iterate(Source::Items), Nothing),
    row(SLICE, "chunks rchunks", "&self, usize -> Iter<&[T]>", Iterate(Source::Chunks), Nothing),
    row(SLICE, "chunks_mut rchunks_mut", "&mut self, usize -> Iter<&mut [T]>", Iterate(Source::Chunks), Nothing),
    row(SLICE, "chunks_exact rchunks_exact", "&self, usize -> Iter<&[T]>", Iterate(Source::ExactChunks), Nothing),
    row(SLICE, "chunks_exact_mut rchunks_exact_mut", "&mut self, usize -> Iter<&mut [T]>", Iterate(Source::ExactChunks), Nothing),
    row(SLICE, "windows", "&self, usize -> Iter<&[T]>", Iterate(Source::Windows), Nothing),
    row(SLICE, "to_vec", "&self -> Vec<T>", COPIES, Calls),
    row(SLICE, "to_owned", "&self -> Vec<T>", COPIES, Calls).of("ToOwned"),
    row(SLICE, "repeat", "&self, usize -> Vec<T>", REPEATS, Nothing),
    row(SLICE, "contains", "&self, &T -> bool", Opaque, Calls),
    row(SLICE, "starts_with ends_with", "&self, &[T] -> bool", Opaque, Calls),
    row(SLICE, "is_sorted", "&self -> bool", Opaque, Calls),
    row(&[Owner::Bytes], "is_ascii", "&self -> bool", Opaque, Nothing),
    row(SLICE, "binary_search", "&self, &T -> Result<usize, usize>", Search(PositionOrGap), Calls),
    row(SLICE, "binary_search_by", "&self, Fn(&T) -> Ordering -> Result<usize, usize>", Search(PositionOrGap), Calls),
    row(SLICE, "binary_search_by_key", "&self, _, Fn(&T) -> _ -> Result<usize, usize>", Search(PositionOrGap), Calls),
    row(SLICE, "partition_point", "&self, Fn(&T) -> bool -> usize", Search(Gap), Calls),
    row(SLICE, "as_ptr_range", "&self -> _", Opaque, Nothing),
    row(SLICE, "concat", "&self -> _", Opaque, Calls),
    row(SLICE, "join", "&self, _ -> _", Opaque, Calls),
    row(SLICE, "swap", "&mut self, usize, usize", Swap, Nothing),
    row(SLICE, "reverse", "&mut self", Opaque, Nothing),
    row(SLICE, "sort sort_unstable", "&mut self", Opaque, Calls),
    row(SLICE, "sort_by sort_unstable_by", "&mut self, Fn(&T, &T) -> Ordering", Opaque, Calls),
    row(SLICE, "sort_by_key sort_unstable_by_key sort_by_cached_key", "&mut self, Fn(&T) -> _", Opaque, Calls),
    row(SLICE, "fill", "&mut self, T", Opaque, Calls),
    row(SLICE, "fill_with", "&mut self, Fn() -> T", Opaque, Calls),
    row(SLICE, "copy_from_slice clone_from_slice", "&mut self, &[T]", demands(&[REST, Difference(&ARG, &LEN)], Any), Calls),
    row(SLICE, "swap_with_slice", "&mut self, &mut [T]", Opaque, Panics),
    row(SLICE, "copy_within", "&mut self, Span, usize", Opaque, Panics),
    row(SLICE, "rotate_left rotate_right", "&mut self, usize", demands(&[REST], Any), Nothing),
    row(SLICE, "select_nth_unstable", "&mut self, usize -> _", Opaque, Panics),
    row(ARRAY_OR_VEC, "as_slice", "&self -> &[T]", COPIES, Nothing),
    row(ARRAY_OR_VEC, "as_mut_slice", "&mut self -> &mut [T]", Same, Nothing),

    row(&[Owner::BoxedSlice], "into_vec", "self -> Vec<_>", COPIES, Nothing),
    row(GROWING, "from", "U -> Self", Effect::Convert, Calls).of("From"),
    row(GROWING, "new", "-> Self", gives(Sequence(ZERO)), Nothing),
    row(RESERVING, "with_capacity", "usize -> Self", makes(Size(0), ZERO), Nothing),
    row(RESERVING, "capacity", "&self -> usize", Opaque, Nothing),
    row(RESERVING, "reserve reserve_exact", "&mut self, usize", grows(ARG, LEN), Nothing),
    row(RESERVING, "shrink_to_fit", "&mut self", becomes(LEN), Nothing),
    row(GROWING, "clear", "&mut self", becomes(ZERO), Calls),
    row(LISTS, "append", "&mut self, &mut Self", APPENDS, Calls),
    row(LISTS, "extend", "&mut self, Items<U>", grows(ARG, JOINED), Calls).of("Extend"),
    row(LISTS, "from_iter", "Items<U> -> Self", makes(LEN, LEN), Calls).of("FromIterator"),
    row(VEC, "push", "&mut self, T", becomes(LONGER), Nothing),
    row(HEAP, "push", "&mut self, T", becomes(LONGER), Calls),
    row(STACKS, "pop", "&mut self -> Option<T>", POPS, Calls),
    row(QUEUES, "push_back push_front", "&mut self, T", becomes(LONGER), Nothing),
    row(QUEUES, "pop_back pop_front", "&mut self -> Option<T>", POPS, Nothing),
    row(QUEUES, "front back", "&self -> Option<&T>", gives_if(NOT_EMPTY, Any), Nothing),
    row(QUEUES, "front_mut back_mut", "&mut self -> Option<&mut T>", Effect::Sizes(Sizes { succeeds: NOT_EMPTY, length: Some(LEN), ..KEEPS }), Nothing),
    row(QUEUES, "iter", "&self -> Iter<&T>", Iterate(Source::Items), Nothing),
    row(QUEUES, "iter_mut", "&mut self -> Iter<&mut T>", Iterate(Source::Items), Nothing),
    row(QUEUES, "contains", "&self, &T -> bool", Opaque, Calls),
    row(DEQUE, "get", "&self, usize -> Option<&T>", gives_if(When(IN_BOUNDS), Any), Nothing),
    row(DEQUE, "as_slices", "&self -> (&[T], &[T])", Opaque, Nothing),
    row(DEQUE, "make_contiguous", "&mut self -> &mut [T]", resizes(&[], LEN, Sequence(LEN)), Nothing),
    row(DEQUE, "rotate_left rotate_right", "&mut self, usize", resizes(&[REST], LEN, Any), Nothing),
    row(DEQUE, "swap", "&mut self, usize, usize", becomes(LEN), Panics),
    row(HEAP, "peek", "&self -> Option<&T>", gives_if(NOT_EMPTY, Any), Nothing),
    row(HEAP, "iter", "&self -> Iter<&T>", Iterate(Source::Units), Nothing),
    row(HEAP, "into_vec into_sorted_vec", "self -> Vec<T>", COPIES, Calls),
    row(VEC_OR_DEQUE, "insert", "&mut self, usize, T", resizes(&[REST], LONGER, Any), Nothing),
    row(VEC_OR_DEQUE, "truncate", "&mut self, usize", becomes(Lesser(&LEN, &ARG)), Calls),
    row(VEC_OR_DEQUE, "resize", "&mut self, usize, T", grows(ARG, ARG), Calls),
    row(VEC_OR_DEQUE, "resize_with", "&mut self, usize, Fn() -> T", grows(ARG, ARG), Calls),
    row(VEC_OR_DEQUE, "split_off", "&mut self, usize -> Self", resizes(&[REST], ARG, Sequence(REST)), Nothing),
    row(VEC_OR_DEQUE, "drain", "&mut self, Span -> Iter<T>", Iterate(Source::Drain), Calls),
    row(VEC_OR_DEQUE, "retain", "&mut self, Fn(&T) -> bool", Opaque, Calls),
    row(VEC, "remove swap_remove", "&mut self, usize -> T", resizes(&[Difference(&REST, &ONE)], SHORTER, Any), Nothing),
    row(VEC, "extend_from_slice", "&mut self, &[T]", becomes(JOINED), Calls),
    row(VEC, "into_boxed_slice", "self -> Box<[T]>", COPIES, Nothing),

    row(STRING, "push", "&mut self, char", becomes(JOINED), Nothing),
    row(STRING, "push_str", "&mut self, &str", becomes(JOINED), Nothing),
    row(STRING, "pop", "&mut self -> Option<char>", Opaque, Nothing),
    row(STRING, "insert", "&mut self, usize, char", Opaque, Panics),
    row(STRING, "truncate", "&mut self, usize", Opaque, Panics),
    row(STRING, "remove", "&mut self, usize -> char", Opaque, Panics),
    row(STRING, "drain", "&mut self, Span -> Iter<char>", Opaque, Panics),
    row(STRING, "as_str", "&self -> &str", COPIES, Nothing),
    row(STRING, "into_bytes", "self -> Vec<u8>", COPIES, Nothing),
    row(TEXTS, "as_bytes", "&self -> &[u8]", COPIES, Nothing),
    row(TEXTS, "to_string", "&self -> String", COPIES, Nothing).of("ToString"),
    row(STR, "to_owned", "&self -> String", COPIES, Nothing).of("ToOwned"),
    row(STR, "repeat", "&self, usize -> String", REPEATS, Nothing),
    row(STR, "strip_prefix strip_suffix", "&self, U -> Option<&str>", gives_if(OnlyWhen(&[REST]), Sequence(REST)), Calls),
    row(STR, "split_at", "&self, usize -> (&str, &str)", demands(&[REST], HALVES), Panics),
    row(STR, "get", "&self, Span -> Option<&str>", gives_if(OnlyWhen(IN_BOUNDS), Picked), Nothing),
    row(STR, "bytes", "&self -> Iter<u8>", Iterate(Source::Units), Nothing),
    row(STR, "chars", "&self -> Iter<char>", Iterate(Source::Characters), Nothing),
    row(STR, "char_indices", "&self -> Iter<(usize, char)>", Iterate(Source::CharIndices), Nothing),
    row(STR, "encode_utf16", "&self -> Iter<u16>", Iterate(Source::Characters), Nothing),
    row(STR, "lines split_whitespace split_ascii_whitespace", "&self -> Iter<&str>", Iterate(Source::Finite), Nothing),
    row(STR, "split rsplit split_terminator split_inclusive matches", "&self, _ -> Iter<&str>", Opaque, Nothing),
    row(STR, "splitn rsplitn", "&self, usize, _ -> Iter<&str>", Opaque, Nothing),
    row(STR, "match_indices", "&self, _ -> Iter<(usize, &str)>", Opaque, Nothing),
    row(STR, "find rfind", "&self, _ -> Option<usize>", Search(Match), Calls),
    row(STR, "contains starts_with ends_with", "&self, _ -> bool", Opaque, Calls),
    row(STR, "split_once rsplit_once", "&self, _ -> Option<(&str, &str)>", Opaque, Calls),
    row(STR, "trim trim_start trim_end", "&self -> &str", Opaque, Nothing),
    row(STR, "trim_matches trim_start_matches trim_end_matches", "&self, _ -> &str", Opaque, Calls),
    row(STR, "to_lowercase to_uppercase to_ascii_lowercase to_ascii_uppercase", "&self -> String", Opaque, Nothing),
    row(STR, "is_char_boundary", "&self, usize -> bool", Opaque, Nothing),
    row(STR, "is_ascii", "&self -> bool", Opaque, Nothing),
    row(STR, "parse", "&self -> Result<U, _>", Opaque, Calls),

    row(KEYED, "new", "-> Self", Opaque, Nothing),
    row(KEYED, "len", "&self -> usize", Opaque, Nothing),
    row(KEYED, "is_empty", "&self -> bool", Opaque, Nothing),
    row(SETS, "iter", "&self -> Iter<&T>", Iterate(Source::Finite), Nothing),
    row(SETS, "insert", "&mut self, T -> bool", Opaque, Calls),
    row(SETS, "contains", "&self, _ -> bool", Opaque, Calls),
    row(MAPS, "iter", "&self -> Iter<(&T, &E)>", Iterate(Source::Finite), Nothing),
    row(MAPS, "keys", "&self -> Iter<&T>", Iterate(Source::Finite), Nothing),
    row(MAPS, "values", "&self -> Iter<&E>", Iterate(Source::Finite), Nothing),
    row(MAPS, "insert", "&mut self, T, E -> Option<E>", Opaque, Calls),
    row(MAPS, "get", "&self, _ -> Option<&E>", Opaque, Calls),
    row(MAPS, "contains_key", "&self, _ -> bool", Opaque, Calls),
];
