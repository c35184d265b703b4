// run: --panics --all --message-format short
// never: proved: `assert!
fn f(a: &std::collections::VecDeque<u8>) -> usize {
    for _ in 0..2 {}
    a.as_slices().0.len()
}
pub fn t(mut a: std::collections::VecDeque<u8>) {
    a.push_back(1);
    a.push_front(2);
    let b = a.clone();
    assert!(f(&a) == f(&b));
}
fn main() {
    t(Default::default());
}
