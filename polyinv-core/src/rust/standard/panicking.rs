//! How the library's methods can panic, by their names.

use crate::rust::report::PanicKind::{self, Division, Index, Overflow, Unwrap};

/// What a method of this name is likely to be, whatever its receiver.
pub(crate) fn panic_kinds(name: &str) -> &'static [PanicKind] {
    let families = ["wrapping_", "saturating_", "overflowing_"];
    let stem = families.iter().find_map(|it| name.strip_prefix(it));
    if let Some(stem) = stem {
        return if stem.starts_with("div") || stem.starts_with("rem") { &[Division] } else { &[] };
    }
    let name = name.strip_prefix("strict_").unwrap_or(name);
    match name.strip_suffix("_assign").unwrap_or(name) {
        "unwrap" | "expect" | "unwrap_err" | "expect_err" => &[Unwrap],
        "index"
        | "index_mut"
        | "swap"
        | "swap_remove"
        | "swap_with_slice"
        | "split_at"
        | "split_at_mut"
        | "split_off"
        | "splice"
        | "copy_from_slice"
        | "clone_from_slice"
        | "copy_within"
        | "extend_from_within"
        | "insert_str"
        | "replace_range"
        | "select_nth_unstable"
        | "select_nth_unstable_by"
        | "select_nth_unstable_by_key" => &[Index],
        "add" | "sub" | "mul" | "neg" | "shl" | "shr" | "pow" | "abs" | "sum" | "product"
        | "next_power_of_two" => &[Overflow],
        "div" | "rem" | "div_euclid" | "rem_euclid" | "div_ceil" => &[Division],
        "next_multiple_of" => &[Overflow, Division],
        _ => &[],
    }
}

/// The same for a row that is known to be able to panic.
pub(crate) fn panic_kinds_of_row(name: &str) -> &'static [PanicKind] {
    match (name, panic_kinds(name)) {
        ("insert" | "remove" | "drain" | "truncate", _) => &[Index],
        (_, []) => &[PanicKind::Assert],
        (_, kinds) => kinds,
    }
}
