"""Every figure and table of the paper. Start with the .sh scripts."""
