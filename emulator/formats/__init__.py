"""Reading graphs from files, frames and other tools, and writing them."""
