//! A module for each command. They only call the stages in order.

// Also built with the tests, so that it never falls behind the code that it calls.
pub mod compare;
#[cfg(any(test, fuzzing))]
pub mod fuzzing;
pub mod init;
pub mod inspect;
pub mod mgf;
pub mod options;
pub mod run;
pub mod store;
