// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    (#[doc = " a"]) => {
        1
    };
    ($($t:tt)*) => {
        2
    };
}
pub fn t() {
    let r = m!(/** a*/);
    assert!(r == 1);
}
fn main() {
    t();
}
