"""When and where each probe listened, and which of its scans count."""
