// `expr` and `literal` fragments, in the groups that get assertions.
// editions: 2015 2021 2024
// asserts: s == 6*i; s == 3*i; s == 4*i; s == 5*i; s == 7*i
extern crate polyinv_macro;

#[derive(Debug, PartialEq, Clone, Copy)]
struct Point { x: i32 }
struct Holder { call: fn() -> i32 }
impl Holder { fn call(&self) -> i32 { 2 } }
#[derive(Debug)]
struct Count<const N: usize>;

macro_rules! precedence { ($sum:expr, $negative:expr, $literal:literal, $cast:expr, $range:expr, $closure:expr, $either:expr) => {
    #[polyinv_macro::polyinv]
    fn precedence() {
        let (mut i, mut s) = (0i32, 0i32);
        #[polyinv(prove(s == 2 * $sum * i))]
        while i < $sum * 2 && $either { i += 1; s += 2 * $sum; }
        let values = [$sum * 2, -$sum, $negative.abs(), $literal.pow(2), 1 - $literal, $closure(4), $range.sum()];
        let less = $cast < 300;
        let wide = $sum as f32 / 2.0;
        let matched = match -3 { $literal..=0 => 1, _ => 2 };
        println!("{:?} {} {} {} {} {} {}", values, less, wide, matched, i, s, 2 * $sum);
    }
} }
precedence!(1 + 2, -5i32, -3i32, 7u8 as u32, 1..4, |x: i32| x + 1, false || true);

macro_rules! one { () => { 1 } }
macro_rules! boundaries { ($point:expr, $block:expr, $starts:expr, $field:expr, $length:block, $call:expr) => {
    #[polyinv_macro::polyinv]
    fn boundaries() -> i32 {
        let (mut i, mut s) = (0i32, 0i32);
        while $point == (Point { x: 1 }) && i < 3 { i += 1; s += 3; }
        while $block > i { i += 1; s += 3; }
        while match i { 9 => 0, _ => 1 } == 1 { i += 1; s += 3; }
        for _ in 0..$block { i += 1; s += 3; }
        for _ in 0..$length { i += 1; s += 3; }
        let arm = match i { 0 => 0, 1 => $call + 1, _ => $starts };
        let called = $field();
        println!("{} {} {} {}", i, s, arm, called);
        $starts
    }
} }
boundaries!(Point { x: 1 }, { 5 }, if true { 1 } else { 2 } - 7, Holder { call: || 1 }.call, { 2 }, one! {});

macro_rules! constants { ($sum:expr, $block:expr, $literal:expr) => {
    #[polyinv_macro::polyinv]
    fn constants() {
        let (mut i, mut s) = (0usize, 0usize);
        let (a, b) = (Count::<{ 2 * $sum }>, Count::<$literal>);
        let c: Count<$block> = Count::<4>;
        while i < $sum { i += 1; s += 4; }
        println!("{:?} {:?} {:?} {} {:?}", a, b, c, s, [0; $sum]);
    }
} }
constants!(1 + 2, { 2 * 2 }, 3);

macro_rules! places { ($v:ident, $place:expr, $borrow:expr, $rest:expr) => {
    #[polyinv_macro::polyinv]
    fn places($v: &mut (i32, bool)) {
        let (mut i, mut s) = (0i32, 0i32);
        while i < 4 { i += 1; s += 5; $place.0 += 1; }
        let both = $place.1 &$borrow;
        (i, $rest) = (8, 2, 3);
        println!("{} {} {} {}", i, s, $place.0, both);
    }
} }
places!(v, *v, &true, ..);

macro_rules! grow { ($sum:expr; $next:tt $($rest:tt)*) => { grow!($sum * 2 - $next; $($rest)*); }; ($sum:expr;) => {
    #[polyinv_macro::polyinv]
    fn nested() { let (mut i, mut s) = (0i32, 0i32); while i < 2 { i += 1; s += $sum; } println!("{}", s); }
} }
grow!(1 + 1; 1 1 3);

fn main() {
    precedence();
    println!("{} {}", boundaries(), Holder { call: || 1 }.call());
    constants();
    places(&mut (0, true));
    nested();
}
