"""The timer: warming up, capping, timing and checking a solve. Every timing depends on all of it."""
