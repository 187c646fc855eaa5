mod assumptions;
mod commands;
mod formats;
mod mistakes;
mod patterns;
mod samples;
