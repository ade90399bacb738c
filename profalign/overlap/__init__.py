"""What sequences share before any is aligned: copies, fragments, overlaps and seeds."""
