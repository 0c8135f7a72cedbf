//! The `rulebook` command.

use std::alloc::{GlobalAlloc, Layout, System};

use mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    rulebook::command_line()
}

#[global_allocator]
static ALLOCATOR: BySize = BySize;

/// Gives small blocks to mimalloc, which takes a fifth off a small audit. Large ones go to the
/// system, which grows a column in place and frees it at once; under mimalloc alone, ten million
/// rows take 300 MB more.
struct BySize;

impl BySize {
    const LARGE: usize = 16 << 10;
}

// SAFETY: the size in a block's layout chooses its allocator, and callers must give that same
// layout to grow or free it. So each block goes back to the allocator that it came from.
unsafe impl GlobalAlloc for BySize {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            ..Self::LARGE => unsafe { MiMalloc.alloc(layout) },
            _ => unsafe { System.alloc(layout) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        match layout.size() {
            ..Self::LARGE => unsafe { MiMalloc.alloc_zeroed(layout) },
            _ => unsafe { System.alloc_zeroed(layout) },
        }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        match layout.size() {
            ..Self::LARGE => unsafe { MiMalloc.dealloc(block, layout) },
            _ => unsafe { System.dealloc(block, layout) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match (layout.size(), size) {
            (..Self::LARGE, ..Self::LARGE) => unsafe { MiMalloc.realloc(block, layout, size) },
            (Self::LARGE.., Self::LARGE..) => unsafe { System.realloc(block, layout, size) },
            // SAFETY: the caller vouches that `size` suits this alignment, and the copy stays
            // within both blocks.
            _ => unsafe {
                let moved = self.alloc(Layout::from_size_align_unchecked(size, layout.align()));
                if !moved.is_null() {
                    block.copy_to_nonoverlapping(moved, layout.size().min(size));
                    self.dealloc(block, layout);
                }
                moved
            },
        }
    }
}

#[cfg(test)]
mod tests {
    use super::BySize;

    #[test]
    fn a_block_keeps_its_contents_as_it_moves_between_the_allocators() {
        let mut numbers = Vec::new();
        (0..BySize::LARGE).for_each(|number| numbers.push(number));
        assert!(numbers.iter().copied().eq(0..BySize::LARGE));
        numbers.truncate(10);
        numbers.shrink_to_fit();
        assert!(numbers.into_iter().eq(0..10));
    }
}
