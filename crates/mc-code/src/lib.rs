//! Codes for channels that insert and delete bits
