//! What is known of calls that are not inlined, and of a private function's callers.
#![allow(unused)]

fn skip_zeros(v: &[u8], from: usize) -> usize {
    let mut at = from;
    while at < v.len() && v[at] == 0 {
        at += 1;
    }
    at
}

pub fn words(v: &[u8]) -> usize {
    let (mut at, mut words) = (0, 0);
    // bound: at <= v.len() && words <= at
    // exits: yes
    while at < v.len() {
        at = skip_zeros(v, at + 1);
        words += 1;
    }
    words
}

pub fn leading(v: &[u8], from: usize) -> Option<&[u8]> {
    v.get(from)?;
    Some(&v[from..skip_zeros(v, from)]) // safe: index
}

pub fn stands_still(v: &[u8]) {
    let mut at = 0;
    // exits: no
    while at < v.len() {
        at = skip_zeros(v, at);
    }
}

pub fn starts_beyond(v: &[u8]) {
    let mut at = 0;
    // false: at <= v.len()
    while at < v.len() {
        at = skip_zeros(v, at + 2);
    }
}

pub fn find(v: &[u8], wanted: u8) -> Option<usize> {
    for at in 0..v.len() {
        if v[at] == wanted {
            return Some(at);
        }
    }
    None
}

pub fn found(v: &[u8], w: &[u8]) -> Option<u8> {
    let at = find(v, 7)?;
    let own = v[at]; // safe: index
    let other = w[at]; // may panic: index
    Some(own ^ other)
}

pub fn through_two(v: &[u8]) -> Option<usize> {
    for wanted in 0..9 {
        if let Some(at) = find(v, wanted) {
            return Some(at);
        }
    }
    None
}

pub fn found_through_two(v: &[u8]) -> Option<u8> {
    Some(v[through_two(v)?]) // safe: index
}

pub fn pad(out: &mut Vec<u8>, count: usize) {
    for _ in 0..count {
        out.push(0);
    }
}

pub fn padded(n: usize) {
    let mut out = Vec::new();
    // bound: out.len() == 3*row
    for row in 0..n {
        pad(&mut out, 3);
    }
}

pub struct Pair {
    pub moved: u32,
    pub kept: u32,
}

pub fn shake(it: &mut Pair) {
    while it.moved > 9 {
        it.moved /= 2;
    }
}

pub fn shaken(it: &mut Pair, n: u32) {
    (it.moved, it.kept) = (0, 0);
    // bound: it.kept == 20*i
    // false: it.moved == 20*i
    for i in 0..n {
        it.moved += 20;
        it.kept += 20;
        shake(it);
    }
}

pub fn redirected<'a>(mut it: &'a mut u32, other: &'a mut u32) {
    for _ in 0..2 {
        *it += 1;
    }
    it = other;
    *it = 0;
}

pub fn after_redirection(n: u32) {
    let (mut a, mut b) = (0, 0);
    // false: a == 0
    for _ in 0..n {
        redirected(&mut a, &mut b);
    }
}

pub fn digits(mut n: u64) -> u64 {
    let mut count = 1;
    while n > 9 {
        (n, count) = (n / 10, count + 1);
    }
    count
}

pub fn same_call(n: u64, rounds: u32) {
    let (mut a, mut b) = (0, 0);
    // bound: a == b
    for _ in 0..rounds {
        a += digits(n);
        b += digits(n);
    }
}

pub fn changed_argument(mut n: u64, rounds: u32) {
    let (mut a, mut b) = (0, 0);
    // false: a == b
    for _ in 0..rounds {
        a += digits(n);
        n += 9;
        b += digits(n);
    }
}

pub fn changed_element(v: &mut [u8], rounds: u32) {
    let (mut a, mut b) = (0, 0);
    // false: a == b
    for _ in 0..rounds {
        a += skip_zeros(v, 0);
        v[0] ^= 1;
        b += skip_zeros(v, 0);
    }
}

pub fn ticks(clock: &std::cell::Cell<u32>) -> u32 {
    for _ in 0..2 {
        clock.set(clock.get() + 1);
    }
    clock.get()
}

pub fn impure_call(clock: &std::cell::Cell<u32>, rounds: u32) {
    let (mut a, mut b) = (0, 0);
    // false: a == b
    for _ in 0..rounds {
        a += ticks(clock);
        b += ticks(clock);
    }
}

pub fn descend(n: u32) -> u32 {
    for _ in 0..1 {}
    if n == 7 { descend(n) } else { 0 }
}

pub fn recursion(n: u32) {
    // exits: no
    for i in 0..n {
        descend(i);
    }
}

pub fn lower(n: u32) -> u32 {
    for _ in 0..1 {}
    n - 1
}

pub fn only_an_overflow_ends_it(mut n: u32) {
    // exits: no
    loop {
        n = lower(n);
    }
}

fn sum_below(v: &[u8], end: usize) -> u8 {
    let (mut at, mut sum) = (0, 0);
    // bound: at <= v.len()
    while at < end {
        sum ^= v[at]; // safe: index
        at += 1;
    }
    sum
}

pub fn halves(v: &[u8], end: usize) -> u8 {
    sum_below(v, v.len() / 2) ^ sum_below(v, end.min(v.len()))
}

fn one_careless_caller(v: &[u8], at: usize) -> u8 {
    v[at] // panics: index
}

fn passed_on(v: &[u8], at: usize) -> u8 {
    v[at] // panics: index
}

pub fn public(v: &[u8], at: usize) -> u8 {
    v[at] // panics: index
}

fn named_by_a_macro(v: &[u8], at: usize) -> u8 {
    v[at] // panics: index
}

#[macro_export]
macro_rules! ninth {
    ($v:expr) => {
        named_by_a_macro($v, 9)
    };
}

pub fn callers(v: &[u8], at: usize) -> fn(&[u8], usize) -> u8 {
    if at < v.len() {
        one_careless_caller(v, at);
        passed_on(v, at);
        public(v, at);
        named_by_a_macro(v, at);
    }
    passed_on
}

pub fn careless(v: &[u8]) -> u8 {
    one_careless_caller(v, 0) ^ ninth!(v)
}
