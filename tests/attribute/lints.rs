// The user's code gets the same warnings, at the same places, and its expectations hold.
// editions: 2024
// asserts: s == 2*i; s == 3*i; s == 4*i; s == 5*i; s == 6*_i; left + done == old(left)
#![warn(clippy::pedantic, unused_qualifications, unused_results)]

#[polyinv_macro::polyinv]
fn warned(n: u32, items: &[u32]) -> u32 {
    let (mut i, mut s, mut never) = (0, 0, 0);
    'unused: while i < n { i += 1; s += 2; let x = (1); }
    never += s;
    let (mut i, mut s) = (0, 0);
    while true { if i > n { break; } i += 1; s += 3 }
    for k in 0..items.len() { s += items[k]; }
    return s + never;
}

#[polyinv_macro::polyinv]
fn items_first(mut left: u32) -> u32 {
    const LIMIT: u32 = { 2 } + 1;
    fn helper() {}
    let mut done = 0;
    loop {
        use std::cmp::{max, min};
        if done == max(LIMIT, min(1, 2)) { break; }
        left -= 1;
        done += 1;
        helper();
    }
    left
}

#[polyinv_macro::polyinv]
#[expect(unused_variables)]
fn expected(n: u32) -> u32 {
    let start = n / 2;
    let (mut i, mut j) = (0u32, n / 2);
    while i < n { i += 1; j += 1; }
    j
}

#[polyinv_macro::polyinv]
fn expected_of_clippy(mut items: std::ops::Range<u32>) -> u32 {
    let (mut i, mut s) = (0, 0);
    #[expect(clippy::while_let_on_iterator)]
    while let Some(_) = items.next() { i += 1; s += 4; }
    s + i
}

#[polyinv_macro::polyinv]
fn underscore() -> u32 { let (mut _i, mut s) = (0, 0); while s < 9 { _i += 1; s += 6; } s }

macro_rules! quiet { ($t:ty, $sum:expr, $p:pat, $s:stmt) => {
    #[polyinv_macro::polyinv]
    fn quiet() -> $t {
        $s;
        let (mut i, mut s) = (0u8, 0);
        let limit = $sum;
        while i as $t < limit && let $p = i { i += 1; s += 5; }
        s + $sum
    }
} }
quiet!(u32, 1 + 2, 0 | 2, let _first = 1);

fn main() {
    println!("{}", underscore());
    println!("{} {} {} {} {}", warned(2, &[1]), items_first(9), expected(3), expected_of_clippy(0..2), quiet());
}
