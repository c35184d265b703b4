// The private STEP hides the glob one in a, so a exports none and STEP is the outer one.
// check: fix
const STEP: i64 = 1;
mod defaults {
    pub const STEP: i64 = 2;
}
mod a {
    pub use super::defaults::*;
    const STEP: i64 = 3;
}
fn f(n: i64) -> i64 {
    use a::*;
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
