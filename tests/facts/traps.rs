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

fn an_expression_that_is_never_evaluated(a: u32, b: u32, n: u32) {
    let (mut i, mut k) = (0u32, 0u32);
    // false: k == i
    while i < n {
        if a >= b {
            k += 1;
            if i > (a - b) / 2 {
                break;
            }
        }
        i += 1;
    }
}

fn longer_than_any_allocation(v: &[()]) {
    let mut i = v.len() as u64;
    // false: i == v.len()
    while i > 0x8000_0000_0000_0000 {
        i -= 1;
    }
}

fn a_length_in_a_narrow_type(v: &[u8]) {
    let n = u8::try_from(v.len()).unwrap();
    let (mut i, mut k) = (0u8, 0u8);
    // false: k <= 0
    while i < n {
        if i >= 200 {
            k += 1;
        }
        i += 1;
    }
}

fn the_first_item_of_an_empty_range(t: usize) {
    assert!(t > 3000);
    let (mut z, mut u) = (0usize, t);
    while u > 0 {
        u -= 1;
        let mut c = 0usize;
        // false: z <= 0 || c < 0 || entry(i) < 0
        for i in (0..u / 2).rev() {
            c += 1;
        }
        if c == 0 {
            (z, u) = (1, t);
        }
    }
}

fn a_constant_modulo_a_variable(a: usize) {
    let (mut y, mut z) = (0usize, 0usize);
    // false: i == 0
    for i in (z..(a & a)).step_by(2) {
        if z <= 4 {
            for _j in i..z {
                z = z.div_ceil(8) * a;
                y = z.wrapping_mul(2);
            }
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
