// A width above `u16::MAX` panics, so the loop ends.
// run: --termination --message-format short
// never: never exits
fn g(width: usize) {
    loop {
        let _line = format!("{:width$}", 1);
    }
}
fn main() {
    println!("ends: {}", std::panic::catch_unwind(|| g(70_000)).is_err());
}
