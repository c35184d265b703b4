// Where the loop runs, `f` is no longer the caller's, and always gives 1. Its result is no input.
// run: --prove 's == i' --message-format json
// never: "real": true
fn g(n: u32, mut f: &dyn Fn() -> u32) -> u32 {
    if n > 0 {
        f = &|| 1;
    }
    let (mut s, mut i) = (0u32, 0u32);
    while i < n {
        s += f();
        i += 1;
    }
    s
}
fn main() {
    println!("{}", g(3, &|| 7));
}
