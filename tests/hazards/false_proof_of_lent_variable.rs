// `c` changes in every round, through a closure that borrowed it before the loop.
// check: attribute must refuse
#[polyinv_macro::polyinv]
fn g(n: u32) -> u32 {
    let (mut c, mut s) = (0u32, 0u32);
    #[polyinv(prove(c == entry(c)))]
    for x in (0..n).inspect(|_| c += 1) {
        s += x;
    }
    c + s
}
fn main() {
    assert_eq!(g(3), 6);
}
