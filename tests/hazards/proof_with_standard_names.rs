// The first proof needs the standard `Vec`, `String` and `Box`, and has them. The second needs no `Vec`.
// check: attribute
#![deny(warnings, clippy::all, clippy::pedantic, unused_qualifications)]
#[polyinv_macro::polyinv]
fn fill(n: usize) -> usize {
    let (mut items, mut text, step): (Vec<u8>, String, Box<usize>) =
        (Vec::new(), String::new(), Box::new(2));
    #[polyinv(prove(items.len() + text.len() == 3 * i))]
    for i in 0..n {
        items.push(u8::from(i > 1));
        for _ in 0..*step {
            text.push('a');
        }
    }
    items.len() + text.len()
}
mod own {
    pub struct Vec<T>(pub T);
    impl<T> Vec<T> {
        fn push(&mut self, item: T) {
            self.0 = item;
        }
    }
    #[polyinv_macro::polyinv]
    pub fn count(items: &mut Vec<u8>, n: u32) -> u32 {
        let mut total = 0;
        #[polyinv(prove(total == 2 * i))]
        for i in 0..n {
            items.push(u8::from(i > 1));
            total += 2;
        }
        total
    }
}
fn main() {
    assert_eq!((fill(2), own::count(&mut own::Vec(0), 2)), (6, 4));
}
