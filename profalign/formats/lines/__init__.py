"""What the lines of a sequence file may hold, and what people and their programs add to them."""
