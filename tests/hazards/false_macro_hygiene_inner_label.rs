// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($b:block) => {
        'a: { $b }
    };
}
pub fn t() {
    fn h() -> u32 {
        'a: {
            m!({ break 'a 1 });
            2
        }
    }
    assert!(h() == 2);
}
fn main() {
    t();
}
