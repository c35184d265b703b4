// `sum` and `product` overflow, so no run with n > 30 gets to the loop.
// run: --prove 'i == 0' --message-format json
// never: "real": true
fn g(n: u8) -> u8 {
    let total: u8 = (0..n).sum();
    let mut i = 0u8;
    while n > 30 && i < 2 {
        i += 1;
    }
    total
}
fn main() {
    println!("all panic: {}", (31..=255).all(|n| std::panic::catch_unwind(|| g(n)).is_err()));
}
