// The loop is in an array's length, which cannot read `k`.
// check: attribute
const K: usize = 2;
#[polyinv_macro::polyinv]
fn g() -> usize {
    let k: usize = K;
    let buffer = [0u8; {
        let (mut i, mut s) = (0usize, 0usize);
        while i < 3 {
            i += 1;
            s += K;
        }
        s
    }];
    buffer.len() + k
}
fn main() {
    assert_eq!(g(), 8);
}
