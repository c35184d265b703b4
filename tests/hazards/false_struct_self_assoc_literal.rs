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
impl std::ops::Neg for O {
    type Output = S;
    fn neg(self) -> S {
        Self::Output { a: 5, b: 0 }
    }
}
pub fn t() {
    (-O).check()
}
fn main() {
    t();
}
