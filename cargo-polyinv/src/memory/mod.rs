//! Keeps the command within a cap on its address space, such as `ulimit -v` sets.

mod recycling;

use polyinv_core::rust::STACK_BYTES;
use rayon::{ThreadPool, ThreadPoolBuildError, ThreadPoolBuilder};
use recycling::Recycling;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::RefCell;
use std::io::Write;

/// The default number of threads is no higher than this.
const MAX_DEFAULT_THREADS: usize = 6;
/// Stacks may take one part in so many of a cap.
const STACK_SHARE: usize = 5;

thread_local! {
    static CURRENT_FILE: RefCell<String> = const { RefCell::new(String::new()) };
}

/// A pool of `jobs` threads, or of as many as the cap has room for.
pub fn thread_pool(jobs: Option<usize>) -> Result<ThreadPool, ThreadPoolBuildError> {
    let from_environment =
        || std::env::var("RAYON_NUM_THREADS").ok()?.parse().ok().filter(|&it| it > 0);
    let cores =
        || std::thread::available_parallelism().map_or(1, usize::from).min(MAX_DEFAULT_THREADS);
    let mut threads = jobs.or_else(from_environment).unwrap_or_else(cores);
    if let Some(cap) = address_space_cap() {
        threads = threads.min(cap / STACK_SHARE / STACK_BYTES).max(1);
        share_one_arena();
    }
    ThreadPoolBuilder::new().num_threads(threads).stack_size(STACK_BYTES).build()
}

#[cfg(target_os = "linux")]
fn address_space_cap() -> Option<usize> {
    let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: the pointer is to a live `rlimit`.
    let is_known = unsafe { libc::getrlimit(libc::RLIMIT_AS, &mut limit) } == 0;
    (is_known && limit.rlim_cur != libc::RLIM_INFINITY).then(|| limit.rlim_cur.try_into().ok())?
}

#[cfg(not(target_os = "linux"))]
fn address_space_cap() -> Option<usize> {
    None
}

/// glibc would reserve 64 MiB for each thread, which no other thread can use.
fn share_one_arena() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it sets a parameter of the allocator, before there are other threads.
    unsafe {
        libc::mallopt(libc::M_ARENA_MAX, 1);
    }
}

/// Does work on a file that leaves no syntax behind, and frees the copy that proc-macro2 keeps of
/// each text that this thread has parsed.
pub fn working_on<T>(file: &str, work: impl FnOnce() -> T) -> T {
    CURRENT_FILE.set(crate::console::printable(file));
    let result = work();
    proc_macro2::extra::invalidate_current_thread_spans();
    CURRENT_FILE.take();
    result
}

/// Running out of memory is an error that names the file, and no abort.
struct Reporting;

#[global_allocator]
static ALLOCATOR: Reporting = Reporting;

fn or_exit(block: *mut u8) -> *mut u8 {
    if block.is_null() { out_of_memory() } else { block }
}

#[cold]
fn out_of_memory() -> ! {
    // Nothing here allocates. The lock is kept, so that only one thread reports.
    let mut stderr = std::io::stderr().lock();
    let _ = write!(stderr, "error: ");
    let _ = CURRENT_FILE.try_with(|file| match file.try_borrow() {
        Ok(file) if !file.is_empty() => write!(stderr, "{file}: "),
        _ => Ok(()),
    });
    let _ = writeln!(stderr, "out of memory; raise the memory cap, or try `-j 1`");
    std::process::exit(crate::Exit::CouldNotRun as i32)
}

// SAFETY: every call goes to `Recycling` with the same arguments, and nothing unwinds.
unsafe impl GlobalAlloc for Reporting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { Recycling.alloc(layout) })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        or_exit(unsafe { Recycling.alloc_zeroed(layout) })
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        or_exit(unsafe { Recycling.realloc(block, layout, size) })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { Recycling.dealloc(block, layout) }
    }
}
