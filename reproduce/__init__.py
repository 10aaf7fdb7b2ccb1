"""Every figure and table of the paper, and the speed benchmark. Start with the .sh scripts."""
