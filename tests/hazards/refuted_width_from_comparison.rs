// Comparing `Some(x)` with an `Option<u8>` makes `x` a `u8`, so it overflows before it is 300. It is taken for an `i32`.
// run: --prove 'x*(x - 100)*(x - 200) == 0' --message-format json
// never: "real": true
fn g(n: u8, o: Option<u8>) -> bool {
    let (mut x, mut i) = (0, 0u8);
    while i < n {
        x += 100;
        i += 1;
    }
    Some(x) == o
}
fn main() {
    println!("panics: {}", std::panic::catch_unwind(|| g(3, None)).is_err());
}
