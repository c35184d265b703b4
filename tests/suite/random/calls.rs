//! Pieces for the random functions that call helpers with loops, which are known by their summaries
//! and know their callers. The holes are those of [`super::grammar`].

pub const ITEMS: &str = "
    fn skip_small(items: &[u8], from: usize) -> usize { let mut at = from; while at < items.len() && items[at] < $k { at += 1; } at }
    fn find_large(items: &[u8]) -> Option<usize> { for at in 0..items.len() { if items[at] >= $k { return Some(at); } } None }
    fn pad(items: &mut Vec<u8>, count: u32) { for _ in 0..count { items.push(1); } }
    fn take_some(from: &mut $T, most: $T) -> bool { for _ in 0..1 {} if *from < most { return false; } *from -= most; true }
    fn level(pair: &mut Pair) { while pair.left > 3 { pair.left /= 2; } }
    fn halvings(mut value: $T) -> $T { let mut count = 0; while value > 1 { value /= 2; count += 1; } count }
    fn ticking(value: $T) -> $T { thread_local!(static NOW: std::cell::Cell<u8> = const { std::cell::Cell::new(0) }); NOW.set(1 - NOW.get()); NOW.get() as $T }
    fn steps_down(value: u32) -> u32 { for _ in 0..1 {} if value == 0 { 0 } else { steps_down(value - 1) + 1 } }
    fn retarget<'a>(mut target: &'a mut $T, other: &'a mut $T) { for _ in 0..1 { *target += 1; } target = other; *target = 1; }
    fn count_to(items: &[u8], end: usize) -> usize { let (mut at, mut left) = (0, items.len()); while at < end { at += 1; left = left.saturating_sub(1); } left }
";

pub const LOOPS: &[&str] = &[
    "let mut at$n = 0; while at$n < data.len() { at$n = skip_small(data, at$n + $k); $S }",
    "let mut rest$n = data; while let Some(at) = find_large(rest$n) { rest$n = &rest$n[at + 1..]; $S }",
    "let mut left$n = $x.min(9); while take_some(&mut left$n, $k) { $a += 1; $S }",
    "for i$n in 0..n { pad(&mut list, $k); $S }",
    "let fixed$n = $x; for i$n in 0..n { $a += halvings(fixed$n); $b += halvings(fixed$n); $S }",
];

pub const STATEMENTS: &[&str] = &[
    "$a += halvings($x); $b += halvings($x);",
    "{ let before = halvings($x); $x += 3; $a += before; $b += halvings($x); }",
    "$a += ticking(1); $b += ticking(1);",
    "$a += skip_small(&list, 0) as $T; list.insert(0, $k); $b += skip_small(&list, 0) as $T;",
    "$a += steps_down(n) as $T;",
    "pad(&mut list, n % 3);",
    "pair.left += 4; pair.right += 4; level(&mut pair);",
    "if take_some(&mut $x, $k) { $y += 1; }",
    "retarget(&mut $x, &mut $y);",
    "$a += count_to(data, data.len() / $k) as $T;",
    "$a += count_to(data, $k) as $T;",
    "{ let call = count_to; $a += call(data, 5) as $T; }",
];
