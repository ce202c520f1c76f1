"""The searches, one algorithm a file, and the queue and label stores that they share."""
