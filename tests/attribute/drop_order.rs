// Temporaries in a loop's head and at the end of its body are dropped when they would have been.
// editions: 2015 2018 2021 2024
// asserts: s == 2*i; s == 3*i; s == 4*i; s == 5*i; left + done == old(left)
extern crate polyinv_macro;

struct Noisy(&'static str);
impl Drop for Noisy { fn drop(&mut self) { print!("{} ", self.0) } }
impl Noisy {
    fn below(&self, i: u32) -> bool { i < 2 }
    fn some(&self, i: u32) -> Option<Noisy> { if i < 2 { Some(Noisy("item")) } else { None } }
    fn rounds(&self) -> ::std::ops::Range<u32> { 0..2 }
    fn touch(&self) {}
}

#[polyinv_macro::polyinv]
fn heads() {
    let (mut i, mut s) = (0u32, 0u32);
    while Noisy("a").below(i) && Noisy("b").below(i) { let _local = Noisy("local"); i += 1; s += 2; Noisy("tail").touch() }
    println!("{}", s);
    let (mut i, mut s) = (0u32, 0u32);
    while let Some(_item) = Noisy("scrutinee").some(i) { let _local = Noisy("local"); i += 1; s += 3; Noisy("tail").touch() }
    println!("{}", s);
    let (mut i, mut s) = (0u32, 0u32);
    for _ in Noisy("source").rounds() { let _local = Noisy("local"); i += 1; s += 4; Noisy("tail").touch() }
    println!("{} {}", i, s);
    let (mut i, mut s) = (0u32, 0u32);
    let value = loop { let _local = Noisy("local"); if i == 2 { break Noisy("value").below(s) } i += 1; s += 5; Noisy("tail").touch() };
    println!("{}", value);
}

#[polyinv_macro::polyinv]
fn last(mut left: u32, _parameter: Noisy) {
    let (_local, mut done) = (Noisy("local"), 0u32);
    while let Some(_item) = Noisy("scrutinee").some(done) { left -= 1; done += 1; print!("{} ", left) }
}

fn main() { heads(); last(5, Noisy("parameter")); }
