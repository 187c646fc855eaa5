//! Summaries of many trees.
