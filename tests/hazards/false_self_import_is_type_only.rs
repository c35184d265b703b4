// An import of self brings in the module, and not the function of that name.
// check: fix
fn step() -> i64 {
    1
}
mod a {
    pub mod step {}
    pub fn step() -> i64 {
        2
    }
}
fn f(n: i64) -> i64 {
    use a::step::{self};
    let (mut s, mut i) = (0i64, 0i64);
    while i < n {
        s += step();
        i += 1;
    }
    s
}
fn main() {
    f(5);
}
