// run: --panics --all --message-format short
// never: proved: `assert!
pub fn t(n: usize) {
    let mut c = 0usize;
    let f = || c;
    (0..n).for_each(move |_| {
        assert!(f() == c);
        c += 1;
    });
}
fn main() {
    t(2);
}
