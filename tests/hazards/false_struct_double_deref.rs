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
pub struct W {
    a: u8,
    s: S,
}
impl std::ops::Deref for W {
    type Target = S;
    fn deref(&self) -> &S {
        &self.s
    }
}
impl std::ops::DerefMut for W {
    fn deref_mut(&mut self) -> &mut S {
        &mut self.s
    }
}
impl W {
    pub fn x(&mut self) {
        (**self).a += 1;
    }
}
pub fn t() {
    let mut w = W { a: 0, s: S::new() };
    w.x();
    w.s.check()
}
fn main() {
    t();
}
