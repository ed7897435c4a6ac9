//! From peaks to conclusions: the design, the one answer of a job, and the tables that people bring.

mod cases;
mod design;
mod one_answer;
mod properties;
mod real;
pub mod scene;
mod tables;
