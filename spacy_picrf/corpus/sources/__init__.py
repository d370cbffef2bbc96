"""Files, pipes and archives: finding them, and opening them within limits."""
