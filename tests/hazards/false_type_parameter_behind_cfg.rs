// With `Unused` compiled out, the first argument is for `Step`, so s == i.
// check: fix
struct One;
struct Two;
impl One {
    fn size(&self) -> u32 {
        1
    }
}
impl Two {
    fn size(&self) -> u32 {
        2
    }
}
struct Pair<#[cfg(target_pointer_width = "16")] Unused, Step, Other>(Step, Other);
fn g(pair: Pair<One, Two>) -> u32 {
    let mut s = 0u32;
    for i in 0..3u32 {
        s += pair.0.size();
    }
    s
}
fn main() {
    println!("{}", g(Pair(One, Two)));
}
