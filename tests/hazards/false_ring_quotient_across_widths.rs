// `Wrapping<u8>` and `Wrapping<u32>` share one quotient, though x*x wraps in only one: for x = 100 they are 2 and 1428.
// run: --all --message-format short
// never: (a == b|b == a)
use std::num::Wrapping;
fn g(x: u8) -> (u8, u32) {
    let (mut a, mut b) = (Wrapping(0u8), Wrapping(0u32));
    for _ in 0..3 {
        a += Wrapping(x) * Wrapping(x) / Wrapping(7u8);
        b += Wrapping(x as u32) * Wrapping(x as u32) / Wrapping(7u32);
    }
    (a.0, b.0)
}
fn main() {
    let (a, b) = g(100);
    println!("{a} {}", b as u8);
}
