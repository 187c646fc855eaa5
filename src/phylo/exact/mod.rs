//! Exact search by branch and bound.
