//! Keeps small freed blocks for their thread's next requests. The provers copy and drop many short
//! vectors, and spent a third of their time in the system's allocator. The allocators that do this
//! already are written in C, and reserve more address space than a cap may leave.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::ptr::null_mut;

/// The alignment of every block that is kept, and the step between their sizes.
const GRAIN: usize = 16;
const SIZES: usize = 64;
/// The most bytes that a thread keeps in blocks of one size.
const MAX_KEPT_BYTES: usize = 64 << 10;

/// Free blocks of one size. Each begins with the address of the next.
struct Shelf {
    first: Cell<*mut u8>,
    bytes: Cell<usize>,
}

thread_local! {
    // With no destructor, it can be used until the thread ends.
    static SHELVES: [Shelf; SIZES] =
        const { [const { Shelf { first: Cell::new(null_mut()), bytes: Cell::new(0) } }; SIZES] };
}

/// The shelf for a request, and what is asked of the system for it. `None` if such blocks are not kept.
fn shelf_of(layout: Layout) -> Option<(usize, Layout)> {
    let shelf = layout.size().wrapping_sub(1) / GRAIN;
    (shelf < SIZES && layout.align() <= GRAIN).then_some(())?;
    Some((shelf, Layout::from_size_align((shelf + 1) * GRAIN, GRAIN).ok()?))
}

pub struct Recycling;

// SAFETY: a block is always got from and returned to `System` with the layout that `shelf_of` gives,
// or else with the caller's own. A kept block is in one list, of one thread, and in no other use.
unsafe impl GlobalAlloc for Recycling {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        let Some((shelf, whole)) = shelf_of(layout) else { return unsafe { System.alloc(layout) } };
        SHELVES.with(|shelves| {
            let Shelf { first, bytes } = &shelves[shelf];
            let block = first.get();
            if block.is_null() {
                return unsafe { System.alloc(whole) };
            }
            first.set(unsafe { block.cast::<*mut u8>().read() });
            bytes.set(bytes.get() - whole.size());
            block
        })
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        let Some((shelf, whole)) = shelf_of(layout) else {
            return unsafe { System.dealloc(block, layout) };
        };
        SHELVES.with(|shelves| {
            let Shelf { first, bytes } = &shelves[shelf];
            if bytes.get() >= MAX_KEPT_BYTES {
                return unsafe { System.dealloc(block, whole) };
            }
            unsafe { block.cast::<*mut u8>().write(first.replace(block)) };
            bytes.set(bytes.get() + whole.size());
        })
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { System.alloc_zeroed(shelf_of(layout).map_or(layout, |it| it.1)) }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // The caller promises that this is a layout.
        let wanted = unsafe { Layout::from_size_align_unchecked(size, layout.align()) };
        match (shelf_of(layout), shelf_of(wanted)) {
            (None, None) => unsafe { System.realloc(block, layout, size) },
            (old, new) if old == new => block,
            _ => unsafe {
                let moved = self.alloc(wanted);
                if !moved.is_null() {
                    moved.copy_from_nonoverlapping(block, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    /// The tests run under this allocator too.
    #[test]
    fn blocks_keep_their_contents_and_alignment_as_they_grow_shrink_and_change_threads() {
        #[derive(Clone)]
        #[repr(align(64))]
        struct Wide(u8);
        let filled = |length: usize| Vec::from_iter((0..length).map(|it| (it * length) as u8));
        let mut all =
            std::thread::spawn(move || Vec::from_iter((0..1200).map(filled))).join().unwrap();
        for (length, bytes) in all.iter_mut().enumerate() {
            bytes.reserve_exact(length % 97);
            bytes.truncate(length / 2);
            bytes.shrink_to_fit();
            let (zeros, wide) = (vec![0u8; length], vec![Wide(7); length % 9 + 1]);
            assert!(zeros.iter().all(|&it| it == 0) && wide[0].0 == 7);
            assert!(wide.as_ptr().is_aligned());
        }
        for (length, bytes) in all.iter().enumerate() {
            assert_eq!(bytes[..], filled(length)[..length / 2]);
        }
    }
}
