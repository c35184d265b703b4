//! Integers, floats, characters, and the numbers of the `num` crates.

use super::Arithmetic::*;
use super::Effect::{Arithmetic as Do, Constant, Convert, Integer, Opaque, Pure, Same};
use super::IntegerEffect::*;
use super::Overflow::{self, Fails, Flags, Saturates, Wraps};
use super::Risk::{Calls, Nothing, Overflows, Panics};
use super::{Owner, Row, row};

const INT: &[Owner] = &[Owner::Integer];
const SIGNED: &[Owner] = &[Owner::Signed];
const UNSIGNED: &[Owner] = &[Owner::Unsigned];
const BYTE: &[Owner] = &[Owner::Byte];
const FLOAT: &[Owner] = &[Owner::Float];
const CHAR: &[Owner] = &[Owner::Char];
const RING: &[Owner] = &[Owner::Ring];
const TEXTUAL: &[Owner] = &[Owner::Integer, Owner::Float, Owner::Bool, Owner::Char];

#[rustfmt::skip]
pub(super) const ROWS: &[Row] = &[
    row(INT, "wrapping_add", "self, Self -> Self", Do(Add, Wraps), Nothing),
    row(INT, "wrapping_sub", "self, Self -> Self", Do(Sub, Wraps), Nothing),
    row(INT, "wrapping_mul", "self, Self -> Self", Do(Mul, Wraps), Nothing),
    row(INT, "wrapping_neg", "self -> Self", Do(Neg, Wraps), Nothing),
    row(INT, "wrapping_pow", "self, u32 -> Self", Do(Pow, Wraps), Nothing),
    row(INT, "wrapping_shl", "self, u32 -> Self", Do(Shl, Wraps), Nothing),
    row(INT, "wrapping_shr", "self, u32 -> Self", Do(Shr, Wraps), Nothing),
    row(UNSIGNED, "wrapping_add_signed", "self, Signed -> Self", Do(Add, Wraps), Nothing),
    row(SIGNED, "wrapping_add_unsigned", "self, Unsigned -> Self", Do(Add, Wraps), Nothing),
    row(SIGNED, "wrapping_sub_unsigned", "self, Unsigned -> Self", Do(Sub, Wraps), Nothing),
    row(INT, "checked_add", "self, Self -> Option<Self>", Do(Add, Fails), Nothing),
    row(INT, "checked_sub", "self, Self -> Option<Self>", Do(Sub, Fails), Nothing),
    row(INT, "checked_mul", "self, Self -> Option<Self>", Do(Mul, Fails), Nothing),
    row(INT, "checked_div", "self, Self -> Option<Self>", Do(Div, Fails), Nothing),
    row(INT, "checked_rem", "self, Self -> Option<Self>", Do(Rem, Fails), Nothing),
    row(INT, "checked_neg", "self -> Option<Self>", Do(Neg, Fails), Nothing),
    row(INT, "checked_pow", "self, u32 -> Option<Self>", Do(Pow, Fails), Nothing),
    row(UNSIGNED, "checked_add_signed", "self, Signed -> Option<Self>", Do(Add, Fails), Nothing),
    row(SIGNED, "checked_add_unsigned", "self, Unsigned -> Option<Self>", Do(Add, Fails), Nothing),
    row(SIGNED, "checked_sub_unsigned", "self, Unsigned -> Option<Self>", Do(Sub, Fails), Nothing),
    row(INT, "checked_shl checked_shr", "self, u32 -> Option<Self>", Opaque, Nothing),
    row(SIGNED, "checked_abs", "self -> Option<Self>", Opaque, Nothing),
    row(UNSIGNED, "checked_next_power_of_two", "self -> Option<Self>", Opaque, Nothing),
    row(INT, "overflowing_add", "self, Self -> (Self, bool)", Do(Add, Flags), Nothing),
    row(INT, "overflowing_sub", "self, Self -> (Self, bool)", Do(Sub, Flags), Nothing),
    row(INT, "overflowing_mul", "self, Self -> (Self, bool)", Do(Mul, Flags), Nothing),
    row(INT, "overflowing_neg", "self -> (Self, bool)", Do(Neg, Flags), Nothing),
    row(INT, "overflowing_pow", "self, u32 -> (Self, bool)", Do(Pow, Flags), Nothing),
    row(UNSIGNED, "overflowing_add_signed", "self, Signed -> (Self, bool)", Do(Add, Flags), Nothing),
    row(INT, "overflowing_shl overflowing_shr", "self, u32 -> (Self, bool)", Opaque, Nothing),
    row(INT, "saturating_add", "self, Self -> Self", Do(Add, Saturates), Nothing),
    row(INT, "saturating_sub", "self, Self -> Self", Do(Sub, Saturates), Nothing),
    row(INT, "saturating_mul", "self, Self -> Self", Do(Mul, Saturates), Nothing),
    row(SIGNED, "saturating_neg", "self -> Self", Do(Neg, Saturates), Nothing),
    row(INT, "saturating_pow", "self, u32 -> Self", Do(Pow, Saturates), Nothing),
    row(UNSIGNED, "saturating_add_signed", "self, Signed -> Self", Do(Add, Saturates), Nothing),
    row(INT, "pow", "self, u32 -> Self", Do(Pow, Overflow::Panics), Nothing),
    row(INT, "div_euclid", "self, Self -> Self", Integer(DivEuclid), Nothing),
    row(INT, "rem_euclid", "self, Self -> Self", Integer(RemEuclid), Nothing),
    row(UNSIGNED, "is_multiple_of", "self, Self -> bool", Integer(IsMultiple), Nothing),
    row(SIGNED, "abs", "self -> Self", Integer(Magnitude), Nothing),
    row(SIGNED, "unsigned_abs", "self -> Unsigned", Integer(Magnitude), Nothing),
    row(INT, "abs_diff", "self, Self -> Unsigned", Integer(Magnitude), Nothing),
    row(INT, "isqrt", "self -> Self", Integer(Natural), Panics),
    row(INT, "min", "self, Self -> Self", Integer(Min), Nothing).of("Ord"),
    row(INT, "max", "self, Self -> Self", Integer(Max), Nothing).of("Ord"),
    row(INT, "cmp", "&self, &Self -> Ordering", Integer(Compare), Nothing).of("Ord"),
    row(INT, "clamp", "self, Self, Self -> Self", Pure, Panics).of("Ord"),
    row(INT, "leading_zeros trailing_zeros leading_ones trailing_ones count_ones count_zeros", "self -> u32", Pure, Nothing),
    row(INT, "ilog2 ilog10", "self -> u32", Pure, Panics),
    row(INT, "ilog", "self, Self -> u32", Pure, Panics),
    row(SIGNED, "signum wrapping_abs saturating_abs", "self -> Self", Pure, Nothing),
    row(INT, "swap_bytes reverse_bits to_le to_be", "self -> Self", Pure, Nothing),
    row(INT, "from_le from_be", "Self -> Self", Pure, Nothing),
    row(UNSIGNED, "next_power_of_two", "self -> Self", Pure, Overflows),
    row(INT, "rotate_left rotate_right", "self, u32 -> Self", Pure, Nothing),
    row(INT, "midpoint", "self, Self -> Self", Pure, Nothing),
    row(UNSIGNED, "div_ceil next_multiple_of", "self, Self -> Self", Pure, Panics),
    row(INT, "wrapping_div wrapping_rem saturating_div", "self, Self -> Self", Pure, Panics),
    row(UNSIGNED, "is_power_of_two", "self -> bool", Pure, Nothing),
    row(SIGNED, "is_positive is_negative", "self -> bool", Pure, Nothing),
    row(INT, "to_le_bytes to_be_bytes to_ne_bytes", "self -> Bytes", Opaque, Nothing),
    row(INT, "from_le_bytes from_be_bytes from_ne_bytes", "Bytes -> Self", Opaque, Nothing),
    row(INT, "from_str_radix", "&str, u32 -> Result<Self, _>", Opaque, Panics),
    row(BYTE, "is_ascii is_ascii_digit is_ascii_hexdigit is_ascii_alphabetic is_ascii_alphanumeric is_ascii_whitespace is_ascii_uppercase is_ascii_lowercase", "&self -> bool", Pure, Nothing),
    row(BYTE, "to_ascii_lowercase to_ascii_uppercase", "&self -> Self", Pure, Nothing),

    row(FLOAT, "powi", "self, i32 -> Self", Do(Pow, Overflow::Panics), Nothing),
    row(FLOAT, "mul_add", "self, Self, Self -> Self", Do(MulAdd, Overflow::Panics), Nothing),
    row(FLOAT, "abs sqrt cbrt sin cos tan asin acos atan sinh cosh tanh exp exp2 ln log2 log10 floor ceil round trunc fract recip signum to_radians to_degrees", "self -> Self", Pure, Nothing),
    row(FLOAT, "atan2 log powf hypot min max copysign", "self, Self -> Self", Pure, Nothing),
    row(FLOAT, "clamp", "self, Self, Self -> Self", Pure, Panics),
    row(FLOAT, "is_nan is_finite is_infinite is_sign_negative is_sign_positive", "self -> bool", Opaque, Nothing),
    row(FLOAT, "sin_cos", "self -> (Self, Self)", Opaque, Nothing),
    row(FLOAT, "to_bits", "self -> _", Opaque, Nothing),
    row(FLOAT, "from_bits", "_ -> Self", Opaque, Nothing),

    row(CHAR, "len_utf8", "self -> usize", Integer(Width), Nothing),
    row(CHAR, "len_utf16", "self -> usize", Pure, Nothing),
    row(CHAR, "is_whitespace is_alphabetic is_alphanumeric is_numeric is_uppercase is_lowercase", "self -> bool", Pure, Nothing),
    row(CHAR, "is_ascii is_ascii_digit is_ascii_alphabetic is_ascii_whitespace", "&self -> bool", Pure, Nothing),
    row(CHAR, "to_digit", "self, u32 -> Option<u32>", Opaque, Panics),
    row(TEXTUAL, "to_string", "&self -> String", Opaque, Nothing).of("ToString"),

    row(&[Owner::Integer, Owner::Float], "from", "U -> Self", Convert, Calls).of("From"),
    row(INT, "try_from", "U -> Result<Self, _>", Do(Keep, Fails), Calls).of("TryFrom"),
    row(&[Owner::Any], "into", "self -> U", Convert, Calls).of("Into"),
    row(&[Owner::Any], "try_into", "self -> Result<U, _>", Do(Keep, Fails), Calls).of("TryInto"),

    row(RING, "from", "U -> Self", Convert, Calls).of("From<integer>"),
    row(RING, "zero", "-> Self", Constant(0), Calls).of("Zero"),
    row(RING, "one", "-> Self", Constant(1), Calls).of("One"),
    row(RING, "is_zero", "&self -> bool", Opaque, Calls).of("Zero"),
    row(RING, "is_one", "&self -> bool", Opaque, Calls).of("One"),
    row(RING, "is_even is_odd", "&self -> bool", Opaque, Calls).of("Integer"),
    row(RING, "is_negative is_positive", "&self -> bool", Opaque, Calls).of("Signed"),
    row(RING, "pow", "&self, _ -> Self", Do(Pow, Overflow::Panics), Calls).of("PrimInt"),
    row(RING, "abs signum", "&self -> Self", Opaque, Calls).of("Signed Float FloatCore Real"),
    row(RING, "cmp", "&self, &Self -> Ordering", Opaque, Calls).of("Ord Integer PrimInt"),
    row(RING, "min max", "self, Self -> Self", Opaque, Calls).of("Ord Integer PrimInt Float FloatCore Real"),
    row(RING, "to_string", "&self -> String", Opaque, Calls).of("Display ToString"),
    row(&[Owner::Free], "num::Wrapping", "U -> Wrapping<U>", Same, Nothing),
];
