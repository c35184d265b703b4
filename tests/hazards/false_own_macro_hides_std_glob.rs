// A function that an own macro names hides the one of a standard glob.
// check: fix
use std::cmp::*;
macro_rules! binary {
    ($name:ident) => {
        fn $name(a: i64, b: i64) -> i64 {
            a + b
        }
    };
}
binary!(max);
fn f(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        s += max(3i64, 2i64);
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
