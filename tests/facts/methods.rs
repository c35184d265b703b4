//! Each method with a bound that it gives, and a twin that it must not give.
#![allow(unused)]

fn abs(x: i8) {
    let mut r = 0;
    // prove: r >= 0
    // false: r == x
    for _ in 0..2 {
        r = x.abs() as i64;
    }
}

fn abs_diff(x: u8, y: u8) {
    let mut r = 0;
    // prove: r <= x + y
    // false: r <= x
    for _ in 0..2 {
        r = x.abs_diff(y) as i64;
    }
}

fn signum(x: i8) {
    let mut r = 0;
    // prove: r <= 1
    // false: r >= 0
    for _ in 0..2 {
        r = x.signum() as i64;
    }
}

fn max(x: u8, y: u8) {
    let mut r = 0;
    // prove: r <= x + y
    // false: r <= x
    for _ in 0..2 {
        r = x.max(y) as i64;
    }
}

fn clamp(x: u8) {
    let mut r = 0;
    // prove: r <= 9
    // false: r <= x
    for _ in 0..2 {
        r = x.clamp(2, 9) as i64;
    }
}

fn midpoint(x: u8, y: u8) {
    let mut r = 0;
    // prove: 2*r <= x + y
    // false: r <= x
    for _ in 0..2 {
        r = x.midpoint(y) as i64;
    }
}

fn pow(x: i8, y: u32) {
    let mut r = 0;
    // prove: r >= 0 || x < 0
    // false: r >= 0
    for _ in 0..2 {
        r = x.pow(y) as i64;
    }
}

fn isqrt(x: u8) {
    let mut r = 0;
    // prove: r*r <= x
    // false: r < x || x == 0
    for _ in 0..2 {
        r = x.isqrt() as i64;
    }
}

fn ilog2(x: u8) {
    let mut r = 0;
    // prove: r <= 7
    // false: r <= 1
    for _ in 0..2 {
        r = x.ilog2() as i64;
    }
}

fn ilog10(x: u8) {
    let mut r = 0;
    // prove: r <= 2
    // false: r <= 1
    for _ in 0..2 {
        r = x.ilog10() as i64;
    }
}

fn rem_euclid(x: i8) {
    let mut r = 0;
    // prove: r >= 0
    // false: r <= 0 || x > 0
    for _ in 0..2 {
        r = x.rem_euclid(5) as i64;
    }
}

fn next_multiple_of(x: u8) {
    let mut r = 0;
    // prove: r <= x + 3
    // false: r <= x + 2
    for _ in 0..2 {
        r = x.next_multiple_of(4) as i64;
    }
}

fn next_power_of_two(x: u8) {
    let mut r = 0;
    // prove: r <= 2*x + 1
    // false: r <= 2*x
    for _ in 0..2 {
        r = x.next_power_of_two() as i64;
    }
}

fn len_utf8(x: char) {
    let mut r = 0;
    // prove: r <= 4
    // false: r <= 3
    for _ in 0..2 {
        r = x.len_utf8() as i64;
    }
}

fn saturating_sub(x: u8, y: u8) {
    let mut r = 0;
    // prove: r <= x
    // false: r <= x - y || x == 0
    for _ in 0..2 {
        r = x.saturating_sub(y) as i64;
    }
}

fn leading_zeros(x: u8) {
    let mut r = 0;
    // prove: r <= 8
    // false: r <= 7
    for _ in 0..2 {
        r = x.leading_zeros() as i64;
    }
}

fn trailing_zeros(x: u8) {
    let mut r = 0;
    // prove: r <= 8
    // false: r <= 7
    for _ in 0..2 {
        r = x.trailing_zeros() as i64;
    }
}

fn count_ones(x: u8) {
    let mut r = 0;
    // prove: r <= 8
    // false: r <= 7
    for _ in 0..2 {
        r = x.count_ones() as i64;
    }
}

fn leading_ones(x: u8) {
    let mut r = 0;
    // prove: r <= 8
    // false: r <= 7
    for _ in 0..2 {
        r = x.leading_ones() as i64;
    }
}

fn chunks(v: &[u8]) {
    let mut r = 3;
    // prove: r >= 1 && r <= 3
    // false: r == 3
    for _ in 0..2 {
        for chunk in v.chunks(3) {
            r = chunk.len();
        }
    }
}

fn char_indices(text: &str) {
    let (mut r, mut count) = (0, 0);
    // prove: r < text.len()
    // false: r <= count
    for (at, _) in text.char_indices() {
        (r, count) = (at, count + 1);
    }
}

fn main() {}
