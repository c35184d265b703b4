// The table gives every integer every row, but `i32` has no `is_multiple_of` and `u32` no `abs`: the crate's trait is called.
// check: fix
trait Residue {
    fn abs(self) -> Self;
}
impl Residue for u32 {
    fn abs(self) -> u32 {
        self.min(7 - self % 7)
    }
}
fn g(n: u32) -> u32 {
    let (mut s, mut i) = (0u32, 0u32);
    while i < 3 {
        s += n.abs();
        i += 1;
    }
    s
}
fn main() {
    println!("{}", g(6));
}
