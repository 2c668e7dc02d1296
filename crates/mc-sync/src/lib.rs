//! Symbol synchronization and detection for molecular links
