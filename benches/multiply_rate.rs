//! Measures one core's peak rate of 32-bit multiplications into 64 bits, which bounds the modular kernel.

#[cfg(target_arch = "x86_64")]
fn main() {
    const ROUNDS: u64 = 200_000_000;
    /// Twelve independent instructions of four products each.
    const PRODUCTS: u64 = 48;
    if !is_x86_feature_detected!("avx2") {
        return println!("0");
    }
    let start = std::time::Instant::now();
    // SAFETY: AVX2 is present, and only the declared registers are written.
    unsafe {
        std::arch::asm!(
            "2:",
            ".irp n, 0,1,2,3,4,5,6,7,8,9,10,11",
            "vpmuludq ymm\\n, ymm14, ymm15",
            ".endr",
            "dec rcx",
            "jnz 2b",
            "vzeroupper",
            inout("rcx") ROUNDS => _,
            clobber_abi("sysv64"),
        );
    }
    println!("{}", (ROUNDS * PRODUCTS) as f64 / start.elapsed().as_secs_f64());
}

#[cfg(not(target_arch = "x86_64"))]
fn main() {
    println!("0");
}
