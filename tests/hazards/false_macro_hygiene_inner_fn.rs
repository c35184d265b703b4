// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($e:expr) => {{
        let x = 1;
        $e + x
    }};
}
pub fn t(x: u32) {
    fn h(x: u32) -> u32 {
        m!(x)
    }
    assert!(h(x) == 2);
}
fn main() {
    t(5);
}
