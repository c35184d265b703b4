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
macro_rules! def {
    ($n:ident) => {
        macro_rules! $n {
            () => {
                2
            };
        }
    };
}
mod b {
    pub fn f() {
        def!(k);
        let x = k!();
        assert!(x == 1);
    }
}
fn main() {
    b::f()
}
