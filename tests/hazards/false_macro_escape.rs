// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! k {
    () => {
        1
    };
}
#[macro_escape]
mod o {
    macro_rules! k {
        () => {
            2
        };
    }
}
pub fn f() {
    let x = k!();
    assert!(x == 1);
}
fn main() {
    f()
}
