"""Starting, watching and stopping a venue's processes, and finding one that runs."""
