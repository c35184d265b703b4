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
    pub fn snap(&self) -> S {
        S {
            a: self.a,
            b: self.b,
        }
    }
    pub fn x(&mut self) -> S {
        self.a += 1;
        let r = self.snap();
        self.b += 1;
        r
    }
}
pub fn t() {
    S::new().x().check()
}
fn main() {
    t();
}
