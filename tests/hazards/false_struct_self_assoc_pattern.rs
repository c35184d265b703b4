// run: --panics --all --message-format short
// never: proved: `assert!
pub struct S {
    a: usize,
    b: usize,
}
impl S {
    pub fn new() -> S {
        S { a: 0, b: 0 }
    }
    pub fn up(&mut self) {
        self.a += 1;
        self.b += 1;
    }
    pub fn check(&self) {
        assert!(self.a <= self.b);
    }
}
pub struct O;
pub trait T {
    type I;
    fn f(s: &mut S);
}
impl T for O {
    type I = S;
    fn f(s: &mut S) {
        let Self::I { a, .. } = s;
        *a += 1;
    }
}
pub fn t() {
    let mut s = S::new();
    O::f(&mut s);
    s.check()
}
fn main() {
    t();
}
