//! Work on threads of its own, while the caller's thread waits without the interpreter's lock.
//!
//! The work never touches Python. The waiting thread wakes now and then to run the handlers of signals, to warn and to
//! show progress. Each call has a new pool, so a process that was forked finds no pool whose threads are gone.

use std::fmt::Display;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use pyo3::BoundObject;
use pyo3::prelude::*;

use crate::meter::Meter;
use crate::{Arguments, Fault, Package};

const TICK: Duration = Duration::from_millis(50);
/// How long work that is to stop is waited for. It then ends by itself, at the next place where it asks.
const GRACE: Duration = Duration::from_millis(300);
const MAX_THREADS: usize = 1024;

enum News {
    Warning(String),
    Note(String),
    Done,
}

/// The work's end of a [`Call`], which reports progress of the type `P`.
#[derive(Clone)]
pub struct Link<P> {
    news: Sender<News>,
    progress: Arc<Mutex<Option<P>>>,
    /// Set once the work is to stop.
    pub stop: Arc<AtomicBool>,
}

impl<P> Link<P> {
    /// It becomes a Python warning.
    pub fn warn(&self, warning: impl Display) {
        drop(self.news.send(News::Warning(warning.to_string())));
    }

    /// It is shown with the progress.
    pub fn note(&self, remark: impl Display) {
        drop(self.news.send(News::Note(remark.to_string())));
    }

    /// Only the latest counts.
    pub fn report(&self, progress: P) {
        self.swap(Some(progress));
    }

    /// Whether the caller has given up.
    pub fn should_stop(&self) -> bool {
        self.stop.load(Ordering::Relaxed)
    }

    fn swap(&self, progress: Option<P>) -> Option<P> {
        std::mem::replace(&mut self.progress.lock().unwrap_or_else(PoisonError::into_inner), progress)
    }
}

/// The error at a time limit, from the latest progress as text.
type Expiry = fn(Duration, &str) -> Fault;

/// How work is run and followed.
pub struct Call<'py> {
    py: Python<'py>,
    package: Package,
    threads: usize,
    meter: Option<Meter<'py>>,
    listener: Option<Bound<'py, PyAny>>,
    limit: Option<(Duration, Expiry)>,
    grace: Duration,
}

impl<'py> Call<'py> {
    /// With the arguments `threads`, and `progress`, which is a boolean or a function.
    pub fn new(arguments: &Arguments<'py>) -> PyResult<Self> {
        let (py, threads) = (arguments.given.py(), arguments.get("threads")?);
        if threads.is_some_and(|threads| !(1..=MAX_THREADS).contains(&threads)) {
            return Err(arguments.refusal("threads", format_args!("this must be from 1 to {MAX_THREADS}")));
        }
        let listener = arguments.object("progress")?.filter(|object| object.is_callable());
        let meter = (listener.is_none() && arguments.flag("progress")?).then(|| Meter::new(py)).transpose()?;
        Ok(Self {
            py,
            package: arguments.package,
            threads: threads.unwrap_or(0),
            meter,
            listener,
            limit: None,
            grace: GRACE,
        })
    }

    /// Leaves the work behind after so long, if at all.
    pub fn limit(self, limit: Option<Duration>, expiry: Expiry) -> Self {
        Self { limit: limit.map(|limit| (limit, expiry)), ..self }
    }

    /// Work that writes files is waited for when it is to stop, up to a second Ctrl-C.
    pub fn writes(self, writes: bool) -> Self {
        Self { grace: if writes { Duration::MAX } else { GRACE }, ..self }
    }

    /// Runs the work. A panic in it becomes an exception.
    pub fn run<T, P>(mut self, work: impl FnOnce(Link<P>) -> Result<T, Fault> + Send + 'static) -> PyResult<T>
    where
        T: Send + 'static,
        P: Clone + Display + IntoPyObject<'py> + Send + 'static,
    {
        let ((sender, mut news), (deliver, outcome), package) = (mpsc::channel(), mpsc::channel(), self.package);
        let link = Link { news: sender, progress: Arc::default(), stop: Arc::default() };
        let pool = rayon::ThreadPoolBuilder::new().num_threads(self.threads).stack_size(package.stack_bytes).build();
        let own = link.clone();
        pool.map_err(|error| package.refusal(format_args!("cannot start the threads: {error}")))?.spawn(move || {
            let result = catch_unwind(AssertUnwindSafe(|| work(own.clone()))).unwrap_or_else(|cause| {
                let message = cause.downcast_ref::<String>().map(String::as_str).or(cause.downcast_ref().copied());
                Err(package.internal(message.unwrap_or("a panic")))
            });
            drop(deliver.send(result));
            drop(own.news.send(News::Done));
        });
        let mut is_done = false;
        let followed = self.follow(&link, &mut news, &mut is_done);
        let cleared = self.meter.as_mut().map_or(Ok(()), Meter::clear);
        if let Err(interruption) = followed.and(cleared) {
            link.stop.store(true, Ordering::Relaxed);
            if !is_done {
                self.wind_down(&mut news)?;
            }
            // It tells where the checkpoint is. Before Python 3.11, an exception takes no notes.
            if let (Ok(Err(fault)), Duration::MAX) = (outcome.try_recv(), self.grace) {
                drop(interruption.value(self.py).call_method1("add_note", (fault.message,)));
            }
            return Err(interruption);
        }
        Ok(outcome.try_recv().map_err(|error| package.internal(error))??)
    }

    /// Waits for a tick at most, and then runs the handlers of signals.
    fn next(&self, news: &mut Receiver<News>) -> (Option<News>, PyResult<()>) {
        let next = match self.py.detach(move || news.recv_timeout(TICK)) {
            Err(RecvTimeoutError::Disconnected) => Some(News::Done),
            next => next.ok(),
        };
        (next, self.py.check_signals())
    }

    /// Passes the news on until the work is done, or Python raises an exception.
    fn follow<P>(&mut self, link: &Link<P>, news: &mut Receiver<News>, is_done: &mut bool) -> PyResult<()>
    where
        P: Display + IntoPyObject<'py>,
    {
        let (start, mut latest) = (Instant::now(), String::from("setting up"));
        while !*is_done {
            let (next, signals) = self.next(news);
            *is_done = matches!(next, Some(News::Done));
            signals?;
            match (next, &mut self.meter) {
                (Some(News::Warning(warning)), meter) => {
                    meter.as_mut().map_or(Ok(()), Meter::clear)?;
                    self.package.warn(self.py, &warning)?;
                }
                (Some(News::Note(remark)), Some(meter)) => meter.note(&remark)?,
                (None, Some(meter)) => meter.show(&latest)?,
                _ => {}
            }
            if let Some(progress) = link.swap(None) {
                latest = progress.to_string();
                if let Some(listener) = &self.listener {
                    listener.call1((progress.into_pyobject(self.py).map_err(Into::into)?.into_bound().into_any(),))?;
                }
            }
            if let Some((limit, expiry)) = self.limit.filter(|&(limit, _)| !*is_done && start.elapsed() >= limit) {
                return Err(expiry(limit, &latest).into());
            }
        }
        Ok(())
    }

    fn wind_down(&self, news: &mut Receiver<News>) -> PyResult<()> {
        let start = Instant::now();
        while start.elapsed() < self.grace {
            let (next, signals) = self.next(news);
            signals?;
            if matches!(next, Some(News::Done)) {
                break;
            }
        }
        Ok(())
    }
}
