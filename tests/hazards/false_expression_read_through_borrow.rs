// At the head `*r / 2` is 0, but it names `n / 2`: the write goes to `x`, and the read is noted of `r`.
// run: --message-format short
// never: `\*r / 2`
fn f(n: i64) -> i64 {
    let (mut x, mut s) = (0i64, 0i64);
    let r = &mut x;
    for i in 0..5 {
        *r = n;
        s += *r / 2;
        *r = 0;
    }
    s
}
fn main() {
    f(4);
}
