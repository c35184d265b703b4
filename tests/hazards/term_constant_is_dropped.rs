// Each use of a constant makes a new value, whose `Drop` here ends the loop. Only the first use counts as unknown code.
// run: --termination --message-format short
// never: never exits
struct Bomb;
impl Drop for Bomb {
    fn drop(&mut self) {
        panic!()
    }
}
const BOMB: Bomb = Bomb;
fn g() {
    std::mem::forget(BOMB);
    loop {
        let _armed = BOMB;
    }
}
fn main() {
    println!("ends: {}", std::panic::catch_unwind(g).is_err());
}
