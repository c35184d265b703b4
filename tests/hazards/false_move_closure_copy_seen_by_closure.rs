// run: --panics --all --message-format short
// never: proved: `assert!
pub fn t(n: usize) {
    let mut c = 0usize;
    let f = || c;
    let mut g = move || {
        c += 1;
        assert!(f() == c);
    };
    g()
}
fn main() {
    t(2);
}
