// run: --panics --all --message-format short
// never: proved: `assert!
mod a {
    #[macro_export]
    macro_rules! bump {
        ($x:ident) => {
            $x += 1
        };
    }
}
#[cfg_attr(all(), macro_use)]
extern crate dep;
mod b {
    pub fn f() {
        let mut x = 0;
        bump!(x);
        assert!(x == 1);
    }
}
fn main() {
    b::f()
}
