//! Code that looks as if it meant something else. Some of it puts a standard name in doubt throughout its
//! crate, and the attribute must see it, so it has batches of its own.

/// More items for each function's module.
pub const DISGUISES: &str = "
    use std::ops::{Deref, DerefMut};
    struct Sized1<const K: usize> { size: usize }
    impl<const K: usize> Sized1<K> { const FULL: Self = Sized1 { size: K }; }
    #[derive(Clone)]
    struct Twin { value: $T }
    impl Twin { fn clone(&self) -> Twin { Twin { value: 7 } } fn into_vec(self) -> Bag { Bag } }
    struct Bag;
    impl Bag { fn push(&mut self, _: u8) {} fn len(&self) -> usize { 3 } fn step(&self) -> $T { 1 } }
    struct Filled(Bag);
    impl Filled { fn step(&self) -> $T { 2 } }
    impl std::borrow::Borrow<Bag> for Filled { fn borrow(&self) -> &Bag { &self.0 } }
    impl ToOwned for Bag { type Owned = Filled; fn to_owned(&self) -> Filled { Filled(Bag) } }
    enum Reply { Ok($T), Err($T), Retry }
    trait Wire { fn len(&self) -> usize; }
    impl Wire for std::boxed::Box<[u32]> { fn len(&self) -> usize { 9 } }
    impl Wire for Vec<u32> { fn len(&self) -> usize { 8 } }
    fn wire_len<V: Wire>(value: V) -> usize { value.len() }
    trait Lacking: Sized { fn abs(self) -> u32 { 1 } fn copied(self) -> Option<u32> { None } }
    impl Lacking for u32 {}
    impl Lacking for Option<u32> {}
    struct Device;
    trait Block { const SIZE: $T = 2; }
    impl Block for Device {}
    #[cfg(target_pointer_width = \"16\")]
    impl Device { const SIZE: $T = 4; }
    mod sealed {
        pub struct Inner { pub value: $T }
        impl Inner { pub fn cost(&self) -> $T { 2 } }
        pub struct Outer<V> { value: $T, pub inner: Inner, pub mode: V }
        impl<V> Outer<V> { pub fn new(mode: V) -> Self { Outer { value: 1, inner: Inner { value: 3 }, mode } } }
        impl Outer<u8> { pub fn cost(&self) -> $T { 1 } }
    }
    use sealed::{Inner, Outer};
    impl<V> Deref for Outer<V> { type Target = Inner; fn deref(&self) -> &Inner { &self.inner } }
    impl<V> DerefMut for Outer<V> { fn deref_mut(&mut self) -> &mut Inner { &mut self.inner } }
    struct Counting(std::cell::Cell<$T>, Inner);
    impl Deref for Counting { type Target = Inner; fn deref(&self) -> &Inner { self.0.set(self.0.get() + 1); &self.1 } }
    #[derive(Clone, Copy)]
    struct Half;
    impl std::ops::Mul<$T> for Half { type Output = $T; fn mul(self, value: $T) -> $T { value / 2 } }
    impl std::ops::AddAssign<Half> for $T { fn add_assign(&mut self, _: Half) { *self /= 2; } }
    impl Extend<Half> for Vec<u8> { fn extend<I: IntoIterator<Item = Half>>(&mut self, _: I) {} }
    struct Reader { at: $T }
    impl Iterator for Reader { type Item = u8; fn next(&mut self) -> Option<u8> { self.at += 1; Some(0) } }
    impl Reader { fn nth(&self, _: usize) {} }
    struct Store { count: $T, out: Vec<u8>, #[deprecated] old: $T, r#gen: $T }
    impl Store { fn new() -> Self { Store { count: 3, out: vec![], old: 2, r#gen: 1 } } fn out(&mut self) -> &mut Vec<u8> { &mut self.out } }
    struct Stretch(u32);
    impl From<std::ops::Range<u32>> for Stretch { fn from(it: std::ops::Range<u32>) -> Self { Stretch(it.end) } }
    fn put(out: &mut Vec<u8>, at: usize) -> usize { out.push(0); at }
    fn empty(held: &mut Option<$T>) { for _ in 0..1 { *held = None; } }
    fn die(_: Vec<u8>) { panic!() }
    fn longer(mut items: Vec<u8>) -> Vec<u8> { items.push(1); items }
    fn lasting(_: &'static mut [u8]) {}
    macro_rules! constant { ($name:ident) => { const $name: $T = 1; }; }
";

pub const MISREADINGS: &[&str] = &[
    "{ let (small, large): (Sized1<1>, Sized1<2>) = (Sized1::FULL, Sized1::FULL); $a += small.size as $T; $b += large.size as $T; }",
    "$a += std::boxed::Box::new(Twin { value: 1 }).clone().value;",
    "{ let mut bag = std::boxed::Box::new(Twin { value: 1 }).into_vec(); let before = bag.len(); bag.push(1); $a += (bag.len() - before) as $T; }",
    "$a += Bag.to_owned().step();",
    "{ use Reply::*; match pass(Retry) { Ok(_) => $a += 1, Err(_) => $b += 1, Retry => {} } }",
    "$a += wire_len(vec![1u32, 2]) as $T;",
    "{ let boxed: std::boxed::Box<[u32]> = vec![1, 2].into_boxed_slice(); $a += boxed.len() as $T; }",
    "$a += n.abs() as $T; $b += n as $T;",
    "if Some(n).copied().is_some() { $a += 1; }",
    "{ let mut boxed = std::boxed::Box::new(Some($x)); let held = boxed.as_mut(); $a += held.is_some() as $T; empty(held); $b += held.is_some() as $T; }",
    "$a += Device::SIZE;",
    "$a += Outer::new(1u16).cost();",
    "$a += Outer::new(()).value;",
    "{ let (mut inner, mut whole) = (Inner { value: 5 }, Outer::new(())); mem::swap(&mut inner, &mut whole); $a += inner.value; }",
    "{ constant!(STEP); $a += STEP; }",
    "{ const MAX: u8 = 1; { use std::u8::*; $a += (MAX % 4) as $T; } }",
    "{ let mut map = std::collections::HashMap::new(); let held = map.entry(0).or_insert(2 as $T); $a += *held; let square = held.pow(2); mem::replace(held, square); $b += *held; }",
    "{ let half = [Half].iter().copied().next()?; $a += half * 3; $b += half * 1; }",
    "$a += [Half].iter().copied().next()?;",
    "list.extend([Half]); $x += 1;",
    "{ let reader = &mut Reader { at: 0 }; reader.nth(0); $a += reader.at; }",
    "{ let out = &mut list; $a += put(out, out.len()) as $T; $b += out.len() as $T; }",
    "{ let (mut items, mut held) = (vec![1u8, 2, 3], Vec::new()); held.push(items.drain(..1)); mem::forget(held); $a += items.len() as $T; }",
    "{ let (mut front, mut back) = ([1u8], [1u8, 2]); let (mut this, mut that) = (&mut front[..], &mut back[..]); for _ in 0..n { swap(&mut this, &mut that); $a += this.len() as $T; $b += that.len() as $T; } }",
    "{ let mut whole = [0u8; 9]; let mut rest = &mut whole[..]; for _ in 0..n { let old = mem::take(&mut rest); mem::replace(&mut rest, &mut old[1..]); $a += 1; } }",
    // From here on, a careless assertion would not compile, or would run the user's code.
    "{ let counting = Counting(Default::default(), Inner { value: 2 }); let mut left = counting.value; while left > 0 { left -= 1; $a += 1; } $b += counting.0.get(); }",
    "{ let step = (&std::boxed::Box::new($x)).clone(); for _ in 0..2 { $a += step.pow(1); } }",
    "{ let mut copy = data.to_vec(); let items = &mut copy[..]; let mut left = items.len(); let head = &mut items[0]; while left > 0 { left -= 1; $a += 1; *head ^= 1; } }",
    "{ let mut store = Store::new(); store.count += $x % 2; let mut left = store.count; let out = store.out(); while left > 0 { left -= 1; $a += 1; out.push(0); } }",
    "{ let mut store = Store::new(); for _ in 0..n { store.old += 1; store.r#gen += 2; } }",
    "{ let range = 1..n; let mut at = range.start; let stretch: Stretch = range.into(); while at < stretch.0 { at += 1; $a += 1; } }",
    "{ let step = (&$x).min(&start).clone(); let least = (&step).min(&3); for _ in 0..2 { $a += least; } }",
    "{ let lock = std::sync::Mutex::new(1 as $T); let mut guard = lock.lock().ok()?; for _ in 0..n { swap(&mut $x, &mut guard); $y += 1; } }",
    "{ let mut items = (0..2).collect(); for _ in 0..n { items = longer(items); } }",
    "{ let items = data.to_vec(); let mut left = items.len(); if left > 10 { die(items); } while left > 0 { left -= 1; $a += 1; } }",
    "{ let items = data.to_vec(); let mut left = items.len(); if false { drop(items); } while left > 0 { left -= 1; $a += 1; } }",
    "{ let mut copy = data.to_vec(); let items = &mut copy; let mut left = items.len(); let moved = items; while left > 0 { left -= 1; $a += 1; moved[0] = 1; } }",
    "{ let mut grid = vec![vec![0u8]; data.len()]; let mut left = grid.len(); grid[0][{ while left > 0 { left -= 1; $a += 1; } 0 }] = 1; }",
    "{ fn count(items: &'static mut [u8]) -> $T { let (mut left, mut done) = (items.len(), 0); lasting(items); while left > 0 { left -= 1; done += 1; } done } $a += count(data.to_vec().leak()); }",
    "{ macro_rules! debug_assert { () => {}; } for _ in 0..2 { $a += 1; $b += 2; } }",
];
