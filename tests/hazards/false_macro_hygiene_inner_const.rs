// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($e:expr) => {{
        let x = 1;
        $e + x
    }};
}
pub fn t() {
    const N: u32 = {
        let x = 5;
        m!(x)
    };
    assert!(N == 2);
}
fn main() {
    t();
}
