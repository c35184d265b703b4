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
macro_rules! m {
    ($s:ident . $f:ident ($n:expr)) => {
        $s.$f += $n
    };
}
impl S {
    pub fn x(&mut self) {
        m!(self.a(1));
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
