// `zip` calls its argument's `into_iter` at once, which here never returns.
// run: --termination --message-format short
// never: :1[0-9]:.*always exits
struct Slow;
impl IntoIterator for Slow {
    type Item = u8;
    type IntoIter = std::ops::Range<u8>;
    fn into_iter(self) -> Self::IntoIter { loop {} }
}
fn g() {
    for _ in 0..3 {
        let _pairs = (0..3).zip(Slow);
    }
}
fn main() {
    let t = std::thread::spawn(g);
    std::thread::sleep(std::time::Duration::from_millis(300));
    println!("finished: {}", t.is_finished());
}
