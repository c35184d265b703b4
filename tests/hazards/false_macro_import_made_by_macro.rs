// run: --panics --all --message-format short
// never: proved: `assert!
mod a {
    #[macro_export]
    macro_rules! k {
        () => {
            1
        };
    }
}
mod c {
    macro_rules! j {
        () => {
            2
        };
    }
    pub(crate) use j;
}
macro_rules! imp {
    () => {
        use crate::c::j as k;
    };
}
mod b {
    imp!();
    pub fn f() {
        let x = k!();
        assert!(x == 1);
    }
}
fn main() {
    b::f()
}
