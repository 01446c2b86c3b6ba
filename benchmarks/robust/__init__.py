"""What `robust` is taught and checked on. The commands are robust_fit.py and robust_parts.py."""
