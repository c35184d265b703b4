// For a float, `a / b * b + a % b` is not `a`.
// run: --all -v --message-format short
// never: (s == t|t == s)
use std::ops::{Add, Div, Mul, Rem};
fn g<T>(a: T, b: T, zero: T) -> (T, T)
where
    T: Copy + Add<Output = T> + Mul<Output = T> + Div<Output = T> + Rem<Output = T>,
{
    let (mut s, mut t) = (zero, zero);
    for _ in 0..3 {
        s = s + a / b * b + a % b;
        t = t + a;
    }
    (s, t)
}
fn main() {
    println!("{:?}", g(7.0, 2.0, 0.0));
}
