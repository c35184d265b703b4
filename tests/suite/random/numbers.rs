//! Pieces for the random functions with higher degrees, bit identities, and the crate's own operators
//! and trait methods. The holes are those of [`super::grammar`].

pub const ITEMS: &str = "
    #[derive(Clone, Copy, PartialEq, PartialOrd)]
    struct Spot { x: $T, y: $T }
    impl std::ops::Add for Spot { type Output = Self; fn add(self, by: Self) -> Self::Output { Spot { x: self.x + by.x, y: self.y + by.y } } }
    impl std::ops::Add<&Spot> for Spot { type Output = Self; fn add(self, by: &Spot) -> Spot { Spot { x: self.x + by.y, y: self.y + by.x } } }
    impl std::ops::AddAssign<$T> for Spot { fn add_assign(&mut self, by: $T) { self.x += by; } }
    impl std::ops::Neg for Spot { type Output = Spot; fn neg(self) -> Spot { Spot { x: self.y, y: self.x } } }
    impl std::ops::Shl<u8> for Spot { type Output = Spot; fn shl(self, _: u8) -> Spot { Spot { x: self.x + 1, ..self } } }
    impl std::ops::Shl<i32> for Spot { type Output = Spot; fn shl(self, _: i32) -> Spot { Spot { y: self.y + 1, ..self } } }
    #[cfg(any())] impl std::ops::SubAssign<$T> for Spot { fn sub_assign(&mut self, by: $T) { self.x += by; } }
    #[cfg(all())] impl std::ops::SubAssign<$T> for Spot { fn sub_assign(&mut self, by: $T) { self.y += by; } }
    impl std::ops::Index<usize> for Spot { type Output = $T; fn index(&self, at: usize) -> &$T { if at == 0 { &self.x } else { &self.y } } }
    impl std::ops::IndexMut<usize> for Spot { fn index_mut(&mut self, at: usize) -> &mut $T { if at == 0 { &mut self.y } else { &mut self.x } } }
    #[derive(PartialEq)]
    struct Rank($T);
    impl PartialOrd for Rank { fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> { other.0.partial_cmp(&self.0) } }
    trait Pace { fn pace(&self) -> $T { 1 } fn walk(&mut self, by: $T); fn march(&mut self) { self.walk(self.pace()); } }
    impl Pace for Spot { fn walk(&mut self, by: $T) { self.y += by; } }
    impl Spot { fn pace(&self) -> $T { 3 } }
    impl Pace for Rank { fn pace(&self) -> $T { 2 } fn walk(&mut self, by: $T) { self.0 += by; } fn march(&mut self) { self.walk(4); } }
    struct Evens($T);
    impl Iterator for Evens { type Item = $T; fn next(&mut self) -> Option<Self::Item> { self.0 += 2; Some(self.0) } }
    fn carried(a: $T, b: $T) -> ($T, $T) { (a ^ b, (a & b) << 1) }
";

pub const LOOPS: &[&str] = &[
    "let m$n = $y as i128; let (mut p$n, mut q$n, mut s$n, mut t$n) = (m$n, $x as i128, 0i128, 1i128); while q$n != 0 { let d = p$n / q$n; (p$n, q$n, s$n, t$n) = (q$n, p$n % q$n, t$n, s$n - d * t$n); }",
    "let m$n = $y as i128; let (mut p$n, mut q$n, mut s$n, mut t$n) = (m$n, $x as i128, 0i128, 1i128); while q$n != 0 { let d = p$n / $k; (p$n, q$n, s$n, t$n) = (q$n, p$n % q$n, t$n, s$n - d * t$n); }",
    "let (mut p$n, mut q$n) = ($x, $y); while q$n != 0 { let sum = p$n ^ q$n; q$n = (p$n & q$n) << 1; p$n = sum; }",
    "let (mut p$n, mut q$n) = ($x, $y); while q$n != 0 { (p$n, q$n) = carried(p$n, q$n); $S }",
    "let (mut p$n, mut q$n) = ($x, $y); while q$n != 0 { let borrow = !p$n & q$n; p$n ^= q$n; q$n = borrow << 1; }",
    "let (mut p$n, mut q$n) = ($x, $y); while q$n != 0 { p$n ^= q$n; q$n = (p$n & q$n) << $k; }",
    "for _ in 0..n { ($x, $y) = ($x | $y, $y & $x); $S }",
    "for _ in 0..n { ($x, $y) = ($x ^ $y, !$y & $x); $S }",
    "let (mut p$n, mut q$n): ($T, $T) = (0, 0); for &byte in data { p$n = p$n << $k | (byte & 3) as $T; q$n = (q$n << $k).wrapping_add((byte & 3) as $T); }",
    "let (mut rest$n, mut root$n, mut bit$n) = (n as u64 * 37, 0u64, 4096u64); while bit$n > 1 { bit$n >>= 2; root$n >>= 1; let trial = root$n | bit$n; if rest$n >= root$n + trial { rest$n -= root$n + trial; root$n |= bit$n; } }",
    "let (mut root$n, mut sum$n, mut bit$n) = ($k * 16u64, $k * 16u64, 16u64); while bit$n > 1 { bit$n /= 2; root$n = root$n / 2 | bit$n; sum$n = sum$n / 2 + bit$n; }",
    "let (mut at$n, by$n) = (Spot { x: $x, y: 0 }, Spot { x: 1, y: $k }); for i$n in 0..n { at$n = at$n + by$n; $S }",
    "let (mut at$n, by$n) = (Spot { x: $x, y: 0 }, Spot { x: 1, y: $k }); for i$n in 0..n { at$n = -(at$n + &by$n); }",
    "let mut at$n = Spot { x: 0, y: 0 }; for i$n in 0..n { at$n = at$n << 1u8 << 1; at$n += $k; at$n -= $k; }",
    "let mut at$n = Spot { x: 0, y: 0 }; for i$n in 0..n { at$n[$k - 1] += 1; $a += at$n[0]; }",
    "let (mut at$n, end$n) = (Spot { x: 0, y: $y }, Spot { x: n as $T, y: $x }); while at$n <= end$n { at$n.x += 1; $S }",
    "let (mut at$n, end$n) = (Rank(4), Rank(n as $T)); while at$n < end$n && at$n.0 < 9 { at$n.0 += 1; }",
    "let (mut at$n, mut rank$n) = (Spot { x: 0, y: 0 }, Rank(0)); for i$n in 0..n { at$n.march(); rank$n.march(); $a += at$n.pace() + rank$n.pace(); }",
    "let mut evens$n = Evens($x); for i$n in 0..n { $a += evens$n.next()?; $S }",
];

pub const STATEMENTS: &[&str] = &[
    "$a += ($x & $y) + ($x | $y);",
    "$a += ($x ^ $y) + 2 * ($y & $x);",
    "$a += $x & 12 | $y & $k;",
    "$a += ($x & 3) << $k ^ $y & 3;",
    "$a += $x & 7 | $k * 4;",
    "wide += ($x as u8 as u64) << 8 | $y as i8 as u16 as u64;",
    "wide += $y as u8 as u64 | ($x as u8 as u64) << 16 | (narrow as u64) << ($k + 6);",
    "{ let sum = Spot { x: $a, y: $b } + Spot { x: $k, y: 1 }; ($a, $b) = (sum.x, sum[1]); }",
    "if (Spot { x: $x, y: $a }) != (Spot { x: $y, y: $b }) { $S }",
    "if (Spot { x: $x, y: $a }) > (Spot { x: $y, y: $b }) { $S }",
];
