// The parameter shows that `Vec` is the library's in the signature. In the body, a glob brings another.
// check: attribute
mod unique {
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
}
#[polyinv_macro::polyinv]
fn g(input: &Vec<u8>) -> usize {
    use unique::*;
    let mut v: Vec<u8> = Vec::new();
    for i in 0..input.len() {
        v.push(input[i]);
    }
    v.len()
}
fn main() {
    assert_eq!(g(&vec![7, 7, 7]), 1);
}
