// One macro hands another the name of a constant, which hides the one of a glob.
// check: fix
mod defaults {
    pub const STEP: i64 = 1;
}
use defaults::*;
macro_rules! konst {
    ($n:ident = $v:expr) => {
        const $n: i64 = $v;
    };
}
macro_rules! settings {
    () => {
        konst!(STEP = 2);
    };
}
settings!();
fn f(n: i64) -> i64 {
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
