// The loop is in a `const` block, which cannot read `k`.
// check: attribute
const K: usize = 3;
#[polyinv_macro::polyinv]
fn g() -> usize {
    let k: usize = K;
    let total = const {
        let (mut i, mut s) = (0usize, 0usize);
        while i < 4 {
            i += 1;
            s += K;
        }
        s
    };
    total + k
}
fn main() {
    assert_eq!(g(), 15);
}
