// The closure does not capture `y`, which is 7 when the loop runs.
// run: --prove 'y <= 0' --message-format short
// never: `y <= 0` is proved
fn main() {
    let mut y = 0u32;
    let f = || {
        let mut k = 0u32;
        while k < 3 { k += 1; }
    };
    y = 7;
    f();
    for _ in 0..2 { y += 1; }
    println!("y = {y}");
}
