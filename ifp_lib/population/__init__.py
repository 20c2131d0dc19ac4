"""Many households."""
