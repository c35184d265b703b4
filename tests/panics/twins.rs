//! Each way to panic, where it cannot happen and where it can.
#![allow(unused, unconditional_panic, arithmetic_overflow)]

fn constant_index(row: &[u8; 4]) -> u8 {
    let last = row[3]; // safe: index
    row[last as usize % 4] ^ row[4] // panics: index
}

fn masked(table: &[u8; 256], x: u32) -> u8 {
    let low = table[(x & 0xff) as usize]; // safe: index
    let high = table[(x >> 24) as usize]; // safe: index
    table[(x >> 23) as usize] // panics: index
}

fn ranges(v: &[u8], a: usize, b: usize) {
    if a <= b && b < v.len() {
        let _ = &v[a..=b]; // safe: index
    }
    if b <= v.len() {
        let _ = v.split_at(b); // safe: index
        let _ = &v[a..b]; // panics: index
    }
}

fn text(s: &str, at: usize) {
    if at <= s.len() {
        let _ = &s[at..]; // may panic: index
    }
}

fn by_a_flag(v: &[u8], at: usize) -> u8 {
    let is_inside = at < v.len();
    let is_near = at <= v.len();
    let first = if is_inside { v[at] } else { 0 }; // safe: index
    if is_near { v[at] } else { first } // panics: index
}

fn either_way(v: &[u8], a: usize, b: usize, is_first: bool) -> u8 {
    if a >= v.len() || b > v.len() {
        return 0;
    }
    let safe = if is_first { a } else { b / 2 };
    let risky = if is_first { a } else { b };
    let x = v[safe]; // safe: index
    v[risky] // panics: index
}

fn shrunk(list: &mut Vec<u8>, at: usize) {
    if at < list.len() {
        list[at] = 0; // safe: index
        list.pop();
        list[at] = 1; // panics: index
    }
}

fn magnitude(x: i32, y: i32) -> i32 {
    let _ = x.unsigned_abs();
    if y > i32::MIN {
        let _ = y.abs(); // safe: overflow
        let _ = -y; // safe: overflow
    }
    x.abs() // panics: overflow
}

fn negation(x: i8) -> i8 {
    -x // panics: overflow
}

fn least_by_minus_one(a: i32, b: i32) -> i32 {
    if b > 0 {
        return a / b; // safe: overflow
    }
    if b == 0 {
        return a / 2; // safe: division
    }
    a % b // panics: overflow
}

fn euclid(a: i64, b: i64) -> i64 {
    a.rem_euclid(b) // panics: division
}

fn rounding_up(a: u32, b: u32) -> u32 {
    let _ = a.div_ceil(8); // safe: division
    a.div_ceil(b) // panics: division
}

fn logarithm(x: u32) -> u32 {
    let _ = (x | 1).ilog2(); // safe: assert
    x.ilog2() // panics: assert
}

fn root(x: i32) -> i32 {
    x.isqrt() // panics: assert
}

fn shifts(x: u32, by: u32) -> u32 {
    let _ = x << (by % 32); // safe: overflow
    x >> (by % 33) // panics: overflow
}

fn shift_of_a_word(x: usize, by: u32) -> usize {
    x << (by % 64) // may panic: overflow
}

fn widened(a: u32, b: u32) -> u32 {
    let _ = a as u64 * b as u64; // safe: overflow
    let _ = a as usize + 1; // may panic: overflow
    a * b // panics: overflow
}

fn one_value_in_a_billion(x: u64, y: u64) {
    if x > 1_000_000_000 && y < x {
        assert!(x - y != 123_456_789); // panics: assert
    }
}

fn never_fails(x: u8) {
    assert!(x as u32 <= 255); // safe: assert
    if x > 10 && x < 5 {
        unreachable!(); // safe: assert
    }
    match x % 2 {
        0 => {}
        _ if x == 77 => unreachable!(), // panics: assert
        _ => {}
    }
}

fn options(v: &[u8], x: u32) {
    if !v.is_empty() {
        v.first().unwrap(); // safe: unwrap
    }
    if x < 256 {
        u8::try_from(x).unwrap(); // safe: unwrap
    }
}

fn expected(x: u32) {
    x.checked_sub(1).expect("positive"); // panics: unwrap
}

fn in_a_debug_build(v: &[u8], n: usize) {
    for i in 0..n {
        debug_assert!(i < v.len()); // panics: assert
        let _ = v[i]; // safe: index
    }
}

fn after_a_failure(v: &[u8], at: usize) -> u8 {
    let first = v[at]; // panics: index
    v[at] // safe: index
}

fn element(v: &[u8], at: usize) -> u8 {
    v[at] // panics: index
}

fn in_a_helper(v: &[u8]) {
    for i in 0..v.len() {
        element(v, i); // safe: index
        element(v, i + 1); // panics: index
    }
}

fn in_a_closure(v: &[u8]) -> impl Fn(usize) -> u8 {
    |at| v[at] // may panic: index
}

fn in_a_macro(v: &[u8], at: usize) {
    macro_rules! twice {
        ($($code:tt)*) => { $($code)*; $($code)*; };
    }
    twice!(let _ = v[at]); // may panic: index
}

fn of_an_unknown_type(map: &std::collections::BTreeMap<u8, u8>, x: std::sync::Arc<Option<u8>>) {
    let _ = map[&1]; // may panic: index
    let _ = x.unwrap(); // may panic: unwrap
}

fn generic<T: std::ops::Add<Output = T>>(a: T, b: T) -> T {
    a + b // may panic: overflow
}

fn after_unseen_code(v: &[u8]) -> u8 {
    std::thread::park();
    v[0] // unknown: index
}

fn after_a_huge_request(n: usize) {
    let list = vec![0u64; n];
    assert!(n < 1 << 62); // unknown: assert
}

fn by_the_second_choice(mut choose: impl FnMut() -> bool) {
    let mut turns = 0u8;
    while turns < 9 && choose() {
        turns += 1; // safe: overflow
    }
    assert!(turns != 2); // panics: assert
}

fn needs_a_search(n: i64, mut choose: impl FnMut() -> bool) {
    let (mut x, mut y) = (0i64, 0i64);
    while choose() {
        if x < 500_000_000 { y += 1 } else { y -= 1 }
        x += 1;
    }
    if x == 1_000_000_000 {
        assert!(y == 0); // safe: assert
    }
    assert!(y >= 0); // may panic: assert
}

fn main() {}
