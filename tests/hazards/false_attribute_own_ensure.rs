// check: attribute must refuse
macro_rules! ensure { ($s:expr) => { $s.a += 1 } }
#[polyinv_macro::polyinv]
mod m {
    #[polyinv(prove(self.a <= self.b))]
    pub struct S { a: usize, b: usize }
    impl S { pub fn new() -> S { S { a: 0, b: 0 } } pub fn x(&mut self) { ensure!(self); } pub fn check(&self) { assert!(self.a <= self.b); } }
}
fn main() { let mut s = m::S::new(); s.x(); s.check() }
