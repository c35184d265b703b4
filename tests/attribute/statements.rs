// `stmt`, `block` and `item` fragments, and loops that are inside fragments.
// editions: 2015 2021 2024
// asserts: s == 2*i; s == 3*i; s == 4*i; s == 5*i; s == 6*i; s == 7*i; s == 8*i; s == 9*i; s == 10*i
// asserts: s == 11*i; s == 12*i
extern crate polyinv_macro;

macro_rules! listed { ($name:ident: $($s:stmt),*) => { #[polyinv_macro::polyinv] fn $name() { $($s)* } } }
listed!(listed: let mut i = 0, let mut s: i32 = 0, struct Unit;, let _unit = Unit, while i < 3 { i += 1; s += 2; },
    i += 1, (i, s) = (s, i), print!("a"), let p = &mut s, *p += 1, *p *= 2, drop(Unit), { i += 1 }, 'a: loop { break 'a },
    println!("{} {}", i, s), #[cfg(any())] let _gone = 1, let _last = 1);

macro_rules! ended { ($name:ident: $($s:stmt),*) => { #[polyinv_macro::polyinv] fn $name() { $($s;)* } } }
ended!(ended: let (mut i, mut s) = (0, 0), let Some(n) = Some(4) else { return }, while i < n { i += 1; s += 3; }, println!("{}", s));

// The `let` hides the outer `s`, so that one does not change.
macro_rules! shadow { ($s:ident, $hide:stmt, $step:stmt) => {
    #[polyinv_macro::polyinv]
    fn shadow() {
        let (mut i, mut $s) = (0, 0);
        while i < 3 { $step i += 1; $hide; $s += 1; print!("{}", $s); }
        println!(" {}", $s);
    }
} }
shadow!(s, let mut s = 100, s += 4);

macro_rules! bodies { ($i:ident $s:ident, $test:expr, $a:block, $b:block, $c:block, $d:block) => {
    #[polyinv_macro::polyinv]
    fn bodies() {
        { let (mut $i, mut $s) = (0, 0); while $test $a println!("{}", $s); }
        { let (mut $i, mut $s) = (0, 0); for _ in 0..3 $b println!("{} {}", $i, $s); }
        { let (mut $i, mut $s) = (0, 0); loop $c println!("{}", $s); }
        { let (mut $i, mut $s) = (0, 0); while let true = $test $d println!("{}", $s); }
    }
} }
bodies!(i s, i < 3 || i == 4, { i += 1; s += 5; }, { i += 1; s += 6; }, { if i > 2 { break } i += 1; s += 7; }, { i += 1; s += 8; });

macro_rules! whole { ($i:ident $s:ident, $l:expr) => {
    #[polyinv_macro::polyinv]
    fn whole() { let (mut $i, mut $s) = (0, 0); let value = 2 * $l + 1; println!("{}", value); }
} }
whole!(i s, #[polyinv(prove(s == 9 * i))] 'l: loop { if i == 3 { break 'l s } i += 1; s += 9; });

macro_rules! function { ($body:block) => { #[polyinv_macro::polyinv] fn function(mut _n: u32) -> u32 $body } }
function!({ let (mut i, mut s) = (0, 0); while i < 3 { i += 1; s += 10; } s });

macro_rules! items { ($($item:item)*) => { #[polyinv_macro::polyinv] mod items { $($item)* } } }
macro_rules! declare { ($name:ident) => { const $name: u32 = 3; } }
items! {
    declare!(A);
    declare! { B }
    use std::{cmp::min, mem::drop};
    #[polyinv(degree = 1)]
    pub fn run() -> u32 { let (mut i, mut s) = (0, 0); while i < min(A, B) { i += 1; s += 11; } drop(String::new()); s }
}

macro_rules! on_item { ($item:item) => { #[polyinv_macro::polyinv] $item } }
on_item!(fn on_item() -> u32 { let (mut i, mut s) = (0, 0); while i < 3 { i += 1; s += 12; } s });

fn main() {
    listed();
    ended();
    shadow();
    bodies();
    whole();
    println!("{} {} {}", function(1), items::run(), on_item());
}
