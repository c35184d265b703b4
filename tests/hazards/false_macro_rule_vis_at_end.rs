// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($v:vis) => {
        1
    };
    () => {
        2
    };
}
pub fn t() {
    let r = m!();
    assert!(r == 1);
}
fn main() {
    t();
}
