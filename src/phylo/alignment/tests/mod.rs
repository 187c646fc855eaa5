mod assumptions;
mod formats;
mod mistakes;
mod patterns;
mod samples;
