"""Reading venue quotes, consolidating them and publishing the result."""
