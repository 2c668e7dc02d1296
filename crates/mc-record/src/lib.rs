//! Reads sensor logs and simulator output as people save them
