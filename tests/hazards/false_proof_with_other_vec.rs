// The attribute does not assume that `Vec` is the library's, but its `prove` does.
// check: attribute must refuse
pub struct Vec<T>(std::vec::Vec<T>);
impl<T: PartialEq> Vec<T> {
    pub fn new() -> Self {
        Self(std::vec::Vec::new())
    }
    pub fn push(&mut self, x: T) {
        if !self.0.contains(&x) {
            self.0.push(x)
        }
    }
    pub fn len(&self) -> usize {
        self.0.len()
    }
}
#[polyinv_macro::polyinv]
fn g(n: usize) -> usize {
    let mut v: Vec<u8> = Vec::new();
    #[polyinv(prove(v.len() == i))]
    for i in 0..n {
        v.push(0);
    }
    v.len()
}
fn main() {
    assert_eq!(g(3), 1);
}
