//! Every form of the archive format.
