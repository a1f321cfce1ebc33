"""What the venue keeps on disk. docs/formats.md describes every file."""
