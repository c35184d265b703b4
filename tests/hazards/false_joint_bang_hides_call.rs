// `skip!$input` is not seen as a call, since the `!` is joint; so its `continue` is missed.
// check: fix
macro_rules! skip {
    ($c:expr) => {
        if $c {
            continue;
        }
    };
}
macro_rules! forward {
    ($input:tt) => {
        skip!$input
    };
}
fn f(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        i += 1;
        forward!((n > 2));
        s += 2;
    }
    s
}
fn main() {
    f(5);
}
