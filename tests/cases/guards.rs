//! Loops whose states lie behind equality guards, or beside a loop that is hard. Each result is complete.
#![allow(unused)]

fn after_a_long_count(n: u64) {
    let (mut i, mut total) = (0u64, 0u64);
    while i != 100_000 {
        i += 1;
        total += 3;
    }
    let mut j = 0u64;
    // expect: total == 2*j + 300000
    // dimension: 1=2
    while j != n {
        j += 1;
        total += 2;
    }
}

fn long_inner_loop(n: u64) {
    let (mut i, mut total) = (0u64, 0u64);
    // expect: total == 100000*i
    // dimension: 1=1 2=4
    while i != n {
        let mut j = 0u64;
        while j != 100_000 {
            j += 1;
            total += 1;
        }
        i += 1;
    }
}

fn after_a_long_nest(n: u64) {
    let (mut i, mut total) = (0u64, 0u64);
    while i != 2000 {
        let mut j = 0u64;
        while j != 256 {
            j += 1;
            total += 1;
        }
        i += 1;
    }
    let mut k = 0u64;
    // expect: total == k + 512000
    // dimension: 1=2
    while k != n {
        k += 1;
        total += 1;
    }
}

fn after_a_nest_with_a_parameter(width: u64) {
    let (mut row, mut total) = (0u64, 0u64);
    while row != 5000 {
        let mut col = 0u64;
        while col != width {
            col += 1;
            total += 1;
        }
        row += 1;
    }
    let mut left = total;
    let mut taken = 0u64;
    // expect: left + taken == 5000*width
    // dimension: 2=15
    while left != 0 {
        left -= 1;
        taken += 1;
    }
}

fn carry_at_a_constant(n: u64) {
    let (mut i, mut row, mut col) = (0u64, 0u64, 0u64);
    // expect: i == 4096*row + col
    // reject: row == 0
    // dimension: 1=1 2=5 3=15
    while i != n {
        if col + 1 == 4096 {
            col = 0;
            row += 1;
        } else {
            col += 1;
        }
        i += 1;
    }
}

fn carry_at_a_parameter(width: u64) {
    let (mut i, mut row, mut col) = (0u64, 0u64, 0u64);
    // expect: i == row*width + col
    // dimension: 1=0 2=1 3=5
    while i != 100_000 {
        if col + 1 == width {
            col = 0;
            row += 1;
        } else {
            col += 1;
        }
        i += 1;
    }
    let mut k = 0u64;
    // expect: row*width + col == k + 100000
    // dimension: 1=2 2=14
    while k != 7 {
        k += 1;
        col += 1;
    }
}

fn two_carries(n: u64) {
    let (mut i, mut hours, mut minutes, mut seconds) = (0u64, 0u64, 0u64, 0u64);
    // expect: i == 3600*hours + 60*minutes + seconds
    // reject: hours == 0
    // dimension: 1=1 2=6
    while i != n {
        i += 1;
        seconds += 1;
        if seconds == 60 {
            seconds = 0;
            minutes += 1;
            if minutes == 60 {
                minutes = 0;
                hours += 1;
            }
        }
    }
}

fn guard_on_two_inputs(a: i64, b: i64, n: i64) {
    if a + 2 * b != 1_000_003 {
        return;
    }
    let (mut i, mut x) = (0, a);
    while i != n {
        i += 1;
        x += 2;
    }
    if x != 70_001 {
        return;
    }
    let mut k = 0;
    // expect: x == k + 70001
    // dimension: 1=4
    while k != 3 {
        k += 1;
        x += 1;
    }
}

fn after_a_long_hash(data: &[u32], n: u32) {
    let (mut i, mut hash) = (0u32, 7u32);
    while i != 50_000 {
        i += 1;
        hash = hash.wrapping_mul(31).wrapping_add(data[i as usize % 2]);
    }
    let mut j = 0u32;
    // reject: j == 0
    // dimension: 1=1
    while j != n {
        j += 1;
    }
}

/// Its last loop has too many variables for the degree, and its first does not suffer.
fn beside_a_wide_loop(n: u64, data: &[u64]) -> u64 {
    let (mut i, mut sum) = (0u64, 0u64);
    // degree: 12
    // expect: 2*sum == i^2 - i
    // dimension: 12=286
    while i < n {
        sum += i;
        i += 1;
    }
    let [mut a, mut b, mut c, mut d, mut e, mut f, mut g, mut h] = [0u64; 8];
    for part in data.chunks_exact(8) {
        (a, b, c, d) = (a + part[0], b + part[1], c + part[2], d + part[3]);
        (e, f, g, h) = (e + part[4], f + part[5], g + part[6], h + part[7]);
    }
    a + b + c + d + e + f + g + h
}

fn main() {
    after_a_long_count(5);
    long_inner_loop(2);
    after_a_long_nest(5);
    after_a_nest_with_a_parameter(3);
    carry_at_a_constant(10_000);
    carry_at_a_parameter(640);
    two_carries(8000);
    guard_on_two_inputs(69_991, 465_006, 5);
    after_a_long_hash(&[1, 2], 3);
    println!("{}", beside_a_wide_loop(9, &[1; 16]));
}
