//! The mcsync command
