//! Ways to panic that are easy to overlook, or to lay at the wrong operation.
#![allow(unused, arithmetic_overflow)]

use std::collections::VecDeque;
use std::num::Wrapping;
use std::ops::{Add, RangeFrom};

fn stray_assertion(x: u8) {
    debug_assert!(x > 0, "polyinv: x > 0"); // may panic: assert
}

fn stray_assertion_in_a_helper(x: u8) {
    stray_assertion(x); // may panic: assert
}

fn stray_assertion_in_a_closure(x: u8) -> impl Fn() {
    move || {
        debug_assert!(x > 0, "polyinv: x > 0"); // may panic: assert
    }
}

fn false_snapshot(v: &[u8]) {
    #[cfg(debug_assertions)]
    let polyinv_old_x = v[3]; // may panic: index
}

fn discard(i: usize) {
    let v = [(1u8, 2u8); 2];
    (_, _) = v[i]; // panics: index
}

fn discarded(v: &[u8], i: usize) -> u8 {
    _ = v[i]; // panics: index
    v[i] // safe: index
}

fn open_ranges(a: u8, r: &mut RangeFrom<u8>) {
    r.next();
    assert!(a < 255); // unknown: assert
}

fn too_many_to_count(a: u64, b: u128) {
    (0..=a).count(); // may panic: overflow
    for (i, _) in (0..b).enumerate().skip(usize::MAX) {} // may panic: overflow
}

fn wrapping_division(mut a: Wrapping<u32>, b: Wrapping<u32>, c: u8, d: u8) {
    a / b; // may panic: division
    a %= b; // may panic: division
    c.wrapping_div(d); // may panic: division
    c.saturating_div(d); // may panic: division
    c.overflowing_rem(d); // may panic: division
    c.next_multiple_of(16); // may panic: overflow
}

fn positions(queue: &mut VecDeque<u8>, v: &mut Vec<u8>, text: &mut String, s: &str) {
    queue.swap(0, 1); // may panic: index
    v.select_nth_unstable(3); // may panic: index
    v.splice(3..4, [1]); // may panic: index
    text.remove(3); // may panic: index
    text.insert(3, 'a'); // may panic: index
    text.truncate(3); // may panic: index
    text.drain(3..); // may panic: index
    if s.len() > 1 {
        s.split_at(1); // may panic: index
    }
}

fn by_their_paths(x: Option<Option<u8>>, y: Result<u8, u8>, v: &[u8], a: u8) {
    x.map(Option::unwrap); // may panic: unwrap
    Result::unwrap_err(y); // may panic: unwrap
    let sum: u8 = Iterator::sum(v.iter()); // may panic: overflow
    a.add(a); // may panic: overflow
}

fn settled_by_the_compiler<const N: usize>(a: [u8; N]) -> u8 {
    const { assert!(N > 0) };
    a[0] // safe: index
}

fn left_side_first(i: usize) {
    let mut v = [Wrapping(1u8); 2];
    v[i] += // may panic: index
        v[i]; // safe: index
}

fn right_side_first(v: &mut [u8], i: usize) {
    v[i] ^= // safe: index
        v[i]; // panics: index
}

fn either_side_first(v: &mut [u8], i: usize) {
    v[i] ^= // may panic: index
        v[i].to_be_bytes().into_iter().rev().next_back().unwrap_or_default(); // may panic: index
}

fn climb(n: u8) -> u8 {
    if n == 9 { panic!() } else { climb(n.wrapping_add(1)) }
}

fn deeper_than_is_inlined() -> u8 {
    climb(0) // may panic: assert
}

fn typed_by_a_width() -> String {
    let width = 1;
    let width = width - 2; // may panic: overflow
    format!("{:width$}", "")
}

fn typed_by_an_argument() {
    let (mut kept, i) = (None::<u8>, 0);
    kept = Some(i - 1); // may panic: overflow
}

fn typed_by_a_patterns_argument() {
    let i = 0;
    if let Some::<u8>(_) = Some(i - 1) {} // may panic: overflow
}

fn typed_by_a_literal_pattern() -> bool {
    let i = 0;
    matches!(&[i - 1], b"a") // may panic: overflow
}

macro_rules! pass {
    (now $($code:tt)*) => { $($code)* };
    ($a:tt, $op:tt, $b:tt) => { $a $op $b };
}

fn in_tokens(v: Option<&[u8]>, c: Option<u8>, b: i8) -> Option<()> {
    pass!(now v?[0]); // may panic: index
    pass!(now c? - 1); // may panic: overflow
    pass!(now (-b)); // may panic: overflow
    pass!(b, /, b); // may panic: division
    None
}

fn in_a_constant_closure(c: u8) -> u8 {
    const LESS: fn(u8) -> u8 = |x| x - 1; // may panic: overflow
    LESS(c)
}

fn after_a_range_is_collected(n: usize) {
    let _: Vec<usize> = (1..n).collect();
    assert!(n < usize::MAX / 2); // unknown: assert
}

enum Void {}

fn no_such_element(v: &[Void]) {
    assert!(v.is_empty()); // unknown: assert
}

fn main() {}
