"""Jobs: their queue, their workers and what they run."""
