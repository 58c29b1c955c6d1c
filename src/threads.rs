//! Work that threads share: what is made once, and what is made in the background while frames go on without it.

use rayon::{ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// What `cell` holds, after filling it from `make` if it is empty. Unlike `get_or_init` it holds no lock meanwhile, which
/// would deadlock if `make` uses the thread pool. Two threads may both make it, and must get the same result.
pub(crate) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

/// Threads of their own for one kind of job, so that a frame's parallel work never queues behind it.
pub(crate) struct Background {
    name: &'static str,
    pool: OnceLock<ThreadPool>,
}

/// The result of a job. Dropping it calls the job off, unless that has begun.
pub(crate) struct Later<T>(Arc<Mutex<Option<T>>>);

impl Background {
    pub const fn new(name: &'static str) -> Self {
        Self { name, pool: OnceLock::new() }
    }

    fn pool(&self) -> &ThreadPool {
        let name = self.name;
        let builder = || ThreadPoolBuilder::new().thread_name(move |number| format!("sylva {name} {number}"));
        self.pool.get_or_init(|| builder().build().expect("the system starts threads"))
    }

    /// Jobs begin in the order in which they are started.
    pub fn start<T: Send + 'static>(&self, job: impl FnOnce() -> T + Send + 'static) -> Later<T> {
        let later = Later(Arc::default());
        let wanted = Arc::downgrade(&later.0);
        self.pool().spawn_fifo(move || {
            if let Some(later) = wanted.upgrade().map(Later) {
                let result = job();
                *later.result() = Some(result);
            }
        });
        later
    }
}

impl<T> Later<T> {
    fn result(&self) -> MutexGuard<'_, Option<T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn is_done(&self) -> bool {
        self.result().is_some()
    }

    /// The result, if it is there.
    pub fn take(&self) -> Option<T> {
        self.result().take()
    }
}
