// The item that a glob would bring in is compiled out, so STEP is the outer one.
// check: fix
const STEP: i64 = 1;
mod fast {
    #[cfg(any())]
    pub const STEP: i64 = 2;
}
fn f(n: i64) -> i64 {
    use fast::*;
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        s += STEP;
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
