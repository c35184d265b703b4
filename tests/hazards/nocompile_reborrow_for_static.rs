// The annotation asks for `'static`, so the reborrow outlives its block though no variable holds it.
// check: fix
fn g(v: &'static mut [u8]) -> usize {
    let mut left = v.len();
    {
        let kept: &'static mut [u8] = &mut *v;
        std::thread::spawn(move || kept.fill(0));
    }
    let mut done = 0usize;
    while left > 0 {
        left -= 1;
        done += 1;
    }
    done
}
fn main() {
    println!("{}", g(vec![1, 2].leak()));
}
