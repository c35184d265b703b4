// A false assertion of ours is in a loop, but inside a closure; `--check` says nothing and exits with 0.
// run: --check
// never: 0 claims proved, 0 false, 0 undecided$
fn g(n: i64) -> i64 {
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        (0..1).for_each(|_| {
            debug_assert!(s as i128 == 3 * i as i128, "polyinv: s == 3*i");
        });
        s += 2;
        i += 1;
    }
    s
}
fn main() {
    g(3);
}
