//! Where work runs. None of it holds the GIL, and none uses rayon's global pool, whose threads a
//! forked child would wait for in vain.
//!
//! A long call is a [`Task`], with a pool of its own. The Python thread that waits for it handles
//! signals and passes on its messages. A lookup is too short to repay that, and runs [`inline`].

use std::cell::{Cell, OnceCell};
use std::fmt::Display;
use std::io;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::atomic::{AtomicBool, AtomicUsize};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, SyncSender};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use rayon::{ThreadBuilder, ThreadPool, ThreadPoolBuilder};
use supercoil::{Hint, Observer};

use crate::error::{Failure, Outcome, contain, refuse};
use crate::hints;

/// How often a waiting thread looks for signals and reports progress.
const TICK: Duration = Duration::from_millis(50);
/// How long Ctrl-C waits for a task to clean up. After that the task ends by itself.
pub const GRACE: Duration = Duration::from_secs(1);
/// How many items a task may be ahead of its reader.
const AHEAD: usize = 4;
/// A pool that a thread joins for good keeps 8 kB until the process ends, and one for a single call
/// costs 3 µs. This is the number of inline calls after which a thread takes the first kind.
const CALLS_BEFORE_JOINING: usize = 10_000;

static RUNNING: AtomicUsize = AtomicUsize::new(0);

thread_local! {
    /// On a task's threads, its watch.
    static WATCH: OnceCell<Arc<Watch>> = const { OnceCell::new() };
    /// On a Python thread, a pool of just that thread.
    static ALONE: OnceCell<ThreadPool> = const { OnceCell::new() };
    /// The inline calls that this thread has made in pools of their own.
    static CALLS: Cell<usize> = const { Cell::new(0) };
    /// What a file object has raised in an inline call, or a signal handler while it ran.
    static RAISED: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Whether any work is under way. If it was at a fork, the child may have locks that nobody frees.
#[pyfunction]
pub fn is_busy() -> bool {
    RUNNING.load(SeqCst) > 0
}

fn counted<T>(work: impl FnOnce() -> Outcome<T>) -> Outcome<T> {
    RUNNING.fetch_add(1, SeqCst);
    let outcome = contain(work);
    RUNNING.fetch_sub(1, SeqCst);
    outcome
}

pub fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Keeps a file object's exception for the end of the call, since the library's errors hold only text.
pub fn keep_raised(raised: PyErr) {
    // The one before is dropped only outside the lock, since that can run Python code.
    let _before = match WATCH.with(|watch| watch.get().cloned()) {
        Some(watch) => lock(&watch.raised).replace(raised),
        None => RAISED.replace(Some(raised)),
    };
}

/// Makes what a file object has `raised` the cause of a failure. The likes of `KeyboardInterrupt`
/// are raised again as they are.
fn with_raised<T>(py: Python, outcome: Outcome<T>, raised: Option<PyErr>) -> Outcome<T> {
    match raised {
        Some(raised) if !raised.is_instance_of::<PyException>(py) => Err(raised.into()),
        Some(raised) => outcome.inspect_err(|Failure(error)| error.set_cause(py, Some(raised))),
        None => outcome,
    }
}

/// Runs `work` on this thread alone.
pub fn inline<T: Send + 'static>(
    py: Python,
    work: impl FnOnce() -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let outcome = py.detach(|| {
        if rayon::current_thread_index().is_none() {
            if CALLS.replace(CALLS.get() + 1) < CALLS_BEFORE_JOINING {
                return in_passing_pool(|| counted(work))?;
            }
            let builder = ThreadPoolBuilder::new().num_threads(1).use_current_thread();
            let pool = builder.build().map_err(io::Error::other)?;
            ALONE.with(|alone| _ = alone.set(pool));
        }
        counted(work)
    });
    with_raised(py, outcome, RAISED.take())
}

/// Runs `work` in a pool whose only worker is this thread, which must be in no other, and which
/// leaves it afterwards.
fn in_passing_pool<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> io::Result<T> {
    let (mut worker, (sender, receiver)) = (None, mpsc::sync_channel(1));
    let builder = ThreadPoolBuilder::new().num_threads(1);
    let pool = builder.spawn_handler(|thread| {
        worker = Some(thread);
        Ok(())
    });
    // The pool is dropped here, so its worker returns once the job is done.
    (pool.build().map_err(io::Error::other)?).spawn(move || _ = sender.send(work()));
    worker.into_iter().for_each(ThreadBuilder::run);
    receiver.try_recv().map_err(io::Error::other)
}

/// Runs `work` as a task, and waits for its result.
pub fn run<T: Send + 'static>(
    py: Python,
    threads: usize,
    progress: Option<&Bound<PyAny>>,
    work: impl FnOnce(Arc<Watch>) -> Outcome<T> + Send + 'static,
) -> Outcome<T> {
    let task = Task::start(threads, |watch, out| Ok(out.send(work(watch)?)?))?;
    let mut result = None;
    loop {
        match task.next(py, progress) {
            Ok(Some(item)) => result = Some(item),
            Ok(None) => return result.map_or_else(|| refuse("the work gave no result"), Ok),
            Err(failure) => {
                task.stop(py);
                return Err(failure);
            }
        }
    }
}

/// What a task has to say, and whether it should stop.
#[derive(Default)]
pub struct Watch {
    is_cancelled: AtomicBool,
    /// Bytes done, and their total if that is known.
    progress: Mutex<(u64, Option<u64>)>,
    /// Each with whether it is a warning.
    messages: Mutex<Vec<(String, bool)>>,
    /// What a file object has raised.
    raised: Mutex<Option<PyErr>>,
}

impl Observer for Watch {
    fn start(&self, total: Option<u64>) {
        *lock(&self.progress) = (0, total);
    }

    fn advance(&self, bytes: u64) {
        lock(&self.progress).0 += bytes;
    }

    fn note(&self, message: &dyn Display) {
        lock(&self.messages).push((message.to_string(), false));
    }

    fn warn(&self, message: &dyn Display) {
        lock(&self.messages).push((message.to_string(), true));
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        hints::wording(hint)
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(SeqCst)
    }
}

/// An open archive keeps one observer for all its calls. This one stands for the calling task's.
pub struct Relay;

fn relay<T: Default>(call: impl FnOnce(&Watch) -> T) -> T {
    WATCH.with(|watch| watch.get().map(|watch| call(watch)).unwrap_or_default())
}

impl Observer for Relay {
    fn start(&self, total: Option<u64>) {
        relay(|watch| watch.start(total));
    }

    fn advance(&self, bytes: u64) {
        relay(|watch| watch.advance(bytes));
    }

    fn note(&self, message: &dyn Display) {
        relay(|watch| watch.note(message));
    }

    fn warn(&self, message: &dyn Display) {
        relay(|watch| watch.warn(message));
    }

    fn wording(&self, hint: Hint) -> Option<&str> {
        hints::wording(hint)
    }

    fn is_cancelled(&self) -> bool {
        relay(Watch::is_cancelled)
    }
}

/// `Ok(None)` is the end.
type Message<T> = Outcome<Option<T>>;

/// Where a task puts its items.
pub struct Out<T>(SyncSender<Message<T>>);

impl<T> Out<T> {
    /// Fails once nobody wants them.
    pub fn send(&self, item: T) -> io::Result<()> {
        (self.0.send(Ok(Some(item)))).map_err(|_| io::ErrorKind::BrokenPipe.into())
    }
}

/// Work in the background that gives a series of items. Dropping it cancels the work.
pub struct Task<T> {
    messages: Mutex<Receiver<Message<T>>>,
    /// One that has come, and has not been handed over because a signal came too.
    held: Mutex<Option<Message<T>>>,
    /// How it ended, for every later call.
    end: Mutex<Option<PyResult<()>>>,
    watch: Arc<Watch>,
    process: u32,
}

impl<T: Send + 'static> Task<T> {
    /// With 0 `threads`, the task has as many as there are cores.
    pub fn start(
        threads: usize,
        work: impl FnOnce(Arc<Watch>, &Out<T>) -> Outcome<()> + Send + 'static,
    ) -> Outcome<Self> {
        let (watch, (sender, receiver)) = (Arc::<Watch>::default(), mpsc::sync_channel(AHEAD));
        let (for_threads, for_work) = (watch.clone(), watch.clone());
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads)
            .start_handler(move |_| WATCH.with(|watch| _ = watch.set(for_threads.clone())))
            // Without a handler, a panic in a job that nobody joins would abort the process.
            .panic_handler(drop);
        (pool.build().map_err(io::Error::other)?).spawn(move || {
            let out = Out(sender);
            let outcome = counted(|| work(for_work, &out));
            let _ = out.0.send(outcome.map(|()| None));
        });
        Ok(Self {
            messages: Mutex::new(receiver),
            held: Mutex::default(),
            end: Mutex::default(),
            watch,
            process: std::process::id(),
        })
    }

    /// Waits for the next item. After an exception from a signal's handler, the call can be
    /// repeated and nothing is lost.
    pub fn next(&self, py: Python, progress: Option<&Bound<PyAny>>) -> Outcome<Option<T>> {
        if self.process != std::process::id() {
            return refuse("a stream or an iteration cannot go on in a forked process");
        }
        loop {
            match &*lock(&self.end) {
                Some(Ok(())) => return Ok(None),
                Some(Err(error)) => return Err(error.clone_ref(py).into()),
                None => {}
            }
            py.detach(|| self.await_message());
            py.check_signals()?;
            self.report(py, progress)?;
            let message = lock(&self.held).take();
            match message {
                Some(Ok(Some(item))) => return Ok(Some(item)),
                Some(last) => {
                    let raised = lock(&self.watch.raised).take();
                    let end = with_raised(py, last, raised);
                    *lock(&self.end) = Some(end.map(drop).map_err(Into::into));
                }
                None => {}
            }
        }
    }

    /// Cancels the work, and gives it a moment to remove its temporary files.
    pub fn stop(&self, py: Python) {
        self.watch.is_cancelled.store(true, SeqCst);
        py.detach(|| {
            let (messages, deadline) = (lock(&self.messages), Instant::now() + GRACE);
            let left = || deadline.saturating_duration_since(Instant::now());
            while messages.recv_timeout(left()).is_ok() && !left().is_zero() {}
        });
    }

    fn await_message(&self) {
        let messages = lock(&self.messages);
        if lock(&self.held).is_none() {
            let message = match messages.recv_timeout(TICK) {
                Ok(message) => message,
                Err(RecvTimeoutError::Timeout) => return,
                Err(RecvTimeoutError::Disconnected) => refuse("the work was stopped"),
            };
            *lock(&self.held) = Some(message);
        }
    }

    fn report(&self, py: Python, progress: Option<&Bound<PyAny>>) -> PyResult<()> {
        let messages = std::mem::take(&mut *lock(&self.watch.messages));
        for (message, is_warning) in messages {
            let function = if is_warning { "warn" } else { "note" };
            (py.import("supercoil._messages")?).call_method1(function, (message,))?;
        }
        let so_far = *lock(&self.watch.progress);
        progress.map_or(Ok(()), |progress| progress.call1(so_far).map(drop))
    }
}

impl<T> Drop for Task<T> {
    fn drop(&mut self) {
        self.watch.is_cancelled.store(true, SeqCst);
    }
}
