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
trait B {
    fn to_next(self);
}
impl B for &mut usize {
    fn to_next(self) {
        *self += 1
    }
}
impl S {
    pub fn x(&mut self) {
        self.a.to_next()
    }
}
pub fn t() {
    let mut s = S::new();
    s.x();
    s.check()
}
fn main() {
    t();
}
