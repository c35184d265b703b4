//! Raw pointers.

use super::Effect::{Opaque, Pointer};
use super::PointerEffect::*;
use super::Risk::Nothing;
use super::{Owner, Row, row};

const POINTER: &[Owner] = &[Owner::Pointer];

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row(&[Owner::Slice, Owner::Str], "as_ptr", "&self -> _", Pointer(Start), Nothing),
    row(&[Owner::Slice], "as_mut_ptr", "&mut self -> _", Pointer(Start), Nothing),
    row(POINTER, "add", "self, usize -> Self", Pointer(Move(1)), Nothing),
    row(POINTER, "sub", "self, usize -> Self", Pointer(Move(-1)), Nothing),
    row(POINTER, "offset", "self, isize -> Self", Pointer(Move(1)), Nothing),
    row(POINTER, "wrapping_add", "self, usize -> Self", Pointer(Wrap(1)), Nothing),
    row(POINTER, "wrapping_sub", "self, usize -> Self", Pointer(Wrap(-1)), Nothing),
    row(POINTER, "wrapping_offset", "self, isize -> Self", Pointer(Wrap(1)), Nothing),
    row(POINTER, "offset_from", "self, _ -> isize", Pointer(Distance), Nothing),
    row(POINTER, "is_null", "self -> bool", Opaque, Nothing),
    row(POINTER, "addr", "self -> usize", Opaque, Nothing),
    row(POINTER, "byte_add byte_sub", "self, usize -> Self", Pointer(Use), Nothing),
    row(POINTER, "cast drop_in_place", "self -> _", Pointer(Use), Nothing),
    row(POINTER, "read read_unaligned read_volatile", "self -> _", Pointer(Read), Nothing),
    row(POINTER, "write write_unaligned write_volatile", "self, _", Pointer(Write), Nothing),
];
