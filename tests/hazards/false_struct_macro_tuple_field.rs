// run: --panics --all --message-format short
// never: proved: `assert!
pub struct S(usize, usize);
impl S {
    pub fn new() -> S {
        S(0, 0)
    }
    pub fn up(&mut self) {
        self.0 += 1;
        self.1 += 1;
    }
    pub fn check(&self) {
        assert!(self.0 <= self.1);
    }
}
macro_rules! i {
    ($s:expr; $f:tt) => {
        $s.$f += 1
    };
}
macro_rules! o { ($s:tt) => { i![$s; 0] } }
impl S {
    pub fn x(&mut self) {
        o!(self);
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
