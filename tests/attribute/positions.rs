// Loops wherever an expression may stand, with labels and attributes.
// editions: 2015 2024
// asserts: s == 2*i; s == 4*i; s == 5*i; s == 6*i; s == 7*i; s == 8*i; left + done == old(left)
// asserts: count == iterations()
extern crate polyinv_macro;

#[polyinv_macro::polyinv]
mod all {
    #![allow(dead_code)]
    pub trait Run where for<'a> &'a Self: Sized { fn run(&self) -> u32 { let (mut i, mut s) = (0, 0); while i < 2 { i += 1; s += 2; } s } }
    impl<T> Run for T where for<'a> &'a T: Copy {}
    enum Kind { A { x: u8 }, B }
    pub const VALUE: u32 = { let (mut i, mut s) = (0, 0); while i < 2 { i += 1; s += 3; } s };

    pub fn operands(mut left: u32) -> u32 {
        #![allow(unused_variables)]
        //! Text.
        use std::{cmp::max as larger};
        struct Unit;
        fn inner() {}
        let (unused, mut done, mut count) = (0, 0u32, 0u32);
        let keywords = stringify!(for while { loop } let);
        for _ in 0..loop { if done == 2 { break done } left -= 1; done += 1; } { count += 1; }
        match left { 0 => {} _ => for _ in 0..2 { count += 1 } }
        let mut closure = || for _ in 0..2 { count += 1 };
        closure();
        loop { if done == 3 { break done } left -= 1; done += 1; }.count_ones() + larger(left, count)
    }

    pub fn in_conditions() -> u32 {
        let (mut rounds, mut total) = (0, 0);
        'outer: while loop { if rounds > 1 { break false } rounds += 1; total += 2; if total % 4 == 2 { break true } } {
            let (mut i, mut s) = (0u32, 0u32);
            'inner: while let Some(n) = 3u32.checked_sub(i) { i += 1; s += 4; if n == 1 { continue 'outer } if s > 99 { break 'inner } }
        }
        total
    }

    pub fn attributes() -> u32 {
        let mut total = 0;
        { let (mut i, mut s) = (0, 0); while i < 2 { #![allow(unused_variables)] let x = 1; i += 1; s += 5; } total += s; }
        { let (mut i, mut s) = (0, 0); while let 0..=1 = i { #![allow(unused_variables)] let x = 1; i += 1; s += 6; } total += s; }
        { let (mut i, mut s) = (0, 0); for _ in 0..2 { #![allow(unused_variables)] let x = 1; i += 1; s += 7; } total += s + i; }
        { let (mut i, mut s) = (0, 0); #[allow(unused_variables)] for _ in 0..2 { let x = 1; i += 1; s += 8; } total += s + i; }
        #[cfg(any())]
        for _ in 0..missing { total += 1; }
        total
    }
}

fn main() {
    use all::Run;
    println!("{} {} {} {} {}", 1.run(), all::VALUE, all::operands(9), all::in_conditions(), all::attributes());
}
