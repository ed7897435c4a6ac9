//! Progress and warnings. All go to standard output, since pipelines fail a job that uses the other.

use std::io::{self, Write};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};
use masschroq::Observer;

pub struct Console {
    quiet: bool,
    /// It draws nothing unless standard output is a terminal.
    bar: ProgressBar,
}

impl Console {
    pub fn new(quiet: bool) -> Self {
        let target =
            if quiet { ProgressDrawTarget::hidden() } else { ProgressDrawTarget::stdout() };
        let bar = ProgressBar::with_draw_target(None, target).with_finish(ProgressFinish::AndClear);
        // Nothing shows until the first stage begins.
        bar.set_style(style(""));
        Self { quiet, bar }
    }

    pub fn done(&self, elapsed: Duration) {
        self.bar.finish_and_clear();
        self.progress(&format!("DONE in {:.1} s", elapsed.as_secs_f64()));
    }

    fn print(&self, line: &str) {
        // A closed or full console must not cost the user the job's results.
        let _ = self.bar.suspend(|| writeln!(io::stdout(), "{line}"));
    }
}

fn style(template: &str) -> ProgressStyle {
    ProgressStyle::with_template(template).unwrap_or_else(|_| ProgressStyle::default_bar())
}

impl Observer for Console {
    fn progress(&self, line: &str) {
        if !self.quiet {
            self.print(line);
        }
    }

    fn warning(&self, text: &str) {
        self.print(&format!("Warning: {text}"));
    }

    fn stage(&self, name: &str, total: u64) {
        self.bar.set_style(style("{msg:24!} {wide_bar} {percent:>3}% {eta:>4} left"));
        self.bar.reset();
        self.bar.set_length(total);
        self.bar.set_message(name.to_owned());
    }

    fn advance(&self, units: u64) {
        self.bar.inc(units);
    }
}
