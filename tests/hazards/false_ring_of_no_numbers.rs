// Strings, sets and saturating integers have operators, and are no ring. Nor is `Add` alone a sign of one.
// run: --all -v --message-format short
// never: commutative ring
use std::collections::HashSet;
use std::num::Saturating;
fn text(mut a: String, mut b: String, c: &str) {
    for _ in 0..3 {
        a = a + c;
        b += c;
    }
}
fn sets(mut a: HashSet<u8>, mut b: HashSet<u8>, c: HashSet<u8>) {
    for _ in 0..3 {
        a = &a - &c;
        b = &b - &c;
    }
}
fn saturating(mut a: Saturating<u8>, mut b: Saturating<u8>, c: Saturating<u8>) {
    for _ in 0..3 {
        a -= c;
        b += c;
    }
}
fn joined<T: Clone + std::ops::Add<Output = T>>(mut a: T, mut b: T, c: T) {
    for _ in 0..3 {
        a = a + c.clone();
        b = c.clone() + b;
    }
}
fn main() {}
