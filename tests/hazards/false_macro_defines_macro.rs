// A macro without a let defines another, which changes the variable that the first was handed.
// check: fix
macro_rules! counter {
    ($name:ident, $v:ident) => {
        macro_rules! $name {
            () => {
                $v += 1
            };
        }
    };
}
fn f(n: i64) -> i64 {
    let mut s = 0i64;
    counter!(bump, s);
    s = 0;
    let mut i = 0i64;
    while i < n {
        bump!();
        s += 2;
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
