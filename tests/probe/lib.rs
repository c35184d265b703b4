//! What the statements of `--emit probes` call. They are only compiled, and never run.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap, HashMap, HashSet, LinkedList, VecDeque};
use std::marker::PhantomData;
use std::ops::{Range, RangeFrom, RangeFull, RangeInclusive, RangeTo, RangeToInclusive};
use std::{cmp::Ordering, num::Wrapping};

/// Stands for a type.
pub struct Of<T: ?Sized>(PhantomData<T>);

pub trait Tagged {
    type Tag;
}

pub trait Part<const INDEX: usize> {
    type Type: ?Sized;
}

pub trait Integer {}
pub trait IntegerOrReference {}

pub trait Measured {
    type Length;
}

impl<T, const N: usize> Measured for [T; N] {
    type Length = [(); N];
}

pub const fn of<T: ?Sized>(_: &T) -> Of<T> {
    Of(PhantomData)
}

/// Each compiled use is a warning, by which they are counted.
macro_rules! probes {
    ($($name:ident[$($parameters:tt)*] -> $result:ty;)*) => {$(
        #[deprecated = "probe"]
        pub const fn $name<$($parameters)*>(_: Of<T>) -> $result {
            unreachable!()
        }
    )*};
}

probes! {
    tag[T: Tagged + ?Sized] -> T::Tag;
    length[T: Measured] -> T::Length;
    integer[T: Integer] -> ();
    integer_or_reference[T: IntegerOrReference] -> ();
    copy[T: Copy] -> ();
    iterator[T: Iterator + ?Sized] -> ();
}

pub const fn item<T: Iterator + ?Sized>(_: Of<T>) -> Of<T::Item> {
    Of(PhantomData)
}

pub const fn part<const INDEX: usize, T: Part<INDEX> + ?Sized>(_: Of<T>) -> Of<T::Type> {
    Of(PhantomData)
}

pub mod tag {
    macro_rules! tags {
        ($($name:ident)*) => { $(#[derive(Clone, Copy)] pub struct $name;)* };
    }

    tags! {
        U8 U16 U32 U64 U128 USIZE I8 I16 I32 I64 I128 ISIZE Float Bool Char Str Array Slice Shared Unique
        Pointer Vec VecDeque BinaryHeap LinkedList HashSet BTreeSet HashMap BTreeMap String Box Option Result
        Range RangeInclusive RangeFrom RangeTo RangeToInclusive RangeFull Ordering Wrapping
    }

    pub struct Tuple<const N: usize>;
}

macro_rules! integers {
    ($($ty:ident $tag:ident)*) => {$(
        shapes! { [] $ty => $tag; }
        impl Integer for $ty {}
        impl IntegerOrReference for $ty {}
        impl IntegerOrReference for &$ty {}
    )*};
}

macro_rules! shapes {
    ($($parameters:tt $ty:ty => $tag:ident $(<$n:literal>)? $(, $index:literal $part:ty)*;)*) => {$(
        implement!($parameters Tagged, $ty, Tag = tag::$tag $(<$n>)?);
        $(implement!($parameters Part<$index>, $ty, Type = $part);)*
    )*};
}

macro_rules! implement {
    ([$($parameters:tt)*] $of:path, $ty:ty, $name:ident = $value:ty) => {
        impl<$($parameters)*> $of for $ty {
            type $name = $value;
        }
    };
}

integers! {
    u8 U8 u16 U16 u32 U32 u64 U64 u128 U128 usize USIZE i8 I8 i16 I16 i32 I32 i64 I64 i128 I128 isize ISIZE
}

shapes! {
    [] f32 => Float;
    [] f64 => Float;
    [] bool => Bool;
    [] char => Char;
    [] str => Str;
    [] String => String;
    [] Ordering => Ordering;
    [] RangeFull => RangeFull;
    [] () => Tuple<0>;
    [A] (A,) => Tuple<1>, 0 A;
    [A, B] (A, B) => Tuple<2>, 0 A, 1 B;
    [A, B, C] (A, B, C) => Tuple<3>, 0 A, 1 B, 2 C;
    [A, B, C, D] (A, B, C, D) => Tuple<4>, 0 A, 1 B, 2 C, 3 D;
    [T, const N: usize] [T; N] => Array, 0 T;
    [T] [T] => Slice, 0 T;
    [T: ?Sized] &T => Shared, 0 T;
    [T: ?Sized] &mut T => Unique, 0 T;
    [T: ?Sized] *const T => Pointer;
    [T: ?Sized] *mut T => Pointer;
    [T: ?Sized] Box<T> => Box, 0 T;
    [T] Vec<T> => Vec, 0 T;
    [T] VecDeque<T> => VecDeque, 0 T;
    [T] BinaryHeap<T> => BinaryHeap, 0 T;
    [T] LinkedList<T> => LinkedList, 0 T;
    [T, S] HashSet<T, S> => HashSet, 0 T;
    [T] BTreeSet<T> => BTreeSet, 0 T;
    [K, V, S] HashMap<K, V, S> => HashMap, 0 K, 1 V;
    [K, V] BTreeMap<K, V> => BTreeMap, 0 K, 1 V;
    [T] Option<T> => Option, 0 T;
    [T, E] Result<T, E> => Result, 0 T, 1 E;
    [T] Range<T> => Range, 0 T;
    [T] RangeInclusive<T> => RangeInclusive, 0 T;
    [T] RangeFrom<T> => RangeFrom, 0 T;
    [T] RangeTo<T> => RangeTo, 0 T;
    [T] RangeToInclusive<T> => RangeToInclusive, 0 T;
    [T] Wrapping<T> => Wrapping, 0 T;
}
