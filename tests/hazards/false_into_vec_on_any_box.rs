// `into_vec` is a row of every `Box`, but only `Box<[T]>` has it. Here it is the struct's own, and gives no `Vec`.
// check: fix
struct Bag;
struct Set(u8);
impl Bag {
    fn into_vec(self) -> Set {
        Set(0)
    }
}
impl Set {
    fn push(&mut self, _: u8) {}
    fn len(&self) -> usize {
        self.0 as usize
    }
}
fn g(b: Box<Bag>) -> usize {
    let mut v = b.into_vec();
    let first = v.len();
    let mut i = 0usize;
    while i < 3 {
        v.push(1);
        i += 1;
    }
    first + v.len()
}
fn main() {
    println!("{}", g(Box::new(Bag)));
}
