// An own macro declares a lower-case constant that a pattern means.
// check: fix
macro_rules! konst {
    ($n:ident = $v:expr) => {
        #[allow(non_upper_case_globals)]
        const $n: i64 = $v;
    };
}
konst!(zero = 0);
fn f(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        if let (zero, _) = (i, n) {
            s += 1;
        }
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
