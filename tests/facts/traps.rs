//! Loops that invite a false bound or a false measure.
#![allow(unused)]

fn asserted_only_in_the_loop(n: u32, m: u32) {
    let mut i = 0;
    // false: i <= m
    while i < n {
        debug_assert!(i < m);
        i += 1;
    }
}

fn the_length_of_nothing(units: &[()]) {
    let mut signed = 0;
    // false: signed >= 0
    for _ in 0..2 {
        signed = units.len() as isize;
    }
}

fn wide_only_on_some_targets(n: u64) {
    let (mut i, mut at) = (0u64, 0usize);
    // false: at >= i
    while i < n {
        i += 1;
        at = i as usize;
    }
}

fn asserted_in_no_build(n: u32, m: u32) {
    let mut i = 0;
    // false: i <= m + 1
    while i < n {
        i += 1;
        if cfg!(any()) {
            assert!(i <= m);
        }
    }
}

fn not_yet_computed(a: usize, b: usize, n: u32) {
    let mut total = 0;
    // false: a >= b
    // false: b >= 1
    for _ in 0..n {
        if a > b && b > 0 {
            total += (a - b).min(5) + a % b + (a - b).div_ceil(b);
        }
    }
}

fn ends_only_by_overflow(mut k: u8) {
    // exits: no
    while k != 0 {
        k -= 2;
    }
}

fn never_negative(mut k: u8) {
    // exits: no
    loop {
        k = (k - 1).min(5);
    }
}

fn main() {}
