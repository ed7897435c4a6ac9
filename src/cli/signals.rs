//! Leaves no temporary file behind on Ctrl-C or SIGTERM.

#[cfg(unix)]
pub fn clean_up_on_interruption() {
    use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ]) else {
        return;
    };
    // Without this thread the job still runs; only the cleaning is lost.
    let _ = std::thread::Builder::new().spawn(move || {
        // Once SIGXFSZ is caught, a file past `ulimit -f` is an ordinary write error.
        if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
            masschroq::program::abandon_all_jobs();
            // Dying of the signal itself tells a calling shell to stop too.
            let _ = signal_hook::low_level::emulate_default_handler(signal);
            std::process::exit(128 + signal);
        }
    });
}

#[cfg(windows)]
pub fn clean_up_on_interruption() {
    /// What Windows itself reports of a program that Ctrl-C has ended.
    const STATUS_CONTROL_C_EXIT: u32 = 0xC000_013A;

    // Without a handler the job still runs; only the cleaning is lost.
    let _ = ctrlc::set_handler(|| {
        masschroq::program::abandon_all_jobs();
        std::process::exit(STATUS_CONTROL_C_EXIT.cast_signed());
    });
}
