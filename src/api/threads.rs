//! Starts the threads that share the work, or has the calling thread do it all where they cannot
//! start, as under a limit on memory or on processes. Left to itself, rayon would panic.

use std::error::Error as _;
use std::hint::black_box;
use std::sync::OnceLock;
use std::{io, mem, thread};

use rayon::{ThreadBuilder, ThreadPoolBuilder};

/// The stack of each worker thread: far more than the deepest rule that compiles can need,
/// even in a debug build.
const STACK: usize = 64 << 20;
/// The address space that must be left for the work itself. Asking for it touches none of it.
const ROOM_TO_WORK: usize = 256 << 20;

/// Every operation calls this first. A pool that the caller's program has started is used as it is.
pub(super) fn start() {
    static HAS_POOL: OnceLock<bool> = OnceLock::new();
    if rayon::current_thread_index().is_some() {
        return;
    }
    let has_pool = HAS_POOL.get_or_init(|| {
        let started = ThreadPoolBuilder::new().spawn_handler(spawn).build_global();
        // The one error that has no cause is that there is a pool already.
        !started.is_err_and(|error| error.source().is_some())
    });
    if !has_pool {
        // Rayon takes a thread's own pool before the global one, so this must last as the thread does.
        mem::forget(ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
}

fn spawn(worker: ThreadBuilder) -> io::Result<()> {
    let mut room = Vec::<u8>::new();
    room.try_reserve_exact(STACK + ROOM_TO_WORK)?;
    drop(black_box(room));
    thread::Builder::new().stack_size(STACK).spawn(|| worker.run()).map(drop)
}
