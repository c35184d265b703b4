//! The pieces that random functions are made of.
//!
//! `$a` and `$b` are distinct places of the function's main type `$T`, and `$x` and `$y` distinct
//! variables of it. `$e` is an expression of that type, `$c` a condition, `$k` a small number, `$S` a
//! statement, `$B` several, `$J` a jump, `$U` another integer type, and `$n` a number for new names.

pub const TYPES: &[&str] =
    &["i32", "i32", "i64", "i64", "u32", "u64", "usize", "u8", "i8", "u16", "i128", "isize"];

/// Items that each function's module has.
pub const PRELUDE: &str = "
    use std::mem::{self, swap};
    type Word = $T;
    const STEP: $T = 3;
    const DOUBLE: Word = STEP * 2;
    const TABLE: [$T; 3] = [2, STEP, 5];
    const ORIGIN: ($T, &str) = (4, \"ab\");
    #[derive(Clone, Default)]
    pub struct Pair { pub left: $T, pub right: $T }
    impl Pair {
        fn shift(&mut self, by: $T) { self.left += by; self.right += by; }
        fn total(&self) -> $T { self.left + self.right }
        fn relay(&mut self) { for _ in 0..1 { assert!(self.total() >= self.right || true); self.churn(); } }
        fn scatter(&mut self) { for _ in 0..1 { pass(&mut *self).right += 1; } }
        fn lender(&mut self) -> &mut $T { for _ in 0..1 {} &mut self.right }
        fn plus(&self, more: $T) -> $T { self.left + more }
        fn churn(&mut self) { for _ in 0..2 { self.left += 1; } }
    }
    struct Box<V>(V, V);
    impl Box<$T> { fn new(value: $T) -> Self { Box(value, 1) } }
    impl<V> std::ops::Deref for Box<V> { type Target = V; fn deref(&self) -> &V { &self.1 } }
    struct Ticket($T);
    impl Clone for Ticket { fn clone(&self) -> Self { Ticket(self.0 + 1) } }
    #[derive(Clone)]
    struct Booth { ticket: Ticket, price: $T }
    fn mix<V: Copy + std::ops::Add<Output = V>>(pair: (V, V)) -> (V, V) { (pair.1, pair.0 + pair.1) }
    fn wipe(items: &mut [u8]) { for item in items { *item = 0; } }
    trait Bump { fn bump(&mut self); }
    impl Bump for $T { fn bump(&mut self) { *self += 1; } }
    fn twice(value: $T) -> $T { value * 2 }
    fn pour(from: &mut $T, to: &mut $T) { if *from > 0 { *from -= 1; *to += 1; } }
    fn clamp(value: $T) -> $T { if value > 9 { return 9; } value }
    fn replace(target: &mut $T, value: $T) -> $T { *target += value; 0 }
    fn pass<V>(value: V) -> V { for _ in 0..1 {} value }
    macro_rules! leave { ($test:expr) => { if $test { continue; } }; }
    macro_rules! stop { ($test:expr) => { if $test { break; } }; }
    macro_rules! grow { ($place:expr) => { $place += 1 }; }
    macro_rules! again { ($test:expr) => { let _ = $test; let _ = $test; }; }
    macro_rules! unwrap { (add($place:expr)) => { $place += 1 }; }
    macro_rules! hide { ($name:ident) => { let mut $name: $T = 1; }; }
";

pub const LOOPS: &[&str] = &[
    "let mut i$n = 0; while i$n < n { i$n += 1; $B }",
    "let mut i$n: $T = 0; while i$n != n as $T { i$n += 1; $B }",
    "let mut i$n = n; while i$n > 0 { i$n -= 1; $B }",
    "let mut i$n = 0; while i$n < 5 && $c { i$n += 1; $B }",
    "let mut i$n = 0; while { $a += 1; i$n < n } { i$n += 2; $B }",
    "let mut i$n = 0; loop { if i$n >= n { break; } i$n += 1; $B }",
    "let mut i$n = 0; $a = loop { i$n += 1; if i$n > 3 { break $e; } $a += $k; $b += 1; };",
    "for i$n in 0..n { $B }",
    "for i$n in 0..n { $a += i$n as $T; $B }",
    "for i$n in 1..=n as $T { $a += i$n; $B }",
    "for i$n in 2..n { $B }",
    "for i$n in (1..n).rev() { $a += i$n as $T; $B }",
    "for i$n in (0..=n).step_by(2) { $a += i$n as $T; $B }",
    "for i$n in (0..n).rev().step_by(2) { $a += i$n as $T; $B }",
    "for i$n in (0..n).step_by(2).rev() { $a += i$n as $T; $B }",
    "for i$n in (0..n).skip(1).take(3) { $a += i$n as $T; $B }",
    "for i$n in (1..n).take(2).rev() { $a += i$n as $T; $B }",
    "for (i$n, j$n) in (1..n).zip(3..6) { $a += (i$n + j$n) as $T; $B }",
    "for mut i$n in 253..=255u8 { i$n /= 2; $B }",
    "for _ in 0..$k { $B }",
    "for i$n in $x.min(3)..$y.min(5) { if i$n < 0 as $T { break; } $B }",
    "for (i$n, item) in data.iter().enumerate() { $a += *item as $T; $b += *item as $T; $B }",
    "for (i$n, _) in data.iter().enumerate().rev() { $a += i$n as $T; $B }",
    "for (i$n, _) in data.iter().filter(|item| **item > 1).enumerate() { $B }",
    "for &item in data { $a += item as $T; $B }",
    "let mut items$n = data.iter(); while let Some(item) = items$n.next() { $B }",
    "let mut stack$n = vec![1, 2, 3]; while let Some(item) = stack$n.pop() { $B }",
    "let mut rest$n = data; while rest$n.len() >= 2 { rest$n = &rest$n[2..]; $B }",
    "let mut rest$n = data; while let [_, tail @ ..] = rest$n { rest$n = tail; $B }",
    "let mut rest$n = data; while let Some((_, tail)) = rest$n.split_first() && $c { rest$n = tail; $B }",
    "'outer$n: for i$n in 0..n { for j$n in 0..2 { $a += 1; if $c { continue 'outer$n; } $B } $S }",
    "'outer$n: for i$n in 0..3 { let mut j$n = 0; while j$n < i$n { j$n += 1; $S if $c { break 'outer$n; } } }",
    "let mut m$n = $x; let mut w$n: $T = 1; while m$n != 0 { if m$n % 2 == 1 { $a += w$n; } m$n /= 2; w$n *= 2; }",
    "let mut m$n = $x; let mut w$n: $T = 1; while m$n > 0 { if m$n & 1 != 0 { $a = $a.wrapping_add(w$n); } m$n >>= 1; w$n <<= 1; }",
    "let (mut p$n, mut q$n): ($T, $T) = ($k, $x); while p$n < 20 { p$n *= 2; q$n *= 2; } let mut w$n: $T = 1; while p$n > $k { p$n /= 2; q$n /= 2; w$n *= 2; }",
    "let (mut p$n, mut q$n): ($T, $T) = (16, $k * 4); let mut w$n: $T = 1; while p$n > 1 { p$n /= 2; q$n = q$n / 2 + p$n; w$n *= 2; }",
    "for i$n in (1..8).step_by($k) { $a += i$n as $T; $B }",
    "for i$n in (0..2 * n + 1).step_by(2).rev() { $a += i$n as $T; $B }",
    "let mut span$n = 1..n; span$n.start += 1; for i$n in span$n.clone().into_iter() { $a += i$n as $T; $B }",
    "let mut span$n = 0..n; span$n.next(); for i$n in span$n.rev() { $a += i$n as $T; $B }",
    "for i$n in (0u32..).take_while(|i| i * i < n) { $a += i$n as $T; $B }",
    "for i$n in (0..n).skip_while(|i| i % 3 < 2) { $a += i$n as $T; $B }",
    "for (i$n, j$n) in (0..n).map(|i| i * i).enumerate().rev() { $a += j$n as $T; $B }",
    "for (i$n, part) in data.chunks($k).enumerate() { plain += part.len() as i32; $B }",
    "for (i$n, part) in data.chunks_exact($k).enumerate() { $a += part.len() as $T; $B }",
    "for (i$n, part) in data.windows($k).enumerate().rev() { $a += part.len() as $T; $B }",
    "for letter in \"aé€\".chars() { $a += letter.len_utf8() as $T; $b += letter.len_utf8() as $T; $B }",
    "for (i$n, _) in \"aé€\".bytes().enumerate() { $B }",
    "let mut rest$n = data; while let Some(tail) = rest$n.get($k..) { rest$n = tail; $B }",
    "let mut rest$n = data; while let Some((_, tail)) = rest$n.split_first_chunk::<$k>() { rest$n = tail; $B }",
    "let mut rest$n = data; while let Some((head, _)) = rest$n.split_last_chunk::<$k>() { rest$n = head; $B }",
    "let mut rest$n = data; while let Some((_, tail)) = rest$n.split_at_checked($k) { rest$n = tail; $B }",
    "let mut copy$n = data.to_vec(); let mut rest$n = &mut copy$n[..]; while let [head, tail @ .., _] = rest$n { *head = 1; rest$n = tail; $B }",
    "let mut heap$n: std::collections::BinaryHeap<u32> = (0..n).collect(); while heap$n.peek().is_some() { heap$n.pop(); $B }",
    "let mut queue$n = std::collections::VecDeque::from([1, 2]); while let Some(_) = queue$n.pop_front() { $B }",
    "let mut next$n = n.checked_sub(2); while let Some(i$n) = next$n { next$n = i$n.checked_sub($k); $B }",
    "let (mut m$n, mut w$n) = (300 * n + 7, 1u64); while m$n > 0 { wide += m$n as u8 as u64 * w$n; m$n >>= 8; w$n *= 256; }",
];

/// What makes the invariants that the other statements may break.
pub const STEADY: &[&str] = &[
    "$a += $k;",
    "$a += 1; $b += $k;",
    "$x += $k;",
    "$x += 1;",
    "$a += $b;",
    "($x, $y) = ($x + 1, $y + $k);",
    "{ let step = $e; $a += step; $b += step; }",
    "$x += 1; list.push(1);",
    "{ let item = data[0]; if item < 2 { $a += 1; } if item >= 2 { $b += 1; } $x += 1; }",
];

pub const STATEMENTS: &[&str] = &[
    "$a = $e;",
    "$a += $e;",
    "$a -= $k;",
    "$a *= 2;",
    "$a /= 2;",
    "$a %= 4;",
    "$a <<= 1;",
    "$a >>= 1;",
    "$a ^= 1;",
    "($a, $b) = ($b, $a);",
    "[$a, $b] = [$b + 1, $a];",
    "($a, _, $b) = ($e, $e, $a);",
    "($a, .., $b) = ($b, 1, 2, $a);",
    "$a += { $a += 1; $k };",
    "$a = $a + { $a += 2; 1 };",
    "$a = $a.wrapping_add(100);",
    "$a = $a.wrapping_mul(5); $b = $b.wrapping_mul(5);",
    "$a = $a.wrapping_sub($b);",
    "$a = ($a as $U).wrapping_add(77) as $T;",
    "narrow = narrow.wrapping_add(64); wide += 64;",
    "narrow <<= 1; wide *= 2;",
    "wide = narrow as u64;",
    "if narrow == 0 { $a += 1; }",
    "real += 0.1; $a += 1;",
    "if real > 0.3 { $a += 1; }",
    "$a = real as $T;",
    "plain += $k;",
    "$a += (plain % 3) as $T;",
    "if $c { $B }",
    "if $c { $S } else { $S }",
    "if $c { $S } else if $c { $S } else { $S }",
    "if $c { $J }",
    "if $a % 2 == 0 { $a /= 2; $b *= 2; } else { $a -= 1; }",
    "match $e { 0 => { $S } 1 | 2 => { $S } 3..=6 => { $S } _ => {} }",
    "match ($a % 2, $b % 3) { (0, 0) => { $S } (1, _) => { $S } _ => { $S } }",
    "match $a.cmp(&$b) { std::cmp::Ordering::Less => { $S } std::cmp::Ordering::Equal => { $S } _ => {} }",
    "match $x { STEP => { $S } mut other if other > 4 => { $S } _ => { $S } }",
    "match $x { 2 if { $y += 1; false } => {} _ => {} }",
    "match 1 { 1 | _ if { $a += 1; false } => {} _ => {} }",
    "if let Some(sum) = $a.checked_add(90) { $a = sum; } else { $b += 1; }",
    "if let Some(less) = $a.checked_sub(1) && less > 0 { $a = less; $b += 1; }",
    "let Some(value$n) = $a.checked_mul(2) else { $J }; $b += value$n;",
    "$a = $a.checked_add($k)?;",
    "$a = $a.checked_sub(3).unwrap_or(7);",
    "'block$n: { $S if $c { break 'block$n; } $S }",
    "$a += 'block$n: { if $c { break 'block$n 1; } $b += 1; 2 };",
    "let _ = $c && { $a += 1; true };",
    "let _ = $c || { $a += 1; false };",
    "{ let flag = $c; if flag { $a += 1; } $S if !flag { $b += 1; } }",
    "{ let mut $x = $x; $x += 5; $y += 1; }",
    "let mut $x = $y; $x += 1;",
    "{ let late; if $c { late = 1; } else { late = 2; } $a += late; }",
    "#[cfg(target_pointer_width = \"16\")] { $a += 1; }",
    "#[cfg(not(target_pointer_width = \"16\"))] { $a += 1; }",
    "{ #[cfg(not(target_pointer_width = \"16\"))] let mut $x: $T = 0; $x += 1; }",
    "$a += { #[cfg(target_pointer_width = \"16\")] { 1 } #[cfg(not(target_pointer_width = \"16\"))] { 2 } };",
    "if cfg!(target_pointer_width = \"16\") { $a += 1; }",
    "swap(&mut $x, &mut $y);",
    "core::mem::swap(&mut $x, &mut pair.left);",
    "$b = mem::replace(&mut $a, $k);",
    "$y += mem::take(&mut $x);",
    "replace(&mut $a, 2);",
    "pour(&mut $x, &mut $y);",
    "$a.bump();",
    "pair.shift($k);",
    "pair.churn();",
    "outer.shift(1);",
    "*pass(&mut $a) += 1;",
    "pass(&mut pair).left += 1;",
    "{ let alias = &mut $a; *alias += 1; *alias += $k; }",
    "{ let ref mut alias = $a; *alias += 2; }",
    "{ let alias = if $c { &mut $x } else { &mut $y }; *alias += 1; }",
    "{ let mut alias = &mut $x; *alias += 1; alias = &mut $y; *alias += 1; }",
    "{ let mut alias = &mut pair; let inner = &mut alias.left; alias = &mut *outer; *inner += 1; alias.right += 1; }",
    "{ let (first, second) = &mut tuple; *first += 1; *second += 2; }",
    "{ let Pair { left, .. } = &mut pair; *left += 1; }",
    "{ let Pair { ref mut right, .. } = *outer; *right += 1; }",
    "{ let [first, _] = &mut row; *first += 1; }",
    "{ let (first, _) = pass(&mut tuple); *first += 1; }",
    "if let Some(inner) = Some(&mut $a) { *inner += 1; }",
    "for place in [&mut $x, &mut $y] { *place += 1; }",
    "for place in row.iter_mut() { *place += 1; }",
    "row[n as usize % 2] += 1;",
    "row.swap(0, 1);",
    "row[..1].fill(2);",
    "{ let copy = tuple; tuple.0 += 1; $x += copy.0 - tuple.0 + 1; }",
    "tuple = (tuple.1, tuple.0 + 1);",
    "row = [row[1], row[0] + row[1]];",
    "pair = Pair { left: pair.right, right: pair.left + 1 };",
    "pair = Pair { left: $k, ..pair };",
    "{ let pointer = &raw mut $a; unsafe { *pointer += 1 }; }",
    "{ let pointer = &mut $a as *mut $T; unsafe { *pointer += 1 }; }",
    "{ let pointer: *mut $T = pass(&mut $a); unsafe { *pointer += 1 }; }",
    "{ let mut tick = || $a += 1; tick(); tick(); }",
    "{ let mut tick = move || $x += 1; tick(); $y += 1; }",
    "{ let look = move || $x; $x += 1; $y += $x - look(); }",
    "{ let scale = |value: $T| value * 2 + $x; $y = scale($y); }",
    "data.iter().for_each(|_| $a += 1);",
    "{ let mut count = || { let mut i = 0; while i < 2 { i += 1; $x += 1; $y += 2; } }; count(); count(); }",
    "{ macro_rules! local { () => { $x += 1 }; } local!(); }",
    "grow!($a);",
    "{ hide!($x); $x += 1; }",
    "assert!({ $a += 1; true });",
    "debug_assert!({ $a += 1; true });",
    "let _ = format!(\"{} {}\", $a, { $b += 1; 1 });",
    "list.push(2);",
    "list.pop();",
    "if list.pop().is_some() { $a += 1; }",
    "list.truncate(2);",
    "list.extend_from_slice(data);",
    "list.dedup();",
    "list.clear();",
    "if !list.is_empty() { list.remove(0); $a += 1; }",
    "if !view.is_empty() { view = &view[1..]; $a += 1; }",
    "if view.len() > 2 { view = view.split_at(2).1; $a += 2; }",
    "let _ = std::io::Read::read(&mut view, &mut [0]);",
    "text.push('é'); $a += 1;",
    "if $a < $k { $x += 1; } if $a > $k { $y += 1; } if $a == $k { $b += 1; }",
    "if $a % 3 == 0 { $b += 1; } if $a % 3 > 0 { $b += 1; }",
    "if 2 * $a <= $k { $b += 1; } $S if 3 * $a >= $k { $b += 1; }",
    "{ let (sum, carry) = $a.overflowing_add(100); if carry { $b += 1; } else { $a = sum; } }",
    "$a = $a.checked_mul(2).and_then(|it| it.checked_sub($k)).unwrap_or(1);",
    "$b.checked_sub(1).map(|it| $a += it);",
    "{ let less = if $c { $x.checked_sub(2) } else { $x.checked_sub(3) }; if $x < 2 { $y += 1; } }",
    "if 0 <= $x && $x < 9 { narrow = ($x as u8).min(3); } if $x.min(3) < 0 { $y += 1; }",
    "{ let chosen: &[u8] = if $c { &[1, 2] } else { &[1, 2, 3] }; $a += chosen.len() as $T; }",
    "{ let chosen = if $c { &[1, 2] } else { data }; $a += chosen.len() as $T; }",
    "{ let chosen: Option<&[u8]> = if $c { Some(&[1]) } else { Some(data) }; $a += chosen?.len() as $T; }",
    "{ let mut rest = data; let whole = || rest.len(); rest = &rest[1..]; $a += (whole() - rest.len()) as $T; }",
    "{ let mut alias = &mut $x; let mut tick = || *alias += 1; alias = &mut $y; tick(); }",
    "{ let mut tick = { let alias = &mut $a; || *alias += 1 }; tick(); }",
    "{ let mut chosen = &pair; $x += chosen.plus({ chosen = &*outer; 1 }); }",
    "{ let mut alias = &mut $x; alias.clone_from({ alias = &mut $y; &5 }); }",
    "{ let mut alias = &mut $a; let pointer = &raw mut alias; unsafe { **pointer += 1 }; }",
    "{ let both = (&mut $a, 0); grow!(*both.0); }",
    "{ let step: $T = 1; { static step: $T = 2; $a += step; } }",
    "{ #[cfg(target_pointer_width = \"16\")] const STEP: $T = 1; $a += STEP; }",
    "again!($a > $k);",
    "again!(pour(&mut $x, &mut $y));",
    "again!($x + { $y += 1; 1 });",
    "unwrap!(add($a));",
    "pair.relay(); pair.left += 1; $x += 1;",
    "outer.scatter();",
    "*pair.lender() += 1;",
    "pair = pair.clone();",
    "pair = Pair::default();",
    "$x += mem::take(&mut pair).left;",
    "tuple = Default::default();",
    "tuple = mix(tuple);",
    "{ let booth = Booth { ticket: Ticket(1), price: 2 }.clone(); $a += booth.ticket.0; $b += booth.price; }",
    "{ let tickets = vec![Ticket(1); 2]; $a += tickets[0].0; }",
    "row[STEP as usize - 2] += 1;",
    "if let [first, ..] = &mut row { *first += 1; }",
    "if let [_, rest @ ..] = &mut row { rest[0] += 1; }",
    "list.extend([1, 2]);",
    "list.extend((0..n).filter(|i| i % 2 == 0).map(|i| i as u8));",
    "list.extend_from_slice(&$x.to_le_bytes()); list.extend_from_slice(b\"ab\");",
    "list.append(&mut vec![1, 2]);",
    "if list.len() > 1 { let mut tail = list.split_off(1); $a += 1; tail.pop(); list.append(&mut tail); }",
    "if list.len() > 1 { list.drain(..2); $a += 2; }",
    "if list.len() > 1 { mem::forget(list.drain(..1)); $a += 1; }",
    "list = list.drain(..).collect();",
    "list = data.iter().copied().skip(1).collect();",
    "if list.last().is_some() { list.pop(); $a += 1; }",
    "wipe(&mut list);",
    "for item in &mut list { *item = 1; }",
    "text.push_str(ORIGIN.1); $a += 2;",
    "text.push(if $c { 'a' } else { 'é' });",
    "text += \"a\";",
    "text.pop();",
    "text.clear();",
    "list = Vec::from(view);",
    "list = view.to_owned();",
    "list = data.into();",
    "list = Vec::from([1, 2]).repeat($k);",
    "list = Vec::from_iter((0..n).map(|i| i as u8));",
    "list = text.clone().into_bytes();",
    "list = list.into_boxed_slice().into_vec();",
    "text = String::from(if $c { 'a' } else { 'é' });",
    "text = \"aé\".to_string();",
    "text = String::from(\"é\").repeat($k);",
    "text = format!(\"{n}é\");",
    "text = String::from_iter(['é', 'a']);",
    "if let Some(rest) = view.strip_prefix(&[0]) { view = rest; $a += 1; }",
    "$a += \"aé\".strip_suffix('é')?.len() as $T;",
    "$a += \"éabc\".strip_prefix(['é', 'b', 'c'])?.len() as $T;",
    "{ let mut ring = std::num::Wrapping($x); ring += std::num::Wrapping(100); $x = ring.0; }",
    "{ trait Unit: Clone + std::ops::Add<Output = Self> { fn zero() -> Self; fn one() -> Self; } impl Unit for $T { fn zero() -> Self { 0 } fn one() -> Self { 1 } } fn count<V: Unit>(by: V, n: u32) -> V { let (mut sum, mut i) = (V::zero(), 0); for _ in 0..n { sum = sum + by.clone() + V::one(); i += 1; } sum } fn bigger<V: Unit>(value: V) -> V { value.clone() + V::one() } $x = bigger($x); $y += count(1, n); }",
    "{ let held: Box<$T> = Box::new($x); $y += *held; }",
    "{ let kept = || Some(list.len()); $a += kept()? as $T; }",
];

/// Statements that need a loop without a value around them.
pub const IN_LOOP: &[&str] =
    &["leave!($c);", "stop!($c);", "if $c { continue; }", "if $c { break; }"];

pub const EXPRESSIONS: &[&str] = &[
    "$k",
    "$a",
    "$a",
    "start",
    "($a + $e)",
    "($a * $b)",
    "($a - $k)",
    "($a * $k)",
    "$x.pow(2)",
    "($a / $k)",
    "($a % $k)",
    "($a / ($b + 1))",
    "($a % ($b + 1))",
    "($a - $a % 4) / 4",
    "$x.rem_euclid(3)",
    "$x.div_euclid(2)",
    "($a >> 1)",
    "($a << 2)",
    "($a & 3)",
    "(($a << 1) | ($b & 1))",
    "(!$a & 7)",
    "(!$a)",
    "(start / 2)",
    "(start % 3)",
    "($a as $U as $T)",
    "(n as $T)",
    "(narrow as $T)",
    "($T::from($c))",
    "(($c) as $T)",
    "$T::try_from(wide).unwrap_or(1)",
    "$x.min($e)",
    "$x.max(2)",
    "$x.saturating_sub(2)",
    "$x.wrapping_neg()",
    "$x.overflowing_add(120).0",
    "$x.clone()",
    "($T::MAX - $T::MAX / 2 * 2)",
    "STEP",
    "DOUBLE",
    "(1 as Word)",
    "twice($e)",
    "clamp($a)",
    "pair.total()",
    "pass($a)",
    "next()",
    "(list.len() as $T)",
    "(view.len() as $T)",
    "(text.len() as $T)",
    "(data[0] as $T)",
    "row[n as usize % 2]",
    "(if $c { $e } else { $e })",
    "(match $a { 0 => 1, other => other })",
    "($a & !3)",
    "(($a & !7) + ($a & 7))",
    "$x.checked_div($y).unwrap_or(1)",
    "$x.checked_rem($y)?",
    "($x.abs_diff($y) as $T)",
    "$x.saturating_add(100)",
    "(($x as i64).abs() as $T)",
    "TABLE[1]",
    "TABLE[n as usize % 3]",
    "ORIGIN.0",
    "(size_of::<$U>() as $T)",
    "((n / std::num::NonZeroU32::MIN) as $T)",
    "(2 * DOUBLE)",
];

pub const CONDITIONS: &[&str] = &[
    "$a < $b",
    "$a >= $k",
    "$a > 0",
    "$a == $b",
    "$a != $k",
    "$a == $k",
    "$a + 1 == start",
    "$a % 2 == 0",
    "$a % 2 == 1",
    "$a % 3 != 0",
    "$a & 1 == 1",
    "next() > 1",
    "next() > 1",
    "n == 2",
    "list.is_empty()",
    "matches!($a, 1 | 4..=6)",
    "!($c)",
    "($c && $c)",
    "($c || $c)",
];

/// Where the function stands. `$P` is its parameters but the first, `$A` their names, `$F` its body,
/// and `/*polyinv*/` the place for an attribute.
pub const SETTINGS: &[&str] = &[
    "/*polyinv*/ fn run(outer: &mut Pair, $P) -> Option<String> { $F }",
    "/*polyinv*/ fn run(outer: &mut Pair, $P) -> Option<String> { $F }",
    "/*polyinv*/ fn run(outer: &mut Pair, $P) -> Option<String> { let mut work = || { $F }; work() }",
    "/*polyinv*/ fn run(outer: &mut Pair, $P) -> Option<String> { fn inner(outer: &mut Pair, $P) -> Option<String> { $F } inner(outer, $A) }",
    "impl Pair { /*polyinv*/ fn run(&mut self, $P) -> Option<String> { let outer = self; $F } }
     fn run(outer: &mut Pair, $P) -> Option<String> { outer.run($A) }",
    "trait Run { /*polyinv*/ fn run(&self, outer: &mut Pair, $P) -> Option<String> { $F } }
     impl Run for () {}
     fn run(outer: &mut Pair, $P) -> Option<String> { ().run(outer, $A) }",
    IN_MACRO,
];

/// Only the attribute sees this function. Its body gets the fragments in place of their text.
pub const IN_MACRO: &str = "
    macro_rules! define { ($fragment_double:expr, $fragment_word:ty, $fragment_small:pat, $fragment_two:ident) => {
        /*polyinv*/ fn run(outer: &mut Pair, $P) -> Option<String> { $F }
    } }
    define!(STEP + 3, $T, 1 | 2, one);";
pub const FRAGMENTS: [(&str, &str); 4] = [
    ("DOUBLE", "$fragment_double"),
    ("Word", "$fragment_word"),
    ("1 | 2 =>", "small @ $fragment_small =>"),
    ("two", "$fragment_two"),
];

pub const PARAMETERS: &str =
    "start: $T, mut other: $T, n: u32, data: &[u8], next: &mut impl FnMut() -> $T";
pub const ARGUMENTS: &str = "start, other, n, data, next";

/// `$L` is the loops.
pub const BODY: &str = "
        let (mut one, mut two, mut three): ($T, $T, Word) = ($I, $I, $I);
        let (mut tuple, mut row, mut pair) = (($I as $T, 1 as $T), [$I as $T, 1], Pair { left: $I, right: 0 });
        let (mut narrow, mut wide, mut real, mut plain) = (1u8, 1u64, 0.0, 0);
        let (mut list, mut view, mut text) = (vec![0u8], data, String::new());
        $L
        Some(format!(\"{:?}\", ((one, two, three, other, tuple, row, pair.left, pair.right), narrow, wide, real, plain, size_of_val(&plain), list, view, text)))
";

pub const CALL: &str = "
    pub fn call(input: [i64; 3], data: &[u8]) -> Option<String> {
        let (mut outer, mut state) = (Pair { left: 2, right: input[1] as $T }, input[0] + input[2]);
        let mut next = || { state = (state * 5 + 3).rem_euclid(17); (state % 4) as $T };
        let result = run(&mut outer, input[0] as $T, input[1] as $T, input[2] as u32, data, &mut next)?;
        Some(format!(\"{result} {} {}\", outer.left, outer.right))
    }
";

pub const STARTS: &[&str] = &["0", "0", "1", "2", "start", "other", "start + 1", "next()"];
pub const VARIABLES: &[&str] = &["one", "two", "three", "other"];
pub const PARTS: &[&str] = &[
    "tuple.0",
    "tuple.1",
    "row[0]",
    "row[1]",
    "pair.left",
    "pair.right",
    "outer.left",
    "outer.right",
];

/// Runs each function on many inputs. An overflow is a result like any other.
pub const MAIN: &str = r#"
fn main() {
    std::panic::set_hook(Box::new(|_| {}));
    for (name, call) in FUNCTIONS {
        for round in 0..48i64 {
            let input = [[0, 1, 2, 3, 5, 8, 13, -1, -6, 100, 7, -13][round as usize % 12], round * 7 % 9 - round / 40 * 5, round % 7];
            let data: Vec<u8> = (0..(1 + round % 5) as u8).map(|item| item * 3 % 4).collect();
            let result = std::panic::catch_unwind(|| call(input, &data));
            let failure = |payload: Box<dyn std::any::Any + Send>| payload.downcast_ref::<&str>().map(|text| text.to_string());
            println!("{name} {input:?} {:?}", result.map_err(failure));
        }
    }
}
"#;
