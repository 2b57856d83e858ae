//! The web desks: a server of pages, and a client of the offices like any other.
//!
//! The console follows each office over a desk link and a watch link, and keeps what it learns in a
//! `Day`. Each browser has one WebSocket, and is sent only the latest of what its page shows, so no
//! browser can hold up an office. The console holds no rule of the books: it words what the offices
//! show, and passes on what people do.
//!
//! This crate is internal. The pages, and the file that it keeps, are public; its Rust names are not.

mod access;
mod assets;
mod buttons;
mod codes;
mod day;
mod delay;
mod forms;
mod lesson_runner;
mod lessons;
mod links;
mod map;
mod notices;
mod pace;
mod pages;
mod record;
mod requests;
mod rules;
mod score;
mod server;
mod session;
mod socket;
mod tls;
mod transfer;
mod troubles;
mod words;

pub use lesson_runner::{LaunchLesson, LessonDay};
pub use record::was_played;
pub use server::{Addresses, Console, Settings};
