// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($t:pat) => {
        1
    };
    ($($e:tt)*) => {
        2
    };
}
pub fn t() {
    let r = m!(..=3);
    assert!(r == 1);
}
fn main() {
    t();
}
