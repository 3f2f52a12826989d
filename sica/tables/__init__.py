"""From a user's file or frame to named numbers."""
