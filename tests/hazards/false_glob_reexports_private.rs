// A public glob does not re-export a private item, so STEP is the outer one.
// check: fix
const STEP: i64 = 1;
mod a {
    const STEP: i64 = 2;
    pub fn g() -> i64 {
        STEP
    }
    pub mod prelude {
        pub use super::*;
    }
}
fn f(n: i64) -> i64 {
    use a::prelude::*;
    g();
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
