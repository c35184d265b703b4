// `ty`, `path`, `pat`, `pat_param`, `meta`, `vis`, `lifetime`, `ident` and `tt` fragments.
// editions: 2021 2024
// asserts: s == 2*i; s == 3*i; s == 4*i; s == 5*i; s == 6*i
use std::fmt::Display;

#[derive(Debug)]
struct Wrap<T> { inner: T }

macro_rules! types { ($t:ty, $shown:ty, $list:ty, $function:ty) => {
    #[polyinv_macro::polyinv]
    fn types<'a>(label: &'a $shown, _: *const $shown, call: $function) -> $t {
        let (mut i, mut s): (i64, $t) = (0, 0);
        let mut list: $list= <$list>::new();
        let other: &$shown = label;
        while i as $t < 4 && i as $t << 1 < <$t>::MAX { s += 2; i += 1; list.push(call(1)); }
        println!("{other} {list:?}");
        s
    }
} }
types!(u32, dyn Display + Send, Vec<u8>, fn(u8) -> u8);

macro_rules! paths { ($size:path, $wrap:path, $some:path, $print:path, $bound:path) => {
    #[polyinv_macro::polyinv]
    fn paths<T: $bound + Copy>(n: T) {
        let (mut i, mut s) = (0, 0);
        let size = $size();
        let $wrap { inner } = Wrap { inner: vec![1] };
        while let $some(_) = (i < size).then_some(1u8) { i += 1; s += 3; }
        $print!("{s} {inner:?} {}", n.into());
    }
} }
paths!(std::mem::size_of<u32>, Wrap<Vec<u8>>, Option<u8>::Some, std::println, Into<u64>);

macro_rules! patterns { ($or:pat, $range:pat_param, $binding:pat, $both:pat, $rest:pat, $x:ident $y:ident) => {
    #[polyinv_macro::polyinv]
    fn patterns() {
        let (mut i, mut s) = (0, 0);
        let &$binding = &1;
        let ($both) = Ok::<i32, i32>(2);
        let pick = |_: u8, $both: Result<i32, i32>| $y;
        let [first, $rest] = [1, 2, 3];
        for item in &[1, 2, 4, 9] {
            match item {
                n @ $or => { i += 1; s += 4; print!("{n}") }
                &$range if first == 1 => for _ in 0..2 { i += 1; s += 4; $x += 1 },
                _ => {}
            }
        }
        println!(" {i} {s} {} {} {}", $x, $y, pick(0, Err(3)));
    }
} }
patterns!(1 | 2, 3..=5, mut x, Ok(y) | Err(y), .., x y);

macro_rules! others { ($vis:vis, $none:vis, $life:lifetime, $label:lifetime, $lint:meta, $claim:meta, $i:ident $s:ident, $op:tt, $body:tt) => {
    #[polyinv_macro::polyinv]
    mod others {
        $none struct Private { $none field: u8 }
        #[$lint]
        $vis fn run<$life>(items: &$life [u8]) -> usize {
            let unused = Private { field: 1 }.field;
            let (mut $i, mut $s) = (0, 0);
            #[$claim]
            $label: for _ in items { if $i $op 2 { break $label; } $i += 1; $s += 5; }
            let (mut $i, mut $s) = (0, $s * 0);
            $label: while let Some(_) = items.get($i) { $body if $i $op 1 { continue $label; } }
            $s + $crate::ONE
        }
    }
} }
const ONE: usize = 1;
others!(pub(crate), , 'a, 'outer, allow(unused_variables), allow(unused_mut), i s, >=, { i += 1; s += 6; });

fn main() {
    println!("{}", types(&'x', &1, |n| n));
    paths(1u8);
    patterns();
    println!("{}", others::run(&[1, 2, 3]));
}
