//! The extended Euclidean algorithm. The attribute asserts Bézout's identity in debug builds.

use polyinv_macro::polyinv;

#[polyinv]
fn extended_gcd(x: i64, y: i64) -> (i64, i64, i64) {
    let (mut a, mut ax, mut ay) = (x, 1, 0);
    let (mut b, mut bx, mut by) = (y, 0, 1);
    while b != 0 {
        let q = a / b;
        (a, b) = (b, a - q * b);
        (ax, bx) = (bx, ax - q * bx);
        (ay, by) = (by, ay - q * by);
    }
    (a, ax, ay)
}

fn main() {
    let (gcd, s, t) = extended_gcd(240, 46);
    println!("{gcd} = {s} * 240 + {t} * 46");
}
