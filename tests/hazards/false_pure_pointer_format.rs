// run: --panics --all --message-format short
// never: proved: `assert!
fn f(a: &u8) -> usize {
    for _ in 0..2 {}
    format!("{:p}", a).len() + format!("{a:p}").as_bytes()[13] as usize
}
pub fn t(a: u8) {
    let b = a;
    assert!(f(&a) == f(&b));
}
fn main() {
    t(1);
}
