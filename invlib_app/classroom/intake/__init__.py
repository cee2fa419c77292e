"""Take in a download: unpack it, tell whose each file is, and file the attempt that counts."""
