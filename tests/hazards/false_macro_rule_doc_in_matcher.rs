// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    (/** a*/ x) => {
        1
    };
    ($($t:tt)*) => {
        2
    };
}
pub fn t() {
    let r = m!(x);
    assert!(r == 2);
}
fn main() {
    t();
}
