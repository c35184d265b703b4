// A release build gets to k = 3.
// run: --all -v --message-format short
// never: k <= 2
fn run(n: u32) {
    let mut k = 0;
    while k < n {
        k += 1;
        let f = || {
            debug_assert!(k < 3);
            let mut j = 0u32;
            while j < k { j += 1 }
            j
        };
        println!("k = {}", f());
    }
}
fn main() { run(3); }
