//! Certificates as text.
//!
//! After the header come forms that each refer only to earlier ones. Terms, chains and refutations
//! are numbered as they appear and written once, so the text is linear in the certificate's size:
//!
//! ```text
//! (fregg-certificate 1)
//! (t0 var p bool)
//! (t1 -> t0 t0)
//! (claim t1)
//! (intro)
//! (close)
//! ```

mod read;
#[cfg(test)]
mod tests;
mod write;

pub use read::read;
pub use write::{plain, write};

const HEADER: &str = "fregg-certificate";
const VERSION: u32 = 1;
