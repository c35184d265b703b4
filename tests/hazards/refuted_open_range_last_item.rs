// `254u8..` panics while it makes the item 255, so the body never sees it.
// run: --prove 'i == 254' --message-format json
// never: "real": true
fn g() {
    for i in 254u8.. {
        println!("{i}");
    }
}
fn main() {
    println!("panics: {}", std::panic::catch_unwind(g).is_err());
}
