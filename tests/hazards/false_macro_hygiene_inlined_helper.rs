// run: --panics --all --message-format short
// never: proved: `assert!
macro_rules! m {
    ($e:expr) => {{
        let s = 0;
        s + $e
    }};
}
macro_rules! d {
    ($t:ident) => {
        pub struct $t;
        impl $t {
            pub fn h(s: u32) -> u32 {
                m!(s)
            }
            pub fn t(y: u32) {
                assert!(Self::h(y) == 0);
            }
        }
    };
}
d!(A);
pub fn t() {
    A::t(5)
}
fn main() {
    t();
}
