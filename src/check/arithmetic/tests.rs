//! Each rule, and its near misses.
