// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! c {
    () => {
        0
    };
    ($t:tt) => {
        1
    };
}
macro_rules! m {
    ($v:vis x) => {
        c!($v)
    };
}
pub fn t() {
    assert!(m!(x) == 0);
}
fn main() {
    t();
}
