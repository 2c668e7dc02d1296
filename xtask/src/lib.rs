//! The paper's figures and the repository's chores
