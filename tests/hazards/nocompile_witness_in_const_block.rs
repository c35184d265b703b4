// The check that `Vec` is the library's reads an atomic, which a `const` block cannot do.
// check: attribute
#[polyinv_macro::polyinv]
fn g(v: &Vec<u8>) -> usize {
    let total = const {
        let (mut i, mut s) = (0usize, 0usize);
        while i < 4 {
            i += 1;
            s += 2;
        }
        s
    };
    total + v.len()
}
fn main() {
    assert_eq!(g(&vec![1]), 9);
}
