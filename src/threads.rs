//! Work that threads share: what is made once, what a frame splits up, and what is made while frames go on without it.

use crate::error::{Error, Result};
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

/// What `cell` holds, after filling it from `make` if it is empty. Unlike `get_or_init` it holds no lock meanwhile, which
/// would deadlock if `make` uses the thread pool. Two threads may both make it, and must get the same result.
pub(crate) fn once<T>(cell: &OnceLock<T>, make: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let made = make();
        cell.get_or_init(|| made)
    })
}

/// The job of a pool of threads. Each has its own, so that no urgent job queues behind a long one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WorkerRole {
    /// Growing, planting and baking, while the caller waits. This is rayon's global pool.
    Loading,
    /// Culling and posing, while a frame waits.
    Frame,
    /// Baked views, for frames that do not wait.
    Baking,
    /// Textures, likewise.
    Painting,
    /// Pipelines, likewise.
    Compiling,
}

/// One thread's share of a pool.
#[derive(Debug)]
pub struct Worker(WorkerRole, ThreadBuilder);

impl Worker {
    /// That of its pool.
    pub fn role(&self) -> WorkerRole {
        self.0
    }

    /// Takes jobs on this thread until the process ends. It sleeps while there are none.
    pub fn run(self) {
        self.1.run();
    }
}

/// Gives sylva threads of the host's, for the whole process. `start` is called here `count` times for each role, and
/// has a thread of its own call [`Worker::run`]. A role with a count of 0 starts a thread for each core when it needs them.
///
/// # Errors
/// If `start` fails, or a role has its threads already. Call this before anything else of sylva's.
pub fn supply_threads(
    count: impl Fn(WorkerRole) -> usize,
    mut start: impl FnMut(Worker) -> std::io::Result<()>,
) -> Result<()> {
    let pools = [&FRAME, &BAKERS, &PAINTERS, &COMPILERS].map(|pool| (pool.role, Some(&pool.threads)));
    for (role, own) in [(WorkerRole::Loading, None)].into_iter().chain(pools).filter(|(role, _)| count(*role) > 0) {
        let refused = |cause: String| Error::Misuse(format!("the threads for {role:?} cannot be supplied: {cause}"));
        let builder = ThreadPoolBuilder::new().num_threads(count(role));
        let builder = builder.spawn_handler(|thread| start(Worker(role, thread)));
        let Some(own) = own else {
            builder.build_global().map_err(|error| refused(error.to_string()))?;
            continue;
        };
        let threads = builder.build().map_err(|error| refused(error.to_string()))?;
        own.set(threads).map_err(|_| refused("they have been started already".into()))?;
    }
    Ok(())
}

pub(crate) struct Workers {
    role: WorkerRole,
    threads: OnceLock<ThreadPool>,
}

static FRAME: Workers = Workers::new(WorkerRole::Frame);
pub(crate) static BAKERS: Workers = Workers::new(WorkerRole::Baking);
pub(crate) static PAINTERS: Workers = Workers::new(WorkerRole::Painting);
pub(crate) static COMPILERS: Workers = Workers::new(WorkerRole::Compiling);

/// Runs a frame's parallel iterator. `work` is given its least length: unless it `is_large`, one that keeps it on this
/// thread.
pub(crate) fn in_frame<T: Send>(is_large: bool, work: impl FnOnce(usize) -> T + Send) -> T {
    if is_large { FRAME.threads().install(|| work(1)) } else { work(usize::MAX) }
}

/// The result of a job. Dropping it calls the job off, unless that has begun.
pub(crate) struct Later<T>(Arc<Mutex<Option<T>>>);

impl Workers {
    const fn new(role: WorkerRole) -> Self {
        Self { role, threads: OnceLock::new() }
    }

    fn threads(&self) -> &ThreadPool {
        let role = self.role;
        let builder = || ThreadPoolBuilder::new().thread_name(move |number| format!("sylva {role:?} {number}"));
        self.threads.get_or_init(|| builder().build().expect("the system starts threads"))
    }

    /// Jobs begin in the order in which they are started.
    pub fn start<T: Send + 'static>(&self, job: impl FnOnce() -> T + Send + 'static) -> Later<T> {
        let later = Later(Arc::default());
        let wanted = Arc::downgrade(&later.0);
        self.threads().spawn_fifo(move || {
            if let Some(later) = wanted.upgrade().map(Later) {
                let result = job();
                *later.result() = Some(result);
            }
        });
        later
    }

    /// Drops what is large, which can take milliseconds.
    pub fn discard(&self, value: impl Send + 'static) {
        self.threads().spawn(move || drop(value));
    }
}

impl<T> Later<T> {
    pub fn ready(result: T) -> Self {
        Self(Arc::new(Mutex::new(Some(result))))
    }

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
