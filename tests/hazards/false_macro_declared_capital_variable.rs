// A macro declares a variable with a name in capitals, which is then taken for a constant.
// check: fix
macro_rules! var {
    ($n:ident = $v:expr) => {
        #[allow(non_snake_case)]
        let mut $n: i64 = $v;
    };
}
fn f(n: i64) -> i64 {
    var!(N = 1);
    let (mut s, mut t, mut i) = (0i64, 0i64, 0i64);
    while i < n {
        s += N;
        N += 1;
        t += N;
        i += 1;
    }
    s + t
}
fn main() {
    f(5);
}
