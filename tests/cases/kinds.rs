//! One loop for each construct that is understood, and beside it a twin where the rule must not apply.
#![allow(unused)]
use std::collections::VecDeque;
use std::num::Wrapping;
use std::ops::{Add, Div, Mul, Rem, Shr, Sub};

mod sizes {
    pub const HEADER: usize = 4;
    pub const BLOCK: usize = 2 * HEADER + (1 << 3);
    pub type Count = u16;
    pub fn swap(a: &mut i32, b: &mut i32) {
        *a += *b;
    }
}

fn constants_from_a_module(n: sizes::Count) {
    let (mut at, mut blocks) = (sizes::HEADER, 0 as sizes::Count);
    // expect: at == 16*blocks + 4
    while blocks < n {
        at += sizes::BLOCK;
        blocks += 1;
    }
}

fn imported_name_is_not_std() {
    use sizes::swap;
    let (mut a, mut b) = (1, 2);
    // reject: a + b == 3
    for _ in 0..3 {
        swap(&mut a, &mut b);
    }
}

fn type_limits(n: u8) {
    let (mut up, mut down) = (0u8, u8::MAX);
    // expect: up + down == 255
    while up < n {
        up += 1;
        down -= 1;
    }
}

fn const_generic<const N: usize>(rows: usize) {
    let mut at = 0;
    // expect: at == N*row
    for row in 0..rows {
        at += N;
    }
}

fn unchanging_expression(n: u32, data: &[u32], k: usize) {
    let (mut a, mut b, mut i) = (0, 0, 0u32);
    // expect: a == i*`n / 2`
    // expect: b == i*`data[k]`
    while i < 3 {
        a += n / 2;
        b += data[k];
        i += 1;
    }
}

fn changing_element(data: &mut [u32], k: usize) {
    let (first, mut b, mut i) = (data[k], 0, 0u32);
    // reject: b == i*first
    while i < 3 {
        b += data[k];
        data[k] += 1;
        i += 1;
    }
}

fn counter_at_exit(n: usize) {
    let mut steps = 0;
    for _ in 0..n {
        steps += 2;
    }
    let mut k = 0;
    // expect: steps == 2*n
    while k < 2 {
        k += 1;
    }
}

fn range_may_be_empty(n: i32) {
    let mut steps = 0;
    for _ in 0..n {
        steps += 1;
    }
    let mut k = 0;
    // reject: steps == n
    while k < 2 {
        k += 1;
    }
}

fn range_left_early(n: u32) {
    let mut steps = 0;
    for i in 0..n {
        if i == 2 {
            break;
        }
        steps += 1;
    }
    let mut k = 0;
    // reject: steps == n
    while k < 2 {
        k += 1;
    }
}

fn constant_nest() {
    let mut at = 0;
    // expect: at == 64*row
    for row in 0..48 {
        // expect: at == 64*row + col
        for col in 0..64 {
            at += 1;
        }
    }
}

fn long_constant_nest() {
    let mut at = 0u64;
    // expect: at == 100000*row
    for row in 0..3u64 {
        for _ in 0..100_000 {
            at += 1;
        }
    }
}

fn triangle(n: usize) {
    let mut at = 0;
    // expect: 2*at == i^2 + i
    for i in 0..n {
        for _ in 0..=i {
            at += 1;
        }
    }
}

fn three_deep(a: usize, b: usize, c: usize) {
    let mut at = 0;
    // degree: 3
    // expect: at == i*b*c
    for i in 0..a {
        for j in 0..b {
            // degree: 3
            // expect: at == (i*b + j)*c + k
            for k in 0..c {
                at += 1;
            }
        }
    }
}

fn digits(number: u64) {
    let (mut rest, mut low, mut weight) = (number, 0, 1);
    // expect: rest*weight + low == number
    while rest > 0 {
        low += rest % 10 * weight;
        rest /= 10;
        weight *= 10;
    }
}

fn remainder_by_three(number: u32) {
    let (mut rest, mut low, mut weight) = (number, 0, 1);
    // expect: rest*weight + low == number
    while rest != 0 {
        match rest % 3 {
            0 => {}
            1 => low += weight,
            _ => low += 2 * weight,
        }
        rest /= 3;
        weight *= 3;
    }
}

fn sign_from_a_guard(start: i64) {
    let (mut y, mut x, mut sum) = (start, 1, 0);
    // expect: sum + x*y == start
    while y > 0 {
        if y % 2 == 1 {
            sum += x;
        }
        x *= 2;
        y /= 2;
    }
}

fn trial_division(number: u32) {
    let (mut rest, mut found, mut p) = (number, 1, 2);
    // expect: rest*found == number
    while p <= rest {
        if rest % p == 0 {
            rest /= p;
            found *= p;
        } else {
            p += 1;
        }
    }
}

fn halving_a_power(y: u32) {
    let (mut bit, mut weight) = (1u32 << 10, 1);
    // expect: bit*weight == 1024
    while bit > 1 {
        bit >>= 1;
        weight *= 2;
    }
}

fn halving_past_one() {
    let (mut bit, mut weight) = (8u32, 1);
    // reject: bit*weight == 8
    while bit > 0 {
        bit /= 2;
        weight *= 2;
    }
}

fn conversions(n: u16) {
    let (mut a, mut b, mut c) = (0u64, 0i64, 0usize);
    // expect: 2*a == i^2 - i
    // expect: b == a
    // expect: c == a
    for i in 0..n {
        let wide: u64 = i.into();
        a += wide;
        b += i as i64;
        c += usize::try_from(i).unwrap();
    }
}

fn cast_changes_sign() {
    let (mut signed, mut unsigned) = (0i32, 0u64);
    // reject: unsigned == signed
    // modulo 32: unsigned == signed
    while signed > -3 {
        signed -= 1;
        unsigned = signed as u32 as u64;
    }
}

fn flags_as_numbers(data: &[i32]) {
    let (mut low, mut high) = (0usize, 0usize);
    // expect: low + high == i
    for i in 0..data.len() {
        let is_low = data[i] < 3;
        low += usize::from(is_low);
        high += !is_low as usize;
    }
}

fn let_else_and_chains(data: &[u8]) -> Option<u32> {
    let (mut seen, mut kept, mut lost) = (0u32, 0u32, 0u32);
    let mut items = data.iter();
    // expect: seen == kept + lost
    loop {
        let Some(item) = items.next() else { break };
        seen = seen.checked_add(1)?;
        if let Some(less) = item.checked_sub(2)
            && less > 0
        {
            kept += 1;
            continue;
        }
        lost += 'amount: {
            if *item == 0 {
                break 'amount 1;
            }
            1
        };
    }
    Some(seen)
}

fn moving_between_vecs(mut from: Vec<u8>, to: &mut VecDeque<u8>) {
    // expect: from.len() + to.len() == old(from.len()) + old(to.len())
    while let Some(item) = from.pop() {
        to.push_back(item);
    }
}

fn pop_may_do_nothing() {
    let (mut stack, mut pops) = (vec![1, 2], 0);
    // reject: stack.len() + pops == 2
    for _ in 0..4 {
        stack.pop();
        pops += 1;
    }
}

fn splitting(data: &[u8], size: usize) {
    let (mut rest, mut chunks) = (data, 0);
    // expect: rest.len() + chunks*size == data.len()
    while rest.len() >= size {
        let (_, tail) = rest.split_at(size);
        rest = tail;
        chunks += 1;
    }
}

fn mutable_slice(mut out: &mut [u8]) {
    let mut written = 0;
    // expect: out.len() + written == old(out.len())
    while out.len() >= 2 {
        out[0] = 1;
        out = &mut out[2..];
        written += 2;
    }
}

fn reading_advances_a_slice(data: &[u8]) {
    let (mut rest, mut rounds) = (data, 0);
    // reject: rest.len() == data.len()
    while rounds < 2 {
        let _ = std::io::Read::read(&mut rest, &mut [0]);
        rounds += 1;
    }
}

fn through_parameters(from: &mut i32, to: &mut i32) {
    // expect: from + to == old(from) + old(to)
    while *from > 0 {
        *from -= 1;
        *to += 1;
    }
}

fn taking(n: u32) {
    let (mut pending, mut total) = (0u32, 0u32);
    // expect: total + pending == 3*i
    for i in 0..n {
        pending += 3;
        if i % 4 == 0 {
            total += std::mem::take(&mut pending);
        }
    }
}

#[derive(Default)]
struct Cursor {
    position: usize,
    left: usize,
}

impl Cursor {
    const STRIDE: usize = 2;

    fn advance(&mut self, by: usize) {
        self.position += by;
        self.left -= by;
    }

    fn skip_all(&mut self) {
        // expect: self.position + self.left == old(self.position) + old(self.left)
        while self.left >= Self::STRIDE {
            self.advance(Self::STRIDE);
        }
    }
}

struct Outer(Cursor);

impl std::ops::Deref for Outer {
    type Target = Cursor;
    fn deref(&self) -> &Cursor {
        &self.0
    }
}

impl std::ops::DerefMut for Outer {
    fn deref_mut(&mut self) -> &mut Cursor {
        &mut self.0
    }
}

fn two_names_for_a_field(mut outer: Outer) {
    // reject: outer.0.position == i
    for i in 0..3 {
        outer.0.position += 1;
        outer.position += 1;
    }
}

trait Counting {
    fn limit(&self) -> u32;

    fn trait_default(&self) -> u32 {
        let (mut i, mut sum) = (0, 0);
        // expect: sum == i^2
        while i < self.limit() {
            sum += 2 * i + 1;
            i += 1;
        }
        fn nested_function(n: u32) -> u32 {
            let closure = |m: u32| {
                let (mut i, mut j) = (0, 0);
                // expect: j == 5*i
                while i < m {
                    (i, j) = (i + 1, j + 5);
                }
                j
            };
            closure(n)
        }
        sum + nested_function(i)
    }
}

impl Counting for u32 {
    fn limit(&self) -> u32 {
        *self
    }
}

trait Number: Clone + PartialEq + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + Rem<Output = Self> {
    fn zero() -> Self;
    fn one() -> Self;
    fn is_zero(&self) -> bool;
}

impl Number for i64 {
    fn zero() -> Self {
        0
    }
    fn one() -> Self {
        1
    }
    fn is_zero(&self) -> bool {
        *self == 0
    }
}

fn generic_gcd<T: Number + Shr<u32, Output = T>>(x: T, y: T) -> T {
    let (mut a, mut b) = (x.clone(), y.clone());
    let (mut s, mut u) = ((T::one(), T::zero()), (T::zero(), T::one()));
    // ring: a == s.0*x + u.0*y
    // reject: a == s.0*x + u.0*y
    while !b.is_zero() {
        let q = a.clone() / b.clone();
        (a, b) = (b.clone(), a % b);
        s = (s.1.clone(), s.0 - q.clone() * s.1);
        u = (u.1.clone(), u.0 - q * u.1);
    }
    a
}

fn wrapping_type(n: u8) {
    let (mut a, mut b) = (Wrapping(0u8), Wrapping(0u8));
    // ring: b == 2*a
    // reject: b == 2*a
    for _ in 0..n {
        a += Wrapping(100);
        b += Wrapping(200);
    }
}

fn falling_body(step: f64, frames: u32) {
    let (mut speed, mut height) = (0.0, 0.0);
    // degree: 3
    // reals: speed == frame*step
    // reals: 2*height == speed*(frame + 1)
    for frame in 0..frames {
        speed += step;
        height += speed;
    }
}

fn float_guard_proves_nothing() {
    let (mut x, mut hits, mut rounds) = (0.0, 0, 0);
    // reject: hits == rounds
    while rounds < 5 {
        x += 0.1;
        rounds += 1;
        if x * 10.0 == rounds as f64 {
            hits += 1;
        }
    }
}

fn zipped_and_skipped(data: &[u8]) {
    let mut seen = 0;
    // expect: index == seen + 2
    // expect: other == 3*seen + 5
    for ((index, _), other) in data.iter().enumerate().skip(2).zip((5..).step_by(3)) {
        seen += 1;
    }
}

fn filtered_after_counting(data: &[u8]) {
    let mut seen = 0;
    // reject: index == seen
    for (index, _) in data.iter().enumerate().filter(|(_, item)| **item > 1) {
        seen += 1;
    }
}

fn bresenham(dx: i32, dy: i32) {
    let (mut x, mut y, mut error) = (0, 0, 2 * dy - dx);
    // expect: error == 2*dy*(x + 1) - dx*(2*y + 1)
    while x < dx {
        if error > 0 {
            y += 1;
            error -= 2 * dx;
        }
        error += 2 * dy;
        x += 1;
    }
}

fn guard_on_a_branch(width: usize, cells: usize) {
    let (mut row, mut col) = (0, 0);
    // expect: cell == row*width + col
    for cell in 0..cells {
        col += 1;
        if col == width {
            (row, col) = (row + 1, 0);
        }
    }
}

fn own_println() {
    macro_rules! println {
        ($text:literal, $value:expr) => {
            $value += 1
        };
    }
    let (mut i, mut j) = (0, 0);
    // reject: i == j
    while i < 3 {
        (i, j) = (i + 1, j + 1);
        println!("{}", j);
    }
}

fn moved_before_the_loop(items: Vec<u8>) {
    let mut left = items.len();
    let mut done = 0usize;
    drop(items);
    // expect: left + done == items.len()
    while left > 0 {
        (left, done) = (left - 1, done + 1);
    }
}

fn borrowed_through_the_loop(n: u32) -> u32 {
    let (mut total, mut i) = (0, 0);
    let alias = &mut total;
    // expect: total == 2*i
    while i < n {
        *alias += 2;
        i += 1;
    }
    total
}

fn main() {
    constants_from_a_module(3);
    imported_name_is_not_std();
    type_limits(255);
    const_generic::<3>(4);
    unchanging_expression(7, &[1, 2], 1);
    changing_element(&mut [1, 2], 1);
    counter_at_exit(3);
    range_may_be_empty(-2);
    range_left_early(5);
    constant_nest();
    long_constant_nest();
    triangle(5);
    three_deep(2, 3, 4);
    digits(90210);
    remainder_by_three(100);
    sign_from_a_guard(13);
    sign_from_a_guard(-13);
    trial_division(360);
    halving_a_power(3);
    halving_past_one();
    conversions(9);
    cast_changes_sign();
    flags_as_numbers(&[1, 5, 2]);
    moving_between_vecs(vec![1, 2, 3], &mut VecDeque::from([4]));
    pop_may_do_nothing();
    splitting(&[0; 11], 3);
    mutable_slice(&mut [0; 7]);
    reading_advances_a_slice(&[1, 2, 3]);
    through_parameters(&mut 3, &mut 4);
    taking(10);
    Cursor { position: 1, left: 9 }.skip_all();
    two_names_for_a_field(Outer(Cursor::default()));
    wrapping_type(5);
    falling_body(0.1, 9);
    float_guard_proves_nothing();
    zipped_and_skipped(&[0; 6]);
    filtered_after_counting(&[0, 2, 0, 3]);
    bresenham(9, 4);
    guard_on_a_branch(3, 10);
    own_println();
    moved_before_the_loop(vec![1, 2]);
    println!("{:?} {}", let_else_and_chains(&[0, 1, 7]), 4.trait_default());
    println!("{} {}", generic_gcd(240i64, 46), borrowed_through_the_loop(4));
}
