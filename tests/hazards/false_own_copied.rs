// `copied` is a row of every `Option`, but only one of a reference has it. Here it is the crate's, and gives `None`.
// check: fix
trait Lossy {
    fn copied(self) -> Option<u32>;
}
impl Lossy for Option<u32> {
    fn copied(self) -> Option<u32> {
        None
    }
}
fn g(n: u32) -> u32 {
    let (mut s, mut i) = (0u32, 0u32);
    while i < 3 {
        if Some(n).copied().is_some() {
            s += 1;
        }
        i += 1;
    }
    s
}
fn main() {
    println!("{}", g(1));
}
