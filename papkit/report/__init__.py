"""Results in, one document model out, and each format from that."""
