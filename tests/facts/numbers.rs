//! Higher degrees, generic numbers, bit identities, and the crate's own operators and trait methods.
#![allow(unused)]

mod degrees {
    fn inverse_by_remainders(a: i64, m: i64) -> i64 {
        let (mut high, mut low, mut u, mut v, mut steps) = (m, a, 0, 1, 0);
        // bound: (high*v - low*u)^2 == m^2
        // false: high*v - low*u == m
        while low != 0 {
            let q = high / low;
            let rest = high % low;
            high = low;
            low = rest;
            let next = u - q * v;
            u = v;
            v = next;
            steps += 1;
        }
        u + steps
    }

    fn inverse_with_outer_temporaries(mut a: i64, mut m: i64) -> i64 {
        let (m0, mut x0, mut x1, mut q, mut t) = (m, 0, 1, 0, 0);
        // shows: a^2*x0^2 - 2*a*m*x0*x1 + m^2*x1^2 == m0^2
        while a > 1 {
            q = a / m;
            t = m;
            m = a % m;
            a = t;
            t = x0;
            x0 = x1 - q * x0;
            x1 = t;
        }
        if x1 < 0 { x1 + m0 } else { x1 }
    }

    fn two_quotients(a: i64, m: i64) {
        let (mut r0, mut r1, mut t0, mut t1) = (m, a, 0, 1);
        // false: (r0*t1 - r1*t0)^2 == m^2
        while r1 != 0 {
            let (q, other) = (r0 / r1, r0 / 2);
            (r0, r1) = (r1, r0 - q * r1);
            (t0, t1) = (t1, t0 - other * t1);
        }
    }

    fn fibonacci_from_anywhere(p: i64, q: i64, n: u32, mut fuel: u32) {
        let (mut x, mut y) = (p, q);
        // shows: == p^4 + 2*p^3*q
        while fuel > n {
            (x, y) = (y, x + y);
            fuel -= 1;
        }
    }
}

// The tests compile this file without the `num` crates.
#[cfg(any())]
mod generic {
    use num_integer::Integer;
    use num_traits::{CheckedAdd, CheckedDiv, CheckedMul, CheckedSub, One, PrimInt, Zero};
    use std::mem;

    fn checked_squares<T: Zero + One + CheckedAdd + PartialOrd>(n: T) -> Option<T> {
        let (mut i, mut square) = (T::zero(), T::zero());
        // prove: square == i*i
        while i < n {
            square = square.checked_add(&i)?.checked_add(&i)?.checked_add(&T::one())?;
            i = i.checked_add(&T::one())?;
        }
        Some(square)
    }

    fn checked_or_kept<T: PrimInt>(n: T) -> T {
        let (mut i, mut twice) = (T::zero(), T::zero());
        // false: twice == 2*i
        while i < n {
            twice = twice.checked_add(&(T::one() + T::one())).unwrap_or(twice);
            i = i + T::one();
        }
        twice
    }

    fn checked_bezout<T>(a: T, b: T) -> Option<T>
    where
        T: Clone + Zero + One + CheckedSub + CheckedMul + CheckedDiv,
    {
        let (mut r0, mut r1) = (a.clone(), b.clone());
        let (mut s0, mut s1, mut t0, mut t1) = (T::one(), T::zero(), T::zero(), T::one());
        // prove: r0 == s0*a + t0*b
        while !r1.is_zero() {
            let q = r0.checked_div(&r1)?;
            let next = |x: &T, y: &T| q.checked_mul(y).and_then(|it| x.checked_sub(&it));
            let (r, s, t) = (next(&r0, &r1)?, next(&s0, &s1)?, next(&t0, &t1)?);
            r0 = mem::replace(&mut r1, r);
            s0 = mem::replace(&mut s1, s);
            t0 = mem::replace(&mut t1, t);
        }
        Some(r0)
    }

    fn bezout_by_pairs<T: Integer + Clone>(a: &T, b: &T) -> (T, T, T) {
        let (mut s, mut t) = ((T::zero(), T::one()), (T::one(), T::zero()));
        let mut r = (b.clone(), a.clone());
        // prove: r.1 == s.1*a + t.1*b
        while !r.0.is_zero() {
            let q = r.1.div_floor(&r.0);
            let step = |mut pair: (T, T)| {
                mem::swap(&mut pair.0, &mut pair.1);
                pair.0 = pair.0 - q.clone() * pair.1.clone();
                pair
            };
            r = step(r);
            s = step(s);
            t = step(t);
        }
        (r.1, s.1, t.1)
    }

    fn bezout_by_div_rem<T: Integer + Copy>(a: T, b: T) -> T {
        let (mut r0, mut r1) = (a, b);
        let (mut s0, mut s1, mut t0, mut t1) = (T::one(), T::zero(), T::zero(), T::one());
        // prove: r0 == s0*a + t0*b
        while !r1.is_zero() {
            let (q, r) = r0.div_rem(&r1);
            (r0, r1, s0, s1, t0, t1) = (r1, r, s1, s0 - q * s1, t1, t0 - q * t1);
        }
        s0 + t0
    }

    fn bezout_by_floors<T: Integer + Copy>(a: T, b: T) -> T {
        let (mut r0, mut r1) = (a, b);
        let (mut s0, mut s1, mut t0, mut t1) = (T::one(), T::zero(), T::zero(), T::one());
        // prove: r0 == s0*a + t0*b
        while !r1.is_zero() {
            let (q, r) = (r0.div_floor(&r1), r0.mod_floor(&r1));
            (r0, r1, s0, s1, t0, t1) = (r1, r, s1, s0 - q * s1, t1, t0 - q * t1);
        }
        s0 + t0
    }

    fn two_ways_to_round<T: Integer + Copy>(a: T, b: T) -> T {
        let (mut r0, mut r1) = (a, b);
        let (mut s0, mut s1, mut t0, mut t1) = (T::one(), T::zero(), T::zero(), T::one());
        // false: r1 == s1*a + t1*b
        while !r1.is_zero() {
            let (q, r) = (r0 / r1, r0.mod_floor(&r1));
            (r0, r1, s0, s1, t0, t1) = (r1, r, s1, s0 - q * s1, t1, t0 - q * t1);
        }
        s0 + t0
    }
}

mod bits {
    fn add_by_carries(x: u32, y: u32) -> u32 {
        let (mut a, mut b) = (x, y);
        // shows: a + b == x + y
        while b != 0 {
            let sum = a ^ b;
            b = (a & b) << 1;
            a = sum;
        }
        a
    }

    fn add_by_carries_in_place(mut a: i64, mut b: i64) -> i64 {
        // shows: a + b == old(a) + old(b)
        while b != 0 {
            let carry = b & a;
            a ^= b;
            b = carry << 1;
        }
        a
    }

    fn add_by_doubling(x: u64, y: u64) -> u64 {
        let (mut a, mut b) = (x, y);
        // bound: a + b == x + y
        while b != 0 {
            (a, b) = (a ^ b, 2 * (a & b));
        }
        a
    }

    fn sort_bits(x: i16, y: i16, n: u32) -> i16 {
        let (mut a, mut b) = (x, y);
        // bound: a + b == x + y
        // false: a >= b
        for _ in 0..n {
            (a, b) = (a | b, a & b);
        }
        a
    }

    fn subtract_by_borrows(x: u8, y: u8) -> u8 {
        let (mut a, mut b) = (x, y);
        // shows: b - a == y - x
        while b != 0 {
            let borrow = !a & b;
            a ^= b;
            b = borrow << 1;
        }
        a
    }

    fn borrows_from_the_difference(x: usize, y: usize) -> usize {
        let (mut a, mut b) = (x, y);
        // shows: b - a == y - x
        while b != 0 {
            a ^= b;
            b = (a & b) << 1;
        }
        a
    }

    fn carries_of_another_value(x: u64, y: u64, z: u64) -> u64 {
        let (mut a, mut b) = (x, y);
        // false: a + b == x + y
        while b != 0 {
            (a, b) = (a ^ b, 2 * (z & b));
        }
        a
    }

    fn carries_fall_off(x: u8, y: u8) -> u8 {
        let (mut a, mut b) = (x, y);
        // false: a + b >= x + y
        while b != 0 {
            (a, b) = (a ^ b, (a & b) << 1);
        }
        a
    }

    fn pixels(colours: &[[u8; 3]]) -> u64 {
        let (mut packed, mut plain) = (0u64, 0u64);
        // bound: packed == plain
        for &[r, g, b] in colours {
            packed += b as u64 | (r as u64) << 16 | (g as u64) << 8;
            plain += r as u64 * 65536 + g as u64 * 256 + b as u64;
        }
        packed + plain
    }

    fn overlapping_pixels(colours: &[[u8; 3]]) -> u64 {
        let (mut packed, mut plain) = (0u64, 0u64);
        // false: packed == plain
        for &[r, g, b] in colours {
            packed += b as u64 | (r as u64) << 15 | (g as u64) << 8;
            plain += r as u64 * 32768 + g as u64 * 256 + b as u64;
        }
        packed + plain
    }

    fn nibbles(pairs: &[(u8, u8)]) -> u32 {
        let (mut whole, mut high, mut low) = (0u32, 0u32, 0u32);
        // bound: whole == high + low
        for &(hi, lo) in pairs {
            whole += (hi << 4 ^ lo & 15) as u32;
            high += (hi << 4) as u32;
            low += (lo & 15) as u32;
        }
        whole + high + low
    }

    fn signed_nibbles(pairs: &[(u8, i8)]) -> i32 {
        let (mut whole, mut high, mut low) = (0i32, 0i32, 0i32);
        // false: whole == 256*high + low
        for &(hi, lo) in pairs {
            whole += (hi as i32) << 8 | (lo << 1) as i32;
            high += hi as i32;
            low += (lo << 1) as i32;
        }
        whole + high + low
    }

    fn continued_groups(values: &[u32]) -> u32 {
        let (mut marked, mut plain, mut count) = (0u32, 0u32, 0u32);
        // bound: marked == plain + 128*count
        for &value in values {
            marked += value & 0x7f | 0x80;
            plain += value & 0x7f;
            count += 1;
        }
        marked + plain + count
    }

    fn square_root(n: u64) -> u64 {
        let (mut rest, mut root, mut bit) = (n, 0u64, 1u64 << 32);
        // bound: root*root == bit*(n - rest)
        while bit > 1 {
            bit >>= 2;
            root >>= 1;
            let trial = root | bit;
            if rest >= root + trial {
                rest -= root + trial;
                root |= bit;
            }
        }
        root
    }

    fn a_bit_that_is_set_already(n: u32) -> u64 {
        let (mut joined, mut summed, mut bit) = (64u64, 64u64, 64u64);
        // false: joined == summed
        while bit > 1 {
            (joined, summed, bit) = (joined / 2 | bit / 2, summed / 2 + bit / 2, bit / 2);
        }
        joined + summed
    }

    fn big_endian(bytes: &[u8]) -> u32 {
        let (mut joined, mut summed) = (0u32, 0u32);
        // shows: summed == joined
        for &byte in bytes {
            joined = joined << 8 | byte as u32;
            summed = summed.wrapping_mul(256).wrapping_add(byte as u32);
        }
        joined - summed
    }
}

mod operators {
    use std::ops::{Add, AddAssign, Index, IndexMut, Mul, Neg, Sub};

    #[derive(Clone, Copy, PartialEq, PartialOrd)]
    pub struct Point {
        x: i64,
        y: i64,
    }
    impl Add for Point {
        type Output = Self;
        fn add(self, other: Self) -> Self::Output {
            Self::Output { x: self.x + other.x, y: self.y + other.y }
        }
    }
    impl Add<i64> for Point {
        type Output = Point;
        fn add(self, by: i64) -> Point {
            Point { x: self.x + by, y: self.y }
        }
    }
    impl Add<i32> for Point {
        type Output = Point;
        fn add(self, by: i32) -> Point {
            Point { x: self.x, y: self.y + by as i64 }
        }
    }
    impl Add<&Point> for &Point {
        type Output = Point;
        fn add(self, other: &Point) -> Point {
            Point { x: self.x + other.y, y: self.y + other.x }
        }
    }
    impl AddAssign for Point {
        fn add_assign(&mut self, other: Self) {
            *self = *self + other;
        }
    }
    impl Sub for Point {
        type Output = Point;
        fn sub(self, other: Point) -> Point {
            self + -other
        }
    }
    impl Neg for Point {
        type Output = Point;
        fn neg(self) -> Point {
            Point { x: -self.x, y: -self.y }
        }
    }
    impl Mul<Point> for i64 {
        type Output = Point;
        fn mul(self, it: Point) -> Point {
            Point { x: self * it.x, y: self * it.y }
        }
    }
    impl Index<usize> for Point {
        type Output = i64;
        fn index(&self, at: usize) -> &i64 {
            if at == 0 { &self.x } else { &self.y }
        }
    }
    impl IndexMut<usize> for Point {
        fn index_mut(&mut self, at: usize) -> &mut Self::Output {
            if at == 0 { &mut self.y } else { &mut self.x }
        }
    }

    fn flight(gravity: Point, n: i64) -> Point {
        let (mut at, mut speed, mut t) = (Point { x: 0, y: 0 }, Point { x: 0, y: 0 }, 0);
        // prove: speed.x == -2*t*gravity.x
        // prove: at.y == -gravity.y*t*(t - 1)
        while t < n {
            at += speed;
            speed = speed - 2 * gravity;
            t += 1;
        }
        at
    }

    fn by_the_right_operand(n: i64) -> Point {
        let (mut at, mut t) = (Point { x: 0, y: 0 }, 0);
        // bound: at.x == t && at.y == 2*t
        while t < n {
            at = at + 1i64 + 2i32;
            t += 1;
        }
        at
    }

    fn by_a_literal_of_no_type(n: i64) -> Point {
        let (mut at, mut t) = (Point { x: 0, y: 0 }, 0);
        // false: at.x == t
        while t < n {
            at = at + 1;
            t += 1;
        }
        at
    }

    fn by_references(n: i64) -> Point {
        let (mut at, step, mut t) = (Point { x: 0, y: 0 }, Point { x: 1, y: 0 }, 0);
        // bound: at.y == t
        // false: at.x == t
        while t < n {
            at = &at + &step;
            t += 1;
        }
        at
    }

    fn by_index(n: i64) -> i64 {
        let (mut at, mut sum, mut t) = (Point { x: 3, y: 0 }, 0, 0);
        // bound: at.y == t && sum == 3*t
        // false: at.x == t + 3
        while t < n {
            sum += at[0];
            at[0] += 1;
            t += 1;
        }
        sum
    }

    fn in_dictionary_order(end: Point) -> Point {
        let mut at = Point { x: 0, y: 5 };
        // prove: at.x == 0 || at.x <= end.x + 1
        // false: at.x == 0 || at.y <= end.y
        while at < end {
            at.x += 1;
        }
        at
    }

    #[derive(Clone, Copy, PartialEq, PartialOrd)]
    struct Cents(u32);
    impl AddAssign<u32> for Cents {
        fn add_assign(&mut self, more: u32) {
            self.0 += more;
        }
    }

    fn save(goal: Cents) -> Cents {
        let mut saved = Cents(0);
        // prove: saved.0 <= goal.0
        // exits: yes
        while saved < goal {
            saved += 1;
        }
        saved
    }

    #[derive(Clone, Copy, PartialEq)]
    struct Reversed(u32);
    impl PartialOrd for Reversed {
        fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
            other.0.partial_cmp(&self.0)
        }
    }

    fn in_its_own_order(goal: Reversed) -> Reversed {
        let mut at = Reversed(5);
        // false: at.0 == 5 || at.0 <= goal.0
        while at < goal && at.0 < 9 {
            at.0 += 1;
        }
        at
    }

    #[derive(Clone, Copy)]
    struct Pair<T>(T, T);
    impl<T: Add<Output = T>> Add for Pair<T> {
        type Output = Pair<T>;
        fn add(self, other: Self) -> Self {
            Pair(self.0 + other.0, self.1 + other.1)
        }
    }

    fn of_a_generic_struct(n: u64) -> Pair<u64> {
        let (mut at, step) = (Pair(0u64, 0), Pair(1u64, 3));
        // bound: at.1 == 3*at.0
        while at.0 < n {
            at = at + step;
        }
        at
    }

    #[derive(Clone, Copy)]
    struct Tagged<T>(i64, T);
    impl Neg for Tagged<u8> {
        type Output = Self;
        fn neg(self) -> Self {
            Tagged(self.0 + 1, self.1)
        }
    }
    macro_rules! negate {
        ($t:ty) => {
            impl Neg for Tagged<$t> {
                type Output = Self;
                fn neg(self) -> Self {
                    Tagged(self.0 + 2, self.1)
                }
            }
        };
    }
    negate!(u16);

    fn of_another_instance(n: i64) -> i64 {
        let (mut narrow, mut wide, mut t) = (Tagged(0, 0u8), Tagged(0, 0u16), 0);
        // bound: narrow.0 == t
        // false: wide.0 == t
        while t < n {
            (narrow, wide, t) = (-narrow, -wide, t + 1);
        }
        narrow.0 + wide.0
    }

    struct Switched(i64);
    #[cfg(any())]
    impl AddAssign<i64> for Switched {
        fn add_assign(&mut self, by: i64) {
            self.0 += by;
        }
    }
    #[cfg(all())]
    impl AddAssign<i64> for Switched {
        fn add_assign(&mut self, by: i64) {
            self.0 -= by;
        }
    }

    fn behind_cfg(n: i64) -> i64 {
        let (mut it, mut t) = (Switched(0), 0);
        // false: it.0 == t
        while t < n {
            it += 1i64;
            t += 1;
        }
        it.0
    }

    mod lookalike {
        pub trait Sub<R> {
            fn sub(self, by: R) -> Self;
        }
    }
    struct Level(i64);
    impl lookalike::Sub<i64> for Level {
        fn sub(self, by: i64) -> Self {
            Level(self.0 + by)
        }
    }
    impl<R: Into<i64>> Sub<R> for Level {
        type Output = Level;
        fn sub(self, by: R) -> Level {
            Level(self.0 - by.into())
        }
    }

    fn of_a_trait_with_that_name(n: i64) -> i64 {
        let (mut it, mut t) = (Level(0), 0);
        // false: it.0 == t
        while t < n {
            it = it - 1i64;
            t += 1;
        }
        it.0
    }
}

mod traits {
    trait Counter {
        fn advance(&mut self, by: u64);
        fn stride(&self) -> u64 {
            1
        }
        fn tick(&mut self) {
            self.advance(self.stride());
        }
    }

    struct Slow(u64);
    impl Counter for Slow {
        fn advance(&mut self, by: u64) {
            self.0 += by;
        }
    }
    impl Slow {
        fn stride(&self) -> u64 {
            7
        }
    }

    struct Fast(u64);
    impl Counter for Fast {
        fn advance(&mut self, by: u64) {
            self.0 += 2 * by;
        }
        fn stride(&self) -> u64 {
            3
        }
        fn tick(&mut self) {
            self.advance(5);
        }
    }

    fn by_its_own_impl(fast: &mut Fast, n: u64) {
        let mut slow = Slow(0);
        fast.0 = 0;
        // bound: slow.0 == 7*i && fast.0 == 6*i
        for i in 0..n {
            slow.advance(slow.stride());
            fast.advance(fast.stride());
        }
    }

    fn by_a_default(n: u64) {
        let (mut slow, mut fast) = (Slow(0), Fast(0));
        // bound: slow.0 == i && fast.0 == 10*i
        // false: slow.0 == 7*i
        for i in 0..n {
            slow.tick();
            fast.tick();
        }
    }

    fn of_any_type(it: &impl Counter, n: u64) -> u64 {
        let mut sum = 0;
        // false: sum == i
        for i in 0..n {
            sum += it.stride();
        }
        sum
    }

    trait Priced {
        fn price(&self) -> u64;
        fn doubled(&self) -> u64 {
            2 * self.price()
        }
    }
    struct Cheap;
    struct Dear;
    impl Priced for Cheap {
        fn price(&self) -> u64 {
            1
        }
    }
    impl Priced for Dear {
        fn price(&self) -> u64 {
            9
        }
    }

    fn by_a_shared_default(cheap: Cheap, dear: Dear, n: u64) -> u64 {
        let (mut little, mut much) = (0, 0);
        // false: little == much
        for i in 0..n {
            little += cheap.doubled();
            much += dear.doubled();
        }
        little + much
    }

    trait Weigh {
        fn weight(self) -> u64;
    }
    #[derive(Clone, Copy)]
    struct Stone;
    impl Weigh for Stone {
        fn weight(self) -> u64 {
            1
        }
    }
    impl Weigh for &Stone {
        fn weight(self) -> u64 {
            2
        }
    }

    fn on_a_reference(stone: &Stone, n: u64) -> u64 {
        let mut sum = 0;
        // false: sum == i
        for i in 0..n {
            sum += stone.weight();
        }
        sum
    }

    struct Odds {
        last: u64,
    }
    impl Iterator for Odds {
        type Item = u64;
        fn next(&mut self) -> Option<Self::Item> {
            self.last += 2;
            Some(self.last - 1)
        }
    }

    fn by_next(n: u64) -> u64 {
        let (mut odds, mut sum) = (Odds { last: 0 }, 0);
        // bound: sum == i*i
        for i in 0..n {
            sum += odds.next().unwrap();
        }
        sum
    }
}

fn main() {}
