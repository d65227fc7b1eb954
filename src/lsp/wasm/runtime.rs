//! Timers and long work on a single thread, which must go back to the host whenever there is nothing to do.
//!
//! Work is queued, and run between the turns of the tasks. So a search can let them run, to publish what it has found.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::future::poll_fn;
use std::task::{Poll, Waker};
use std::time::Duration;

use tokio::runtime::{Builder, Runtime};
use tokio::sync::{Notify, oneshot};

pub use crate::system::Instant;

pub const HAS_THREADS: bool = false;

type Job = Box<dyn FnOnce()>;

/// Notified when no task can go on.
static STALLED: Notify = Notify::const_new();

thread_local! {
    static TASKS: Runtime = Builder::new_current_thread()
        .on_thread_park(|| STALLED.notify_one())
        .build()
        .expect("a runtime without drivers needs nothing from the system");
    static TIMERS: RefCell<Vec<(Instant, Waker)>> = RefCell::default();
    static ANSWERS: RefCell<VecDeque<Job>> = RefCell::default();
    static SEARCHES: RefCell<VecDeque<Job>> = RefCell::default();
}

/// A deadline has passed.
pub struct Elapsed;

/// Starts a task from outside any other.
pub fn start(task: impl Future<Output: Send + 'static> + Send + 'static) {
    TASKS.with(|tasks| tasks.spawn(task));
}

/// For work that someone waits for. It runs before any search.
pub fn spawn_blocking<T: 'static>(work: impl FnOnce() -> T + 'static) -> oneshot::Receiver<T> {
    ANSWERS.with_borrow_mut(|jobs| enqueue(jobs, work))
}

/// For work that may take seconds. It runs when the host has no message to deliver.
pub fn spawn_search<T: 'static>(work: impl FnOnce() -> T + 'static) -> oneshot::Receiver<T> {
    SEARCHES.with_borrow_mut(|jobs| enqueue(jobs, work))
}

fn enqueue<T: 'static>(jobs: &mut VecDeque<Job>, work: impl FnOnce() -> T + 'static) -> oneshot::Receiver<T> {
    let (sender, result) = oneshot::channel();
    jobs.push_back(Box::new(move || _ = sender.send(work())));
    result
}

/// Does all that can be done now, searches apart. The caller must hold no lock, since this may answer requests.
pub fn let_tasks_run() {
    loop {
        let now = Instant::now();
        let due: Vec<_> = TIMERS.with_borrow_mut(|timers| timers.extract_if(.., |(at, _)| *at <= now).collect());
        due.into_iter().for_each(|(_, waker)| waker.wake());
        TASKS.with(|tasks| tasks.block_on(STALLED.notified()));
        let Some(answer) = ANSWERS.with_borrow_mut(VecDeque::pop_front) else { return };
        answer();
    }
}

pub fn run_next_search() {
    if let Some(search) = SEARCHES.with_borrow_mut(VecDeque::pop_front) {
        search();
        let_tasks_run();
    }
}

/// How long there is nothing to do, unless a message comes.
pub fn idle_time() -> Option<Duration> {
    if SEARCHES.with_borrow(|searches| !searches.is_empty()) {
        return Some(Duration::ZERO);
    }
    let next = TIMERS.with_borrow(|timers| timers.iter().map(|(at, _)| *at).min())?;
    Some(next.duration_since(Instant::now()))
}

pub async fn sleep_until(deadline: Instant) {
    poll_fn(|context| {
        if Instant::now() >= deadline {
            return Poll::Ready(());
        }
        TIMERS.with_borrow_mut(|timers| timers.push((deadline, context.waker().clone())));
        Poll::Pending
    })
    .await;
}

pub async fn sleep(length: Duration) {
    sleep_until(Instant::now() + length).await;
}

pub async fn timeout_at<T>(deadline: Instant, future: impl Future<Output = T>) -> Result<T, Elapsed> {
    tokio::select! {
        biased;
        value = future => Ok(value),
        () = sleep_until(deadline) => Err(Elapsed),
    }
}

pub async fn timeout<T>(length: Duration, future: impl Future<Output = T>) -> Result<T, Elapsed> {
    timeout_at(Instant::now() + length, future).await
}
