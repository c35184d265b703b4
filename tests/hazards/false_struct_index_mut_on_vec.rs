// run: --panics --all --message-format short
// never: proved: `assert!
pub struct S {
    v: Vec<u8>,
    n: usize,
}
impl S {
    pub fn new() -> S {
        S {
            v: Vec::new(),
            n: 0,
        }
    }
    pub fn up(&mut self) {
        self.v.push(1);
        self.n += 1;
    }
    pub fn check(&self) {
        assert!(self.v.len() == self.n);
    }
}
pub struct G;
impl std::ops::Index<G> for Vec<u8> {
    type Output = u8;
    fn index(&self, _: G) -> &u8 {
        &0
    }
}
impl std::ops::IndexMut<G> for Vec<u8> {
    fn index_mut(&mut self, _: G) -> &mut u8 {
        self.push(0);
        self.last_mut().unwrap()
    }
}
impl S {
    pub fn x(&mut self) {
        self.v[G] = 1;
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
