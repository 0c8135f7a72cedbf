//! What a long audit is doing, shown only at a terminal and only once it has taken a while.

use std::io::{self, IsTerminal, Read};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressStyle};

/// An audit that is done sooner than this shows nothing.
const DELAY: Duration = Duration::from_millis(700);
const TICK: Duration = Duration::from_millis(100);

/// It leaves the screen when it is dropped.
pub struct Progress {
    bar: ProgressBar,
    /// Dropping the sender stops the thread.
    ticker: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl Progress {
    pub fn start() -> Self {
        let bar = ProgressBar::hidden();
        let (stop, stopped) = mpsc::channel();
        let shown = bar.clone();
        let tick = move || {
            let waited = |time| stopped.recv_timeout(time) == Err(RecvTimeoutError::Timeout);
            if waited(DELAY) {
                shown.set_draw_target(ProgressDrawTarget::stderr());
            }
            while waited(TICK) {
                shown.tick();
            }
        };
        let thread = io::stderr().is_terminal().then(|| thread::Builder::new().spawn(tick).ok());
        Self { bar, ticker: thread.flatten().map(|thread| (stop, thread)) }
    }

    /// `bytes` is `None` for a stream, whose length is not known.
    pub fn reading(&self, bytes: Option<u64>) {
        self.bar.reset();
        self.bar.set_length(bytes.unwrap_or(u64::MAX));
        self.show(match bytes {
            Some(_) => "reading {wide_bar} {bytes} of {total_bytes}, {eta} left",
            None => "{spinner} reading, {bytes} so far",
        });
    }

    /// The same reader, which now moves the bar as it is read.
    pub fn counting<R: Read>(&self, reader: R) -> impl Read + use<R> {
        self.bar.wrap_read(reader)
    }

    pub fn doing(&self, what: String) {
        self.bar.set_message(what);
        self.show("{spinner} {msg}, {elapsed} so far");
    }

    fn show(&self, template: &str) {
        if let Ok(style) = ProgressStyle::with_template(template) {
            self.bar.set_style(style);
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.ticker.take() {
            drop(stop);
            drop(thread.join());
        }
        self.bar.finish_and_clear();
    }
}
