"""Reports on a data directory. They read the stored events."""
