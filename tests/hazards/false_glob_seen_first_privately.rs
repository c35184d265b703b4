// `a` is first reached through `other`, which cannot see STEP, and is then not looked into again.
// check: fix
mod other {
    pub use super::a::*;
}
mod a {
    const STEP: i64 = 2;
    pub mod inner {
        const STEP: i64 = 1;
        pub fn f(n: i64) -> i64 {
            use super::super::other::*;
            use super::*;
            let (mut s, mut i) = (0i64, 0i64);
            while i < n {
                s += STEP;
                i += 1;
            }
            s
        }
    }
}
fn main() {
    a::inner::f(5);
}
