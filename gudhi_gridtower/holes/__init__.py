"""Where the longest loops and voids are, and what is proven about their bars."""
