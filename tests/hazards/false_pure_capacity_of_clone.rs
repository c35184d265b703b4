// run: --panics --all --message-format short
// never: proved: `assert!
fn f(v: &Vec<u8>) -> usize {
    for _ in 0..2 {}
    v.capacity()
}
pub fn t(v: Vec<u8>) {
    let w = v.clone();
    assert!(f(&w) == f(&v));
}
fn main() {
    t(Vec::with_capacity(9));
}
