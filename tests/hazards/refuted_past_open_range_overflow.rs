// `collect` runs `250u8..` past 255 and panics, so the loop is never reached.
// run: --prove 'i == 0' --message-format json
// never: "real": true
fn g() -> Vec<u8> {
    let ids: Vec<u8> = (250u8..).take(10).collect();
    let mut i = 0u32;
    while i < 5 {
        i += 1;
    }
    ids
}
fn main() {
    assert!(std::panic::catch_unwind(g).is_err());
}
