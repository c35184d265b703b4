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
impl S {
    pub fn r(&self, n: u8) {
        if n > 0 { self.r(n - 1) } else { self.check() }
    }
    pub fn x(&mut self) {
        self.a += 1;
        self.r(9);
        self.b += 1;
    }
}
pub fn t() {
    S::new().x()
}
fn main() {
    t();
}
