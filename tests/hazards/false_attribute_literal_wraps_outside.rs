// The lint is allowed outside the item, where the attribute does not look. `step` is an `i32`, and is -1.
// check: attribute
#![allow(overflowing_literals)]
#[polyinv_macro::polyinv]
fn g(n: u32) {
    let (step, mut x) = (0xFFFF_FFFF, 0);
    for _i in 0..n {
        x += step;
    }
    println!("{x}");
}
fn main() {
    g(3);
}
