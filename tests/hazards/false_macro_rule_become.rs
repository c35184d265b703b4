// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($t:expr) => {
        1
    };
    ($($e:tt)*) => {
        2
    };
}
pub fn t() {
    let r = m!(become f());
    assert!(r == 1);
}
fn main() {
    t();
}
