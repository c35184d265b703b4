// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    (crate) => {
        1
    };
    ($e:tt) => {
        2
    };
}
macro_rules! f {
    () => {
        m!($crate)
    };
}
pub fn t() {
    let r = f!();
    assert!(r == 1);
}
fn main() {
    t();
}
