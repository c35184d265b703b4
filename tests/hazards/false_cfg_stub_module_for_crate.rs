// A stub module behind cfg is compiled out, and its name means a crate.
// check: fix
#[cfg(any())]
mod core {
    pub mod cmp {
        pub fn max(_: i64, b: i64) -> i64 {
            b
        }
    }
}
fn f(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        s += core::cmp::max(3, 2);
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
