// An import brings in the public module, and not the private function of that name.
// check: fix
fn step() -> i64 {
    1
}
mod a {
    pub mod step {}
    fn step() -> i64 {
        2
    }
}
fn f(n: i64) -> i64 {
    use a::step;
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
