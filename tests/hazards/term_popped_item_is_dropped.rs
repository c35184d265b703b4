// `pop_front` runs no code itself, but its result is dropped in the loop, and that never returns.
// run: --termination --message-format short
// never: always exits
use std::collections::VecDeque;
struct Stuck;
impl Drop for Stuck {
    fn drop(&mut self) {
        loop {}
    }
}
fn g(q: &mut VecDeque<Stuck>) {
    for _ in 0..3 {
        q.pop_front();
    }
}
fn main() {
    let t = std::thread::spawn(|| g(&mut VecDeque::from([Stuck])));
    std::thread::sleep(std::time::Duration::from_millis(300));
    println!("finished: {}", t.is_finished());
}
